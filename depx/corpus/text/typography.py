"""Characters that differ only in how they were typed, and those that are not seen at all."""

import re
import unicodedata

from depx.corpus.files import composed

ZERO_WIDTH_SPACE = "\u200b"
# The soft hyphen, the word joiner, a stray byte-order mark, and the marks of direction.
INVISIBLE = (
    "\xad\u2060\ufeff\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
)
_VARIANTS = {
    "'": "’‘‚‛ʼ´`′＇‹›",
    '"': "“”„‟«»″＂「」『』〝〞",
    "-": "‐‑‒–—―−－",
    " ": "\xa0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000",
}
_PLAIN = {variant: plain for plain, variants in _VARIANTS.items() for variant in variants}
_IN_WORDS = _PLAIN | {"…": "..."} | dict.fromkeys(INVISIBLE + ZERO_WIDTH_SPACE, "")
_UNUSUAL = re.compile(f"[{''.join(_IN_WORDS)}]")
_UNSEEN = re.compile(rf"[\s{INVISIBLE}{ZERO_WIDTH_SPACE}]+")


def plain(text: str) -> str:
    """The text as a typewriter would have it, which is what templates read."""
    return _UNUSUAL.sub(lambda match: _IN_WORDS[match[0]], composed(text))


def plain_character(character: str) -> str:
    return "." if character == "…" else _PLAIN.get(character, character)


def visible(text: str) -> str:
    """Without white space and invisible characters."""
    return _UNSEEN.sub("", text)


def is_wide(character: str) -> bool:
    """Whether it is of an East Asian script, which is written without spaces."""
    return unicodedata.east_asian_width(character) in ("W", "F")
