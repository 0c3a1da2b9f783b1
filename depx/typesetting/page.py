"""A self-contained HTML page. Callers pass markup; text goes through `element`."""

import base64
import html
from collections.abc import Iterable
from pathlib import Path

from depx.files.reading import Source, unzipped_name
from depx.process.errors import DepxError

_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">"""
_FRAME = "width: 100%; height: 48rem; border: 0; resize: vertical; background: white"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff; margin: 2rem }
p { max-width: 60rem; overflow-wrap: anywhere }
h1 { font-size: 1.4rem; overflow-wrap: anywhere } h2 { font-size: 1.1rem; margin-top: 2rem }
h3 { font-size: 1rem; margin-bottom: 0 }
.scroll { overflow-x: auto } img { max-width: 100% } .printed { zoom: 1.6 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px }
td[style] { white-space: nowrap } th { vertical-align: bottom }
th, td { padding: .2rem .5rem; text-align: left; border-bottom: 1px solid #e2e6ec }
th { border-bottom: 2px solid #1c2330 }
tr:has(b) { background: #eef4fc } .note { color: #566074; font-size: 13px }
.warning { background: #fff4e0; padding: .4rem .7rem }
@media (max-width: 1500px) { table { font-size: 12px } th, td { padding: .2rem .35rem } }
"""


def ending_of(path: Source, *others: str) -> str:
    """Give a name's ending, and refuse one that is neither a page's nor among the `others`."""
    ending = Path(unzipped_name(str(path))).suffix.lower()
    if ending not in ("", ".html", ".htm", *others):
        raise DepxError(
            f"{path}: this is written as {' or '.join(['.html', *others])}, not {ending}."
        )
    return ending


def element(tag: str, text: str, kind: str = "") -> str:
    return (
        f'<{tag} class="{kind}">{html.escape(text)}</{tag}>'
        if kind
        else f"<{tag}>{html.escape(text)}</{tag}>"
    )


def image(svg: bytes, description: str, kind: str = "") -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return f'<img class="{kind}" alt="{html.escape(description)}" src="{source}">'


def document(title: str, body: Iterable[str]) -> str:
    head = [_HEAD, element("title", title), f"<style>{_STYLE}</style>"]
    return "\n".join([*head, *body, "</html>\n"])


def page(title: str, body: Iterable[str]) -> str:
    return document(title, [element("h1", title), *body])


def in_frame(title: str, whole_page: str) -> str:
    """For a notebook, which the page's style must not reach."""
    title, whole_page = html.escape(title), html.escape(whole_page)
    return f'<iframe title="{title}" style="{_FRAME}" srcdoc="{whole_page}"></iframe>'
