"""Fill each block between `<!-- table NAME -->` and `<!-- end -->` in the README and the docs.

NAME is a headline table, or else commands whose tables have the same headings.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import measured
from commands import COMMANDS
from headlines import HEADLINES
from measured import ROOT, Cells

from depx.files.writing import write_text

_BLOCK = re.compile(r"(<!-- table (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
_NUMBER = re.compile(r"[-+<\[]*[\d.,]+(, [-+][\d.]+\])?|")


def _markdown(cells: Cells) -> str:
    columns = zip(*cells[1:], strict=True)
    rule = ["--:" if all(map(_NUMBER.fullmatch, column)) else "---" for column in columns]
    return "".join(f"| {' | '.join(row)} |\n" for row in [cells[0], rule, *cells[1:]])


def _command(name: str) -> str:
    conditions = [measured.commit(name), measured.machine(name), *measured.notes(name)]
    return f"{COMMANDS[name]}  # at {'; '.join(conditions)}\n"


def _content(names: list[str]) -> str:
    if names[0] in HEADLINES:
        cells, sources = HEADLINES[names[0]]()
        commits = ", ".join(dict.fromkeys(map(measured.commit, sources)))
        has_intervals = " to " in _markdown(cells)
        every_note = (note for name in sources for note in measured.notes(name))
        notes = dict.fromkeys(n for n in every_note if has_intervals or "intervals" not in n)
        return f"{_markdown(cells)}\n{'; '.join([f'Measured at {commits}', *notes])}.\n"
    commands = "".join(map(_command, names))
    joined = [
        [alike[0][0], *(row for table in alike for row in table[1:])]
        for alike in zip(*map(measured.tables, names), strict=True)
    ]
    return "\n".join([f"```sh\n{commands}```\n", *map(_markdown, joined)])


def _filled(block: re.Match[str]) -> str:
    try:
        return f"{block[1]}\n{_content(block[2].split())}\n{block[3]}"
    except FileNotFoundError:
        return f"{block[1]}\nThis has not been measured yet.\n\n{block[3]}"


def outdated() -> Iterator[tuple[Path, str]]:
    """Each page that does not show what was measured, with the text that it should have."""
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]:
        text = page.read_text("utf-8")
        if (filled := _BLOCK.sub(_filled, text)) != text:
            yield page, filled


def fill() -> None:
    for page, text in outdated():
        write_text(page, text)
