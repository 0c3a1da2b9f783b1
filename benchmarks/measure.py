"""What the benchmarks share: whole-process timing, and the real treebanks."""

import gzip
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

DEPX = [sys.executable, "-m", "depx"]
_RELEASE = "fe6e006"
UDPIPE = [sys.executable, str(Path(__file__).with_name("udpipe_peer.py").absolute())]
# A child inherits its parent's peak memory, so a small process stands between.
_STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
sys.exit(status)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: Sequence[str | Path], one_core: bool = False) -> Cost:
    """Wall time and peak memory, start-up included. Linux only."""
    pin = ["taskset", "-c", str(max(os.sched_getaffinity(0)))] * one_core
    done = subprocess.run(
        [sys.executable, "-S", "-c", _STOPWATCH, *pin, *command],
        stdout=subprocess.PIPE,
        env={**os.environ, "DEPX_LOG": "warning"},
    )
    if done.returncode:
        raise SystemExit(f"failed: {command}")
    return Cost(*map(float, done.stdout.split()))


def median(command: Sequence[str | Path], one_core: bool = False) -> Cost:
    return medians([command], one_core)[0]


def medians(commands: Sequence[Sequence[str | Path]], one_core: bool = False) -> list[Cost]:
    """The commands take turns, so that a slow spell of the machine falls on them all."""
    rounds = [[measure(command, one_core) for command in commands] for _ in range(3)]
    return [sorted(costs)[1] for costs in zip(*rounds, strict=True)]


def logged(command: Sequence[str | Path], one_core: bool = False) -> tuple[Cost, str]:
    """The cost of one of depx's commands, and its log."""
    with tempfile.NamedTemporaryFile() as log:
        script = 'DEPX_LOG=debug "$@" 2> "$0" || { cat "$0" >&2; exit 1; }'
        return measure(["sh", "-c", script, log.name, *command], one_core), log.read().decode()


def fresh_run(
    overrides: str, one_core: bool = False, depx: Sequence[str] = DEPX
) -> tuple[Cost, str]:
    """The cost and the log of a run from an empty cache."""
    with tempfile.TemporaryDirectory() as empty:
        run = [*depx, "run", *overrides.split(), "tracking.models=false", f"cache.dir={empty}"]
        return logged(run, one_core)


def stage_seconds(stage: str, log: str) -> float:
    (seconds,) = re.findall(rf"Computed {stage} \w+ in ([\d.]+) s", log)
    return float(seconds)


def stage_cost(stage: str, overrides: str) -> Cost:
    """One stage's time in a run on one core from an empty cache, and the whole run's memory."""
    cost, log = fresh_run(overrides, one_core=True)
    return cost._replace(seconds=stage_seconds(stage, log))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """With tabs between the cells and a blank line after it, as docs/regenerate reads tables."""
    for row in chain([headings], rows):
        print(*row, sep="\t", flush=True)
    print()


def treebank(name: str, part: str) -> Path:
    return Path(os.environ["DEPX_DATA"], "treebanks", name, f"{name}-ud-{part}.conllu.gz")


def chinese() -> str:
    """zh_gsdsimp, unless only zh_wiki is at hand, which has the same sentences."""
    at_hand = (name for name in ("zh_gsdsimp", "zh_wiki") if treebank(name, "train").exists())
    return next(at_hand, "zh_gsdsimp")


def unseen(name: str, times: int) -> bytes:
    """Copies of a treebank's dev and test sets. Its training sentences would parse faster."""
    parts = (treebank(name, part).read_bytes() for part in ("dev", "test"))
    return b"".join(map(gzip.decompress, parts)) * times


def first_words(language: str, words: int) -> Path:
    """A file with about so many words of a language's raw text."""
    lines, path = [], Path(os.environ["DEPX_DATA"], "raw", f"{language}.txt.gz")
    with gzip.open(path, "rt", encoding="utf-8") as raw:
        while words > 0:
            lines.append(next(raw))
            words -= len(lines[-1].split())
    Path(f"{language}.txt").write_text("".join(lines), "utf-8")
    return Path(f"{language}.txt")


def spacy_command(*arguments: str | Path) -> list[str | Path]:
    script = Path(__file__).with_name("spacy_peer.py").absolute()
    return [os.environ.get("SPACY_PYTHON", sys.executable), script, *arguments]


def enter_work_folder() -> None:
    """The folder named on the command line, where models are kept for the next run."""
    if len(sys.argv) < 2 or "DEPX_DATA" not in os.environ:
        raise SystemExit(f"usage: DEPX_DATA=DIR python {sys.argv[0]} WORK_FOLDER")
    os.environ["DEPX_DATA"] = str(Path(os.environ["DEPX_DATA"]).absolute())
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    os.chdir(sys.argv[1])


def release() -> list[str]:
    """The command of release 0.2, which is taken from the history and has the same libraries."""
    folder, checkout = Path(_RELEASE).absolute(), Path(__file__).absolute().parents[1]
    subprocess.run(["git", "-C", checkout, "archive", "-o", f"{folder}.tar", _RELEASE], check=True)
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "-xf", f"{folder}.tar", "-C", folder], check=True)
    return ["env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "depx"]


def peer(component: str, name: str, briefly: bool = False) -> Path:
    """UDPipe's model, trained on first use. That takes a quarter of an hour, or `briefly` a minute
    or two, for a model as fast but less accurate."""
    action = "train-briefly" if briefly else "train"
    model = Path(f"{name}.{component}.{action}.udpipe")
    if not model.exists():
        measure([*UDPIPE, action, component, treebank(name, "train"), treebank(name, "dev"), model])
    return model
