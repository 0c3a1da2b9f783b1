"""One table, as plain text, Markdown, LaTeX, CSV or HTML. Whatever a cell says stays text."""

import csv
import html
import io
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

Cell = str | float | None
_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "Δ": r"$\Delta$",
    "−": "$-$",
}
P_VALUE = "p"


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(c, c) for c in " ".join(text.split()))


def _breakable(text: str) -> str:
    """As HTML, in which a long list may wrap after a comma."""
    return re.sub(r",(?=[^\W\d])", ",<wbr>", html.escape(text))


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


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
        self.columns, self.rows = (
            [self.columns[i] for i in filled],
            [[row[i] for i in filled] for row in self.rows],
        )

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
        return [[heading for heading, _ in self.columns], *body]

    def text(self) -> str:
        cells = self.cells()
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
        lines = []
        for r, row in enumerate(cells, -1):
            gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
            padded = [
                g + c if spec else c + g
                for c, g, (_, spec) in zip(row, gaps, self.columns, strict=True)
            ]
            lines.append((("* " if r in self.marked else "  ") + "  ".join(padded)).rstrip())
        return "\n".join(lines) + "\n"

    def markdown(self) -> str:
        lines = []
        for r, row in enumerate(self.cells(), -1):
            escaped = [
                re.sub(r"([\\`*_\[\]|~$])", r"\\\1", html.escape(cell, quote=False)) for cell in row
            ]
            lines.append(" | ".join(f"**{c}**" if c and r in self.marked else c for c in escaped))
        lines.insert(1, " | ".join("--:" if spec else "---" for _, spec in self.columns))
        return "".join(f"| {line} |\n" for line in lines)

    def latex_cells(self) -> list[list[str]]:
        """The headings, and then each row."""
        rows = []
        for r, row in enumerate(self.cells(), -1):
            signed = (
                cell.replace("-", "−") if spec and r >= 0 else cell
                for cell, (_, spec) in zip(row, self.columns, strict=True)
            )
            escaped = map(latex_text, signed)
            rows.append([rf"\textbf{{{c}}}" if c and r in self.marked else c for c in escaped])
        return rows

    def latex(self) -> str:
        lines = [" & ".join(row) + r" \\" for row in self.latex_cells()]
        begin = rf"\begin{{tabular}}{{{''.join('r' if spec else 'l' for _, spec in self.columns)}}}"
        parts = [
            r"% \usepackage{booktabs}",
            begin,
            r"\toprule",
            lines[0],
            r"\midrule",
            *lines[1:],
            r"\bottomrule",
        ]
        return "\n".join([*parts, r"\end{tabular}", ""])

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
            csv.writer(out, lineterminator="\n").writerow(
                [*map(safe, row), *[flag] * bool(self.marked)]
            )
        return out.getvalue()

    def html(self) -> str:
        lines = []
        for r, row in enumerate(self.cells(), -1):
            tag = "th" if r < 0 else "td"
            kinds = [' class="number"' if spec else "" for _, spec in self.columns]
            cells = "".join(
                f"<{tag}{kind}>{_breakable(c)}</{tag}>" for c, kind in zip(row, kinds, strict=True)
            )
            lines.append(
                f'<tr class="marked">{cells}</tr>' if r in self.marked else f"<tr>{cells}</tr>"
            )
        return '<div class="scroll"><table>\n' + "\n".join(lines) + "\n</table></div>"
