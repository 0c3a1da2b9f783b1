"""Downloads, from a server on loopback that can be made to misbehave."""

import base64
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import unquote

import pytest

from depx import DepxError
from depx.files.fetching import fetched

WHOLE = b"one\ntwo\nthree\n"


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        self.server.asked.append((unquote(self.path), self.headers["Authorization"]))
        status, body, headers = self.server.reply
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


def sized(body, **headers):
    return 200, body, {"Content-Length": len(body), **headers}


@pytest.fixture
def site():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.reply = [], sized(WHOLE, ETag="2")
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    "bad", [(200, WHOLE[:6], {}), sized(b'{"error": "busy"}'), sized(WHOLE.upper(), ETag="1")]
)
def test_a_cut_or_wrong_download_is_replaced_and_a_good_one_kept(site, bad):
    url, good, site.reply = f"http://{site.host}/a.txt", site.reply, bad
    assert fetched(url, Path("kept")).read_bytes() != WHOLE
    site.reply = good
    inode = fetched(url, Path("kept")).stat().st_ino
    for site.reply in (good, (503, b"", {}), sized(b"<p>", **{"Content-Type": "text/html"})):
        file = fetched(url, Path("kept"))
        assert (file.read_bytes(), file.stat().st_ino) == (WHOLE, inode)


def test_a_download_that_breaks_off_is_not_kept(site):
    site.reply = 200, WHOLE[:6], {"Content-Length": len(WHOLE)}
    with pytest.raises(DepxError, match="Try again"):
        fetched(f"http://{site.host}/a.txt", Path("kept"))
    assert not list(Path("kept").glob("*/a.txt"))


def test_a_password_logs_in_and_is_never_shown(site):
    fetched(f"http://me:s%2Fcret@{site.host}/très bien.txt", Path("kept"))
    assert site.asked == [("/très bien.txt", f"Basic {base64.b64encode(b'me:s/cret').decode()}")]
    site.reply = 401, b"", {}
    for url in (
        f"me:secret@{site.host}/b",
        f"me:secret/x@{site.host}/b",
        "me:secret@127.0.0.1:9/b",
    ):
        with pytest.raises(DepxError) as refusal:
            fetched(f"http://{url}", Path("kept"))
        assert "secret" not in str(refusal.value)
