"""A summary's tables for a paper, in LaTeX. Each row is named by what it changed."""

from collections.abc import Sequence

from depx.evaluation.scores import metric_name
from depx.process.errors import DepxError, suggest
from depx.reports import tabulating
from depx.reports.captions import caption, sentences
from depx.reports.rows import Row
from depx.reports.summary import Summary
from depx.typesetting import latex
from depx.typesetting.latex import Line, Typeset

_CORNER, _MARGIN = "system", "±"
_STARRED_BELOW = (0.05, 0.01)
_LONGEST_IN_A_HEADING = 16  # characters in a word


def _headings(summary: Summary, present: Sequence[str]) -> list[str]:
    chosen = summary.options.get("latex_columns", ())
    chosen = ["Δ" if heading == "difference" else heading for heading in chosen]
    if unknown := [heading for heading in chosen if heading not in present]:
        raise DepxError(f"the table has no column {unknown[0]!r}. {suggest(unknown[0], present)}")
    name = metric_name(summary.metric)
    further = [tabulating.SPEED_HEADING if k == tabulating.SPEED else k for k in summary.columns]
    usual = [f"dev {name}", f"test {name}", "Δ", _MARGIN, *further]
    return chosen or [heading for heading in usual if heading in present]


def _lines(summary: Summary, cells: dict[Row, list[Typeset]]) -> list[Line]:
    return [
        Line(summary.name_of(row), cells[row], summary.task_of(row))
        for rows in summary.groups.values()
        for row in rows
    ]


def results(summary: Summary, label: str) -> str:
    present, *texts = tabulating.results(summary, ids=False).cells()
    headings = _headings(summary, [*present, _MARGIN] if "Δ" in present else present)
    chosen_on = f"dev {metric_name(summary.metric)}"

    def cell(row: Row, heading: str, text: str) -> Typeset:
        gain = row.difference
        if heading == _MARGIN:
            return Typeset.of(f"±{(gain.high - gain.low) / 2:.2f}" if gain else "").small()
        if heading == "Δ":
            return Typeset.of(text).starred(sum(gain.p < p for p in _STARRED_BELOW) if gain else 0)
        return Typeset.of(text).bold() if heading == chosen_on and row.best else Typeset.of(text)

    cells = {}
    for row, of_row in zip(summary.rows, texts, strict=True):
        by_heading = dict(zip(present, of_row, strict=True))
        cells[row] = [cell(row, heading, by_heading.get(heading, "")) for heading in headings]
    said = [caption(summary)]
    if "Δ" in headings:
        margin = ", ± half its 95% interval" if _MARGIN in headings else ""
        said.append(f"Δ is the difference from the baseline on test{margin}")
        said.append("Stars mark p < 0.05 (*) and p < 0.01 (**), Holm-corrected")
    if chosen_on in headings and any(row.best for row in summary.rows):
        said.append("Bold marks the best on dev")
    shown = ["" if heading == _MARGIN else summary.naming.renamed(heading) for heading in headings]
    return latex.table(_CORNER, shown, _lines(summary, cells), sentences(*said), label)


def breakdown(summary: Summary, name: str, label: str) -> str:
    """The groups run down the table if they outnumber the rows, and those have short names."""
    by_row = tabulating.by_group(summary, name)
    groups = list(dict.fromkeys(group for means in by_row for group in means))
    cells = {
        row: [Typeset.of(f"{means[group]:.1f}" if group in means else "") for group in groups]
        for row, means in zip(summary.rows, by_row, strict=True)
    }
    said = caption(summary, tabulating.breakdown_title(name), has_intervals=False)
    lines = _lines(summary, cells)
    headings = [f"{line.section} {line.name}" for line in lines]
    longest_word = max(len(word) for heading in headings for word in heading.split())
    if len(groups) <= 2 * len(lines) or longest_word > _LONGEST_IN_A_HEADING:
        return latex.table(_CORNER, groups, lines, said, label)
    turned = [Line(group, [line.cells[i] for line in lines]) for i, group in enumerate(groups)]
    return latex.table(name, headings, turned, said, label)
