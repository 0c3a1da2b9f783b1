"""One table, as plain text, Markdown, CSV or HTML. Whatever a cell says stays text."""

from __future__ import annotations

import csv
import html
import io
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tabulate import tabulate

if TYPE_CHECKING:
    import pandas as pd

Cell = str | float | None
P_VALUE = "p"
_WIDEST_HEADING = 9  # characters, in a table of text that would be too wide
_WIDEST_TEXT = 125


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", html.escape(text, quote=False))


def _breakable(text: str) -> str:
    """As HTML, in which a long list may wrap after a comma."""
    return re.sub(r",(?=[^\W\d])", ",<wbr>", html.escape(text))


@dataclass
class Table:
    columns: Sequence[tuple[str, str | None]]  # a heading, and a number format unless it holds text
    rows: Sequence[Sequence[Cell]]
    marked: set[int] = field(default_factory=set)  # rows in bold

    def __post_init__(self) -> None:
        filled = [
            i
            for i in range(len(self.columns))
            if not self.rows or any(row[i] is not None for row in self.rows)
        ]
        self.columns = [self.columns[i] for i in filled]
        self.rows = [[row[i] for i in filled] for row in self.rows]

    def cells(self) -> list[list[str]]:
        """The headings, and then each row, as they are printed."""

        def show(value: Cell, spec: str | None) -> str:
            if value is None or isinstance(value, str):
                return " ".join((value or "").split())
            if spec == P_VALUE:
                return "<0.001" if value < 0.001 else f"{value:.3f}"
            return format(value, spec or "")

        body = [
            [show(v, spec) for v, (_, spec) in zip(row, self.columns, strict=True)]
            for row in self.rows
        ]
        return [self.headings, *body]

    def _escaped(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        """Give the cells in some markup. `bold` is its pattern for a cell of a marked row."""
        return [
            [bold % escape(cell) if cell and r in self.marked else escape(cell) for cell in row]
            for r, row in enumerate(self.cells(), -1)
        ]

    def _laid_out(self, cells: list[list[str]], style: str) -> str:
        sides = ["right" if spec else "left" for _, spec in self.columns] if self.rows else None
        return tabulate(cells, "firstrow", style, disable_numparse=True, colalign=sides) + "\n"

    def text(self) -> str:
        headings, *body = self.cells()
        lines = self._laid_out([headings, *body], "plain").splitlines()
        if max(map(len, lines), default=0) > _WIDEST_TEXT:
            stacked = [textwrap.fill(h, _WIDEST_HEADING, break_long_words=False) for h in headings]
            lines = self._laid_out([stacked, *body], "plain").splitlines()
        numbered = enumerate(lines, len(body) - len(lines))
        return "".join(f"{'*' if r in self.marked else ' '} {line}\n" for r, line in numbered)

    def markdown(self, caption: str = "") -> str:
        table = self._laid_out(self._escaped(_markdown_text, "**%s**"), "pipe")
        return f"{table}\n{_markdown_text(caption)}\n" if caption else table

    def html(self) -> str:
        table = self._laid_out(self._escaped(_breakable, "<b>%s</b>"), "unsafehtml")
        return f'<div class="scroll">{table}</div>'

    @property
    def headings(self) -> list[str]:
        return [heading for heading, _ in self.columns]

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.headings, row, strict=True)) for row in self.rows]

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.rows, columns=self.headings)

    def csv(self) -> str:
        def safe(value: Cell) -> Cell:
            formula = (
                isinstance(value, str)
                and re.match(r"\s*[=+@-]", value)
                and not re.fullmatch(r"-[\d.]+", value)
            )
            return f"'{value}" if formula else value  # a spreadsheet would run it

        out = io.StringIO()
        rows = [[heading.replace("Δ", "difference") for heading, _ in self.columns], *self.rows]
        flags = ["best on dev", *(int(r in self.marked) for r in range(len(self.rows)))]
        for row, flag in zip(rows, flags, strict=True):
            cells: list[Any] = [*row, flag] if self.marked else list(row)
            csv.writer(out, lineterminator="\n").writerow(map(safe, cells))
        return out.getvalue()
