"""Read text files as people save them."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import select
import sys
import unicodedata
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import cast

import regex

from depx.process.errors import DepxError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Source = str | os.PathLike[str]
STANDARD_STREAM = "-"
BLOCK_BYTES = 1 << 22
MAX_LINE = 4_000_000
MAX_MARKS = 256  # combining marks in a row. Unicode's normalisation is quadratic in them.
ZIPPED = (".gz", ".xz", ".bz2", ".zst")
JSON_OPENING = re.compile(rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:')
_COMBINING = regex.compile(r"\p{M}")
_MANY_COMBINING = regex.compile(rf"\p{{M}}{{{MAX_MARKS + 1}}}")
_SURROGATE = re.compile("[\ud800-\udfff]")
# What people get in place of a text, by its opening.
_NOT_THE_TEXT = {
    b"version https://git-lfs.github.com/spec/": "a Git LFS pointer, not the file itself. Fetch "
    "that with `git lfs pull`",
    b"<mediawiki": "a MediaWiki dump. Extract its text first, as WikiExtractor does",
}
_PAUSE = 0.02  # seconds of silence on a pipe, after which what has arrived is passed on
_SPACES = " \t\f\v\u3000"
_WORD = re.compile(f"[^{_SPACES}]+")
_NOT_IN_A_NUMBER = re.compile(r"(?<!\d)\u00a0|\u00a0(?!\d)")
_STRAY_CR = re.compile(r"\r(?=[^\n])")
_QUOTED = re.compile(r'"(?:[^"]|"")+"')
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class EncodingError(DepxError):
    """Bytes that are not text in the encoding that they are read in."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return (
            f"{self.cause} Convert the file to UTF-8, or name its encoding (such as gb18030, "
            "cp1252 or utf-16-le) with --encoding or data.encoding."
        )


def name_of(source: Source) -> str:
    return "<stdin>" if source == STANDARD_STREAM else str(source)


def unzipped_name(name: str) -> str:
    return next((name.removesuffix(end) for end in ZIPPED if name.endswith(end)), name)


def is_pipe(source: Source) -> bool:
    return not (
        sys.stdin.buffer.seekable() if source == STANDARD_STREAM else Path(source).is_file()
    )


def files_below(folder: Source) -> list[str]:
    """List every file below a folder that is not hidden, in order of name.

    Links are followed, but not to a folder that has been listed.
    """
    files, listed = [], set()
    for place, folders, names in os.walk(folder, followlinks=True):
        is_new = (resolved := Path(place).resolve()) not in listed
        listed.add(resolved)
        folders[:] = sorted(name for name in folders if is_new and not name.startswith("."))
        files += [Path(place, name) for name in names if is_new and not name.startswith(".")]
    return [str(path) for path in sorted(files) if path.is_file()]


def tidy_newlines(text: str) -> str:
    """Unix line ends, and no byte-order mark, not even where two files were joined."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removeprefix("\ufeff").replace("\n\ufeff", "\n") if "\ufeff" in text else text


def composed(text: str) -> str:
    """Unicode NFC, as CoNLL-U requires: an accent typed apart from its letter is the same word."""
    return unicodedata.normalize("NFC", text)


def trimmed(text: str) -> str:
    return text.strip(_SPACES)


def spaced(line: str) -> list[str]:
    """The words of a tokenised line. `str.split` would also cut at U+00A0, U+0085 and U+2028."""
    if "\u00a0" in line and " " not in line:  # pasted from a page that made every space one
        line = _NOT_IN_A_NUMBER.sub(" ", line)
    return _WORD.findall(line)


def unquoted(cell: str) -> str:
    """Undo a spreadsheet's quoting of a cell. A quotation mark that is itself the word stays."""
    return cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell


def read_blocks(
    source: Source,
    encoding: str | None = None,
    size: int | None = None,
    errors: str = "strict",
    counts_lines: bool = False,
) -> Iterator[tuple[int, str]]:
    """Whole lines of text, a few megabytes at a time, each block with its first line's number.

    Where a line's number says what it belongs to, `counts_lines` keeps a stray CR from ending one.
    """
    name, line, rest = name_of(source), 1, ""
    decoder, ends_in_lf = None, False
    for data in read_bytes(source, size or BLOCK_BYTES):
        if decoder is None:
            encoding = _encoding(data, encoding)
            decoder = codecs.getincrementaldecoder(encoding)(errors)
        try:
            text = rest + decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            before = rest + error.object[: error.start].decode(error.encoding, "replace")
            where = line + tidy_newlines(before).count("\n")
            byte = error.object[error.start]
            raise EncodingError(f"{name}:{where}: byte 0x{byte:02x} is not {encoding}.") from None
        if counts_lines and line == 1:
            ends_in_lf = text.count("\n") >= max(1, text.count("\r") - text.count("\r\n"))
        if ends_in_lf:
            text = _STRAY_CR.sub(" ", text)
        # A CR at the very end may be half of a CRLF.
        cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1 if data else len(text)
        text, rest = tidy_newlines(text[:cut]), text[cut:]
        if "\0" in text:
            where = line + text.count("\n", 0, text.index("\0"))
            raise EncodingError(f"{name}:{where}: a NUL character. This is not {encoding} text.")
        check_limits(text, name, line)
        if text:
            yield line, text if text.endswith("\n") else text + "\n"
        line += text.count("\n")
        _check_line_lengths(rest.removesuffix("\r"), name, line)


