"""As much of the Hugging Face hub's HTTP interface as its own client needs, on loopback."""

import base64
import hashlib
import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

_ADDRESS = r"(?:(?:models|datasets)/)?(?P<name>[^/]+/[^/]+)"


def commit_of(files):
    return hashlib.sha1(repr(sorted(files.items())).encode()).hexdigest()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _answer(self, content, status=200, **headers):
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        self.send_header("X-Request-Id", "Root=1-abc")
        for name, value in {"Content_Length": len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def _missing(self, what):
        self._answer({"error": what}, 404, X_Error_Code=f"{what}NotFound")

    def do_GET(self):
        pattern = rf"/(?:api/)?{_ADDRESS}(?:/(tree|resolve|revision)/([^/]+)/?(.*))?"
        if not (match := re.fullmatch(pattern, unquote(urlsplit(self.path).path))):
            return self._missing("Entry")
        name, action, revision, path = match.groups()
        if not (revisions := self.server.repositories.get(name)):
            return self._missing("Repo")
        by_commit = {commit_of(files): files for files in revisions.values()}
        if (files := (revisions | by_commit).get(revision or "main")) is None:
            return self._missing("Revision")
        if action == "resolve":
            if path not in files:
                return self._missing("Entry")
            tag = hashlib.sha1(files[path]).hexdigest()
            return self._answer(files[path], ETag=f'"{tag}"', X_Repo_Commit=commit_of(files))
        if action == "tree":
            entries = [
                {"type": "file", "path": each, "size": len(content), "oid": "0" * 40}
                for each, content in files.items()
                if not path or each.startswith(f"{path}/")
            ]
            return self._answer(entries) if entries or not path else self._missing("Entry")
        siblings = [{"rfilename": each} for each in files]
        about = {"id": name, "sha": commit_of(files), "private": name in self.server.private}
        return self._answer(about | {"siblings": siblings})

    def do_PUT(self):
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if asked.get("private") is False or asked.get("visibility") == "public":
            self.server.private.remove(re.match(rf"/api/{_ADDRESS}/settings", self.path)["name"])
        return self._answer({})

    do_HEAD = do_GET

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.path == "/api/validate-yaml":
            return self._answer({})
        if self.headers.get("Authorization") != f"Bearer {self.server.token}":
            return self._answer({"error": "Invalid username or password."}, 401)
        if self.path == "/api/repos/create":
            return self._create(json.loads(body))
        name, action = re.match(rf"/api/{_ADDRESS}/(\w+)", self.path).groups()
        if name.endswith("/refused"):
            return self._answer({"error": "Your storage is full."}, 400)
        if action == "preupload":
            modes = {"uploadMode": "regular", "shouldIgnore": False}
            files = [{"path": file["path"], **modes} for file in json.loads(body)["files"]]
            return self._answer({"files": files})
        return self._commit(name, map(json.loads, body.splitlines()))

    def _create(self, asked):
        name = f"{asked['organization']}/{asked['name']}"
        if name not in self.server.repositories:
            self.server.repositories[name] = {"main": {}}
            if asked.get("private") or asked.get("visibility") == "private":
                self.server.private.add(name)
        return self._answer({"url": f"{self.server.url}/{name}"})

    def _commit(self, name, lines):
        files = self.server.repositories[name]["main"]
        for key, value in ((line["key"], line["value"]) for line in lines):
            if key == "file":
                files[value["path"]] = base64.b64decode(value["content"])
            elif key == "deletedFile":
                del files[value["path"]]
        commit = commit_of(files)
        url = f"{self.server.url}/{name}/commit/{commit}"
        return self._answer({"commitUrl": url, "commitOid": commit})


@contextmanager
def running_hub():
    """Its `repositories` hold, by name and then by revision, each file's bytes."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.repositories, server.private, server.token = {}, set(), "hf_test"
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
