"""Refill the marked blocks of a user's Markdown page from the latest sweeps."""

import re
from pathlib import Path

from depx.files.guard import Guard
from depx.files.writing import write_text
from depx.process.progress import log
from depx.recording import records
from depx.recording.store import Store
from depx.reports import tabulating
from depx.reports.captions import caption
from depx.reports.figure_style import render
from depx.reports.plots import Plots
from depx.reports.report import command_from_name
from depx.reports.summary import Summary

_BLOCK = re.compile(
    r"(<!-- depx run ([^\n]+?) -->\n)(?:(?!<!-- depx run ).)*?(<!-- end -->)", re.DOTALL
)


def refresh_page(store: Store, path: Path, guard: Guard) -> int:
    """Fill each `<!-- depx run OVERRIDES -->` block from the latest finished sweep so named."""
    latest = {sweep.name: sweep for sweep in reversed(records.sweeps(store)) if sweep.finished}
    filled = 0

    def fill(block: re.Match[str]) -> str:
        nonlocal filled
        opening, sweep_name, ending = block.groups()
        if sweep_name not in latest:
            log.warning("No finished sweep is named %s, so its block stays as it is.", sweep_name)
            return block[0]
        summary = Summary(latest[sweep_name])
        parts = [
            f"`{command_from_name(latest[sweep_name])}`\n",
            tabulating.results(summary, ids=False).markdown(caption(summary)),
        ]
        if name := summary.options.get("breakdown"):
            title = f"{tabulating.breakdown_title(name)}."
            parts.append(tabulating.breakdown(summary, name).markdown(title))
        for name, drawn in list(Plots(summary).figures().items())[:1]:
            stem = re.sub(r"\W+", "-", sweep_name.removeprefix("experiment=")).strip("-")
            guard.write(path.parent / "figures" / f"{stem}.svg", render(drawn.figure, "svg"))
            parts.append(f"![{name}](figures/{stem}.svg)\n")
        filled += 1
        return opening + "\n".join(parts) + ending

    write_text(path, _BLOCK.sub(fill, path.read_text("utf-8")))
    return filled
