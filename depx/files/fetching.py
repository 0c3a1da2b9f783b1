"""Keep the file that a URL names in the cache, for as long as its server offers the same."""

import hashlib
import json
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urldefrag

from depx.files.checksums import sha256_of
from depx.files.writing import build_once
from depx.process.credentials import redact
from depx.process.errors import DepxError
from depx.process.progress import log

if TYPE_CHECKING:
    from requests import Response

_SECONDS, _SECONDS_WITH_A_COPY = 30, 5  # to wait for a server
_HEADERS = {"User-Agent": "depx", "Accept-Encoding": "identity"}
_DIGEST, _VERSION = ".sha256", ".version"  # beside the file


class NotFound(DepxError):
    """There is no file at an address."""


def is_url(entry: str) -> bool:
    return bool(re.match(r"https?://", entry, re.IGNORECASE))


@contextmanager
def _opened(url: str, method: str = "GET", timeout: int = _SECONDS) -> Iterator["Response"]:
    import requests  # which a run on local files does without
    import urllib3

    try:
        with requests.request(method, url, headers=_HEADERS, timeout=timeout, stream=True) as reply:
            if not reply.ok:
                kind = NotFound if reply.status_code == 404 else DepxError
                raise kind(f"downloading {url} failed ({reply.reason}).")
            yield reply
    except ValueError:  # whose text may quote a part of the password
        raise DepxError(f"{url} is not a URL. In a password, write / as %2F.") from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        cause: BaseException = error
        while cause.__context__:
            cause = cause.__context__
        raise DepxError(f"downloading {url} failed ({cause}). Try again.") from None


def size_at(url: str) -> int:
    """Give a file's size in bytes without fetching it."""
    with _opened(url, "HEAD") as reply:
        return int(reply.headers.get("Content-Length", 0))


def content_at(url: str) -> bytes | None:
    """Give a small file or page, or None if there is none."""
    with suppress(NotFound), _opened(url) as reply:
        return reply.content
    return None


def _wanted_digest(url: str) -> str | None:
    if not (fragment := urldefrag(url).fragment):
        return None
    if not (match := re.fullmatch(r"sha256=([0-9a-f]{64})", fragment.lower())):
        raise DepxError(f"{url}: a digest is written #sha256= and 64 hexadecimal digits.")
    return match[1]


def _version_of(reply: "Response") -> str:
    return json.dumps([reply.headers.get(name) for name in ("ETag", "Last-Modified")])


def _is_offered(file: Path, reply: "Response") -> bool:
    """Tell whether a copy is what the server has. One that says nothing of it cannot vouch."""
    size, kept = reply.headers.get("Content-Length"), file.with_name(_VERSION)
    if size and size != str(file.stat().st_size):
        return False
    is_same = not kept.exists() or kept.read_text() == _version_of(reply)
    return is_same and bool(size or "chunked" in reply.headers.get("Transfer-Encoding", ""))


def _save(reply: "Response", url: str, file: Path) -> None:
    if reply.headers.get("Content-Type", "").lower().startswith("text/html"):
        raise DepxError(f"{url} is a web page. Give the address of the file itself.")
    log.info("Downloading %s", redact(urldefrag(url).url))
    with file.open("wb") as out:
        shutil.copyfileobj(reply.raw, out)
    if (wanted := _wanted_digest(url)) not in (None, digest := sha256_of(file)):
        raise DepxError(f"{url} has the SHA-256 digest {digest}, not {wanted}.")
    file.with_name(_DIGEST).write_text(digest)
    file.with_name(_VERSION).write_text(_version_of(reply))


def fetched(url: str, downloads: Path, trusted_since: float = float("inf")) -> Path:
    """Give a copy. Its server is asked first, unless it has the URL's digest or was checked lately.

    So a download that was cut or wrong is replaced. A copy serves while the server does not answer.
    """
    wanted, address = _wanted_digest(url), urldefrag(url).url
    folder = downloads / hashlib.sha256(address.encode()).hexdigest()[:16]
    name = re.sub(r"[^\w.-]", "_", unquote(address.partition("?")[0].rpartition("/")[2]))
    file, digest = folder / (name[-100:].lstrip(".") or "download"), folder / _DIGEST
    has_copy = file.is_file() and digest.is_file() and wanted in (None, digest.read_text())
    if has_copy and (wanted or digest.stat().st_mtime >= trusted_since):
        return file
    with (
        suppress(DepxError) if has_copy else nullcontext(),
        _opened(address, timeout=_SECONDS_WITH_A_COPY if has_copy else _SECONDS) as reply,
    ):
        if not (has_copy and _is_offered(file, reply)):
            build_once(folder, lambda new: _save(reply, url, new / file.name), lambda _: False)
    with suppress(OSError):  # someone else's cache, shared read-only
        os.utime(digest, (time.time(),) * 2)
    return file
