"""Fetch a file once, and check it against the digest that its URL may end in."""

import hashlib
import http.client
import re
import urllib.request
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlsplit

from filelock import FileLock

from depx.corpus.files import atomic_folder
from depx.errors import DepxError
from depx.progress import log

_TIMEOUT, _BLOCK = 60, 1 << 20
_DIGEST = ".sha256"  # beside the file


def is_url(entry: str) -> bool:
    return bool(re.match(r"https?://", entry, re.IGNORECASE))


def _wanted_digest(url: str) -> str | None:
    if not (fragment := urldefrag(url).fragment):
        return None
    if not (match := re.fullmatch(r"sha256=([0-9a-f]{64})", fragment.lower())):
        raise DepxError(f"{url}: a digest is written #sha256= and 64 hexadecimal digits.")
    return match[1]


def _download(url: str, target: Path) -> str:
    """Returns the digest."""
    digest, size = hashlib.sha256(), 0
    request = urllib.request.Request(url, headers={"User-Agent": "depx"})
    try:
        with urllib.request.urlopen(request, timeout=_TIMEOUT) as reply, target.open("wb") as out:
            if reply.headers.get_content_type() == "text/html":
                raise DepxError(f"{url} is a web page. Give the address of the file itself.")
            while block := reply.read(_BLOCK):
                digest.update(block)
                size += out.write(block)
            if size < int(reply.headers.get("Content-Length", 0)):
                raise DepxError(f"downloading {url} broke off after {size:,} bytes. Try again.")
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise DepxError(f"downloading {url} failed ({getattr(error, 'reason', error)}).") from None
    return digest.hexdigest()


def fetched(url: str, downloads: Path) -> Path:
    """A copy that lacks the wanted digest is fetched again. A wrong download is not kept."""
    wanted, address = _wanted_digest(url), urldefrag(url).url
    folder = downloads / hashlib.sha256(address.encode()).hexdigest()[:16]
    name = re.sub(r"[^\w.-]", "_", unquote(urlsplit(address).path.rpartition("/")[2]))
    file = folder / (name[-100:].lstrip(".") or "download")

    def is_here() -> bool:
        if not (file.is_file() and (folder / _DIGEST).is_file()):
            return False
        return wanted in (None, (folder / _DIGEST).read_text())

    if is_here():
        return file
    downloads.mkdir(parents=True, exist_ok=True)
    with FileLock(downloads / f".{folder.name}.lock"):
        if not is_here():
            log.info("Downloading %s", address)
            with atomic_folder(folder) as scratch:
                digest = _download(address, scratch / file.name)
                if wanted not in (None, digest):
                    raise DepxError(f"{address} has the SHA-256 digest {digest}, not {wanted}.")
                (scratch / _DIGEST).write_text(digest)
    return file
