"""Tables and figures as LaTeX floats that fit a paper's column, or else its page."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from depx.typesetting.table import Table

# Widths in points. A column is that of the ACL's template. A page is that of a one-column article,
# which is narrower than two columns together.
_COLUMN, _PAGE = 219, 345
_BETWEEN_COLUMNS, _MOST_PADDING = 6, 4  # the second is added where there is room
_LONGEST_UNWRAPPED, _MOST_WRAPPING = 80, 1.7  # a longer name may take two lines
_SLACK = 30  # beside the names of a wide table, in case the font is wider than estimated
_MOST_LINES = 38  # in one float

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_MARKUP = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    **{chr(ord("α") + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split()) if name != "-"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "Δ": r"$\Delta$",
    "−": "$-$",
    "±": r"$\pm$",
}
_MINUS = re.compile(r"(?:^|(?<=[\[ ]))-(?=\d)")
_BREAKS_AFTER = re.compile(r"(\\_|[.,=/])(?=[A-Za-z{])")
_NAMES = r">{\raggedright\arraybackslash\hangindent=1em}X"  # the indent shows where a row begins
_TABLE_PACKAGES = r"% \usepackage{booktabs,tabularx}"


def escaped(text: str) -> str:
    return "".join(_MARKUP.get(character, character) for character in " ".join(text.split()))


def _width(character: str) -> float:
    """In Computer Modern at 10 points, which is wider than Times."""
    if unicodedata.east_asian_width(character) in "WF":
        return 10
    if character in ".,:;!'|[]il":
        return 2.8
    if character in " ()fjrt-":
        return 3.7
    return 7.8 if character.isupper() or character in "mw+−±=<>%&" else 5


class Typeset(NamedTuple):
    markup: str
    width: float  # estimated

    @staticmethod
    def of(text: str) -> "Typeset":
        text = _MINUS.sub("−", text)
        return Typeset(escaped(text), sum(map(_width, text)))

    def bold(self) -> "Typeset":
        return Typeset(rf"\textbf{{{self.markup}}}", 1.15 * self.width)

    def small(self) -> "Typeset":
        return Typeset(rf"{{\scriptsize {self.markup}}}", 0.82 * self.width)

    def starred(self, stars: int) -> "Typeset":
        """The stars have their room even where there are none, so that the digits line up."""
        marks = rf"\makebox[8pt][l]{{$^{{{'*' * stars}}}$}}"
        return Typeset(self.markup + marks, self.width + 8)


class Line(NamedTuple):
    name: str
    cells: Sequence[Typeset]
    section: str = ""  # a heading that it shares with the lines around it


def _heading(text: str, room: float) -> Typeset:
    """Stack its words as far as it is wider than its column's cells."""
    lines = [""]
    for word in text.split():
        if lines[-1] and Typeset.of(f"{lines[-1]} {word}").width > room:
            lines.append(word)
        else:
            lines[-1] = f"{lines[-1]} {word}".lstrip()
    parts = list(map(Typeset.of, lines))
    if len(parts) == 1:
        return parts[0]
    stack = r"\\".join(part.markup for part in parts)
    markup = rf"\begin{{tabular}}[b]{{@{{}}r@{{}}}}{stack}\end{{tabular}}"
    return Typeset(markup, max(part.width for part in parts))


def label_of(kind: str, name: str) -> str:
    return f"{kind}:{'-'.join(re.findall(r'[A-Za-z0-9]+', name)) or 'depx'}"


def _float(kind: str, is_wide: bool, body: Sequence[str], caption: str, label: str) -> str:
    kind += "*" if is_wide else ""
    ending = [rf"\caption{{{escaped(caption)}}}", rf"\label{{{label}}}", rf"\end{{{kind}}}", ""]
    return "\n".join([rf"\begin{{{kind}}}[tp]", r"\centering", *body, *ending])