def check_limits(text: str, name: str, first_line: int = 1) -> None:
    """Refuse a line that is too long, or a run of too many combining marks."""
    _check_line_lengths(text, name, first_line)
    # Such a run has a character in this sample, which is far quicker to search than the text.
    for sampled in _COMBINING.finditer(text[::MAX_MARKS]):
        place = sampled.start() * MAX_MARKS
        if _MANY_COMBINING.search(text, max(place - MAX_MARKS, 0), place + MAX_MARKS + 1):
            line = first_line + text.count("\n", 0, place)
            raise DepxError(
                f"{name}:{line}: a letter is over the limit of {MAX_MARKS} combining marks."
            )


def check_string(text: str, name: str) -> None:
    """Refuse a caller's string that no file could hold, or that is over a limit."""
    if surrogate := _SURROGATE.search(text):
        line = 1 + text.count("\n", 0, surrogate.start())
        raise DepxError(
            f"{name}:{line}: U+{ord(surrogate[0]):04X} is a lone surrogate, not a character. Was "
            "the text decoded with the right encoding?"
        )
    check_limits(text, name)


def check_is_content(opening: bytes, source: Source) -> None:
    for start, what in _NOT_THE_TEXT.items():
        if opening.startswith(start):
            raise DepxError(f"{name_of(source)}:1: this is {what}.")


def _check_line_lengths(text: str, name: str, first_line: int) -> None:
    start = 0
    while len(text) - start > MAX_LINE:
        end = text.rfind("\n", start, start + MAX_LINE + 1)
        if end < 0:
            line = first_line + text.count("\n", 0, start)
            raise DepxError(
                f"{name}:{line}: this line is over the limit of {MAX_LINE:,} characters."
            )
        start = end + 1


def read_lines(source: Source, encoding: str | None = None, keep: int = 0) -> list[str]:
    """A whole file's lines, less blank ones at its end beyond the first `keep`."""
    blocks = read_blocks(source, encoding, counts_lines=True)
    lines = [line for _, block in blocks for line in block.split("\n")[:-1]]
    while len(lines) > keep and not trimmed(lines[-1]):
        lines.pop()
    if not lines:
        raise DepxError(f"{name_of(source)}:1: the file is empty.")
    return lines


def _encoding(head: bytes, named: str | None) -> str:
    """A byte-order mark outranks the encoding that is named."""
    marked = (encoding for mark, encoding in _MARKS.items() if head.startswith(mark))
    try:
        return codecs.lookup(next(marked, named or "utf-8")).name
    except LookupError:
        raise DepxError(f"{named} is not an encoding that Python knows.") from None


def _unzipping(raw: io.BufferedReader) -> tuple[str | None, io.BufferedIOBase]:
    """The kind of compression, if any, and a stream that undoes it."""
    head = raw.peek(10)
    if head.startswith(b"\x1f\x8b"):
        return "gzip", gzip.GzipFile(fileobj=raw)
    if head.startswith(b"\xfd7zXZ\0"):
        return "xz", lzma.LZMAFile(raw)
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", head):
        return "bz2", bz2.BZ2File(raw)
    if head.startswith(b"\x28\xb5\x2f\xfd"):
        # Large corpora are often packed with the longest window, which must be allowed by name.
        return "zstd", zstd.ZstdFile(raw, options={zstd.DecompressionParameter.window_log_max: 31})
    return None, raw


def read_bytes(source: Source, size: int) -> Generator[bytes, None, None]:
    """The file's bytes, unzipped if need be, ending with an empty block."""
    kind = None
    try:
        with ExitStack() as stack:
            if source == STANDARD_STREAM:
                raw = cast(io.BufferedReader, sys.stdin.buffer)
            else:
                raw = stack.enter_context(Path(source).open("rb"))
            kind, stream = _unzipping(raw)
            may_pause = not raw.seekable() and os.name == "posix"
            read = partial(_what_has_arrived, stream, raw) if may_pause else stream.read
            data = read(size)
            check_is_content(data, source)
            while data:
                yield data
                data = read(size)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError) as error:
        cause = getattr(error, "strerror", None)
        problem = f"cannot be read: {cause}" if cause else f"damaged {kind} file ({error})"
        raise DepxError(f"{name_of(source)}: {problem}.") from None
    yield b""


def _what_has_arrived(stream: io.BufferedIOBase, pipe: io.BufferedReader, size: int) -> bytes:
    """A full block from a fast writer, and from a slow one as much as there is."""
    data = bytearray(stream.read1(size))
    while 0 < len(data) < size and select.select([pipe], [], [], _PAUSE)[0]:
        if not (more := stream.read1(size - len(data))):
            break
        data += more
    return bytes(data)
