"""An error analysis as text, JSON, data frames, LaTeX or a page."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from depx.analysis.findings import Finding
from depx.analysis.lineup import Lineup
from depx.analysis.viewer import AT_ONCE, Listing, Viewer
from depx.files.guard import Guard
from depx.files.reading import Source
from depx.process.errors import DepxError, suggest
from depx.typesetting import latex, page

if TYPE_CHECKING:
    import pandas as pd

_LINE = 100  # characters


@dataclass(frozen=True, eq=False, repr=False)
class ErrorAnalysis:
    """What a parse gets wrong, or how two differ, with its `scores` and `tables`.

    It prints as the command does, and shows as its page in a notebook.
    """

    title: str
    about: Sequence[str]
    scores: Mapping[str, Any]
    findings: Mapping[str, Finding]
    lineup: Lineup | None  # a store may have no text
    opening: Listing | None
    inputs: Sequence[Source]
    warnings: Sequence[str] = ()

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table by its name, with its numbers unrounded."""
        return {name: finding.table().frame() for name, finding in self.findings.items()}

    def only(self, *names: str) -> ErrorAnalysis:
        """Keep the tables with these names."""
        if unknown := [name for name in names if name not in self.findings]:
            raise DepxError(f"there is no table {unknown[0]}. {suggest(unknown[0], self.findings)}")
        return replace(self, findings={name: self.findings[name] for name in names})

    def save(self, path: Source, overwrite: bool = False) -> None:
        """Write the page, or the tables as LaTeX if the name ends in `.tex`."""
        guard = Guard(self.inputs, overwrite, "overwrite=True")
        guard.write(path, self.content_for(Path(path)))

    def content_for(self, path: Path, at_once: int = AT_ONCE) -> str:
        """Give what a file of that name should hold."""
        is_latex = page.ending_of(path, ".tex") == ".tex"
        return self._latex(path.stem) if is_latex else self._page(at_once)

    @property
    def _filled(self) -> dict[str, Finding]:
        return {name: finding for name, finding in self.findings.items() if finding.rows}

    def records(self) -> dict[str, list[dict[str, Any]]]:
        return {name: finding.table().records() for name, finding in self.findings.items()}

    def _latex(self, label: str) -> str:
        about = " ".join(f"{line}." for line in self.about)
        return "\n".join(
            latex.of_table(
                finding.table(),
                f"{finding.caption} {about}",
                f"{label} {name}",
            )
            for name, finding in self._filled.items()
        )

    def _page(self, at_once: int) -> str:
        body = [page.element("p", line) for line in self.about]
        body += [page.element("p", warning, "warning") for warning in self.warnings]
        viewer = Viewer(self.lineup, self.opening) if self.lineup and self.opening else None
        if viewer:
            body.append(page.element("p", "Click on a cell to see its sentences.", "note"))
        for finding in self._filled.values():
            body += [
                page.element("h2", finding.title),
                page.element("p", finding.explanation, "note"),
            ]
            body.append(viewer.table(finding) if viewer else finding.table().html())
        return viewer.page(self.title, body, at_once) if viewer else page.page(self.title, body)

    def __repr__(self) -> str:
        tables = (
            f"{textwrap.fill(finding.caption, _LINE)}\n{finding.table().text()}"
            for finding in self._filled.values()
        )
        return "\n".join([*self.about, "", *tables])

    def _repr_html_(self) -> str:
        return page.in_frame(self.title, self._page(AT_ONCE))