def _tabular(
    corner: str, headings: Sequence[Typeset], lines: Sequence[Line], width: str, gap: float
) -> Iterator[str]:
    yield rf"\small\setlength{{\tabcolsep}}{{{gap / 2:.1f}pt}}"
    yield rf"\begin{{tabularx}}{{{width}}}{{@{{}}{_NAMES}{'r' * len(headings)}@{{}}}}"
    yield r"\toprule"
    yield " & ".join([rf"\mbox{{{escaped(corner)}}}", *(h.markup for h in headings)]) + r" \\"
    section = None
    for line in lines:
        if line.section != section:
            section = line.section
            yield r"\midrule"
            if section:
                span = rf"\multicolumn{{{len(headings) + 1}}}{{@{{}}p{{{width}}}@{{}}}}"
                yield rf"{span}{{\raggedright\itshape {_breakable(section)}}} \tabularnewline"
        yield " & ".join([_breakable(line.name), *(cell.markup for cell in line.cells)]) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabularx}"


def _breakable(name: str) -> str:
    return _BREAKS_AFTER.sub(r"\1\\allowbreak{}", escaped(name))


def _runs_that_fit(sizes: Sequence[float], room: float) -> Iterator[slice]:
    start = 0
    for end in range(1, len(sizes)):
        if sum(sizes[start : end + 1]) > room:
            yield slice(start, end)
            start = end
    yield slice(start, None)


def table(
    corner: str, headings: Sequence[str], lines: Sequence[Line], caption: str, name: str
) -> str:
    """Give a float of one column if that is room enough, or else as many wide ones as it takes."""
    widths = [
        max(cell.width for cell in cells)
        for cells in zip(*(line.cells for line in lines), strict=True)
    ]
    stacked = [_heading(text, width) for text, width in zip(headings, widths, strict=True)]
    widths = [
        max(h.width, width) + _BETWEEN_COLUMNS for h, width in zip(stacked, widths, strict=True)
    ]
    longest = max(Typeset.of(line.name).width for line in lines)
    for_names = max(
        min(longest, _LONGEST_UNWRAPPED), longest / _MOST_WRAPPING, Typeset.of(corner).width
    )
    is_wide = for_names + sum(widths) > _COLUMN
    # A name takes a further line whenever it nearly fills one.
    heights = [1 + Typeset.of(line.name).width // (0.9 * for_names + 15) for line in lines]
    parts = [
        (columns, lines[rows])
        for columns in _runs_that_fit(widths, _PAGE - min(for_names, _PAGE / 2))
        for rows in _runs_that_fit(heights, _MOST_LINES)
    ]
    floats = [_TABLE_PACKAGES]
    for number, (columns, some) in enumerate(parts, 1):
        shown = [line._replace(cells=line.cells[columns]) for line in some]
        spare = (_PAGE if is_wide else _COLUMN) - max(longest, for_names) - sum(widths[columns])
        padding = min(max(spare, 0) / max(len(widths[columns]), 1), _MOST_PADDING)
        taken = _PAGE - spare + padding * len(widths[columns]) + _SLACK
        width = f"{min(taken, _PAGE):.0f}pt" if is_wide else r"\linewidth"
        body = list(_tabular(corner, stacked[columns], shown, width, _BETWEEN_COLUMNS + padding))
        label, said = label_of("tab", name), caption
        if number > 1:
            label, said = f"{label}-{number}", f"{caption.partition('. ')[0]}, continued."
        floats.append(_float("table", is_wide, body, said, label))
    return "\n".join(floats)


def of_table(plain: Table, caption: str, name: str) -> str:
    """Its first column names the rows."""
    (corner, *headings), *rows = plain.cells()
    lines = [Line(first, list(map(Typeset.of, cells))) for first, *cells in rows]
    return table(corner, headings, lines, caption, name)


def figure(path: str, is_wide: bool, caption: str, name: str) -> str:
    if re.search(r"[%#{}\\$^~&]", path):  # which TeX would take for markup
        path = path.rpartition("/")[2]
    size = r"width=\linewidth,height=0.8\textheight,keepaspectratio"
    body = [rf"\includegraphics[{size}]{{{path}}}"]
    return "% \\usepackage{graphicx}\n" + _float(
        "figure", is_wide, body, caption, label_of("fig", name)
    )
