import contextlib
import gzip
import io
import json
import logging
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from typing import NamedTuple

import pytest
from udtools import udeval

import depx as package
from depx.cli.main import main
from depx.executing import schedule
from depx.executing.machine import holding_machine
from depx.recording import records
from depx.recording.store import open_store
from depx.stages.cache import Cache

FIXTURES = Path(__file__).parent / "fixtures"

STARTER = Path(package.__file__).parent / "corpus" / "starter"
EN_TRAIN, EN_DEV, EN_TEST = (STARTER / f"en-{part}.conllu" for part in ("train", "dev", "test"))
DATA = Path(os.environ.get("DEPX_DATA") or Path(__file__).parents[2] / "shared" / "data").absolute()
needs_data = pytest.mark.skipif(
    not (DATA / "treebanks").is_dir(), reason="no treebanks in $DEPX_DATA"
)
COMMAND = [sys.executable, "-m", "depx"]
QUIET_BROWSER = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]


class Result(NamedTuple):
    status: int
    out: str
    err: str
    debug: str  # the log, as DEPX_LOG=debug shows it


def depx(*args, status=0):
    """Run the command in this process, and check its exit status, unless that is None."""
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    log, debug = logging.getLogger("depx"), logging.StreamHandler(io.StringIO())
    handler, level = log.handlers[0], log.level
    previous = handler.setStream(err)
    handler.setLevel(level)
    log.addHandler(debug)
    log.setLevel(logging.DEBUG)
    try:
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as ended,
        ):
            main([str(arg) for arg in args])
    finally:
        handler.stream = previous
        log.removeHandler(debug)
        log.setLevel(level)
    result = Result(
        ended.value.code, out.buffer.getvalue().decode(), err.getvalue(), debug.stream.getvalue()
    )
    assert status in (None, result.status), result.err
    return result


def spawned(*args, status=0, stdin=None, log=None):
    if args[0] == "run":
        open_store("mlruns")  # which is a copy here, and would take the command seconds to make
    done = subprocess.run(
        [*COMMAND, *map(str, args)],
        capture_output=True,
        input=stdin,
        encoding="utf-8",
        timeout=400,
        env={**os.environ, "DEPX_LOG": log} if log else None,
    )
    assert done.returncode == status, done.stderr
    return Result(done.returncode, done.stdout, done.stderr, done.stderr)


def computed(result):
    return re.findall(r"^Computed (\S+)", result.debug, re.MULTILINE)


def value(stage, cache_dir="cache"):
    """A stage's result, computed if need be."""
    with holding_machine(Path(cache_dir), workers=1):
        return schedule.computed(Cache(Path(cache_dir)), lambda cache: cache.value(stage))


def runs(folder="mlruns"):
    """Every run in a store, oldest first."""
    return records.everything(open_store(str(folder)))[::-1]


def conllu(*sentences):
    """Sentences written as `form/TAG/head/label ...`."""
    blocks = []
    for sentence in sentences:
        words = enumerate((word.split("/") for word in sentence.split(" ")), 1)
        blocks += [
            f"{i}\t{form}\t_\t{tag}\t_\t_\t{head}\t{label}\t_\t_\n"
            for i, (form, tag, head, label) in words
        ]
        blocks.append("\n")
    return "".join(blocks)


def metrics(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


def random_heads(chance, words):
    """A tree with one root, whose arcs may cross."""
    order = chance.sample(range(1, words + 1), words)
    heads = {word: chance.choice(order[:i] or [0]) for i, word in enumerate(order)}
    return [heads[word] for word in range(1, words + 1)]


def official(gold, system):
    """The CoNLL 2018 scorer's F1 values, in percent."""
    loaded = [udeval.load_conllu(io.StringIO(text), "text", {}) for text in (gold, system)]
    return {name.lower(): 100 * score.f1 for name, score in udeval.evaluate(*loaded).items()}


def validate(path, language="en", level=2):
    command = [sys.executable, "-c", "import sys, udtools.cli; sys.exit(udtools.cli.main())"]
    done = subprocess.run(
        [*command, "--lang", language, "--level", str(level), path], capture_output=True, text=True
    )
    assert done.returncode == 0 and "PASSED" in done.stderr, done.stderr


def real(name, part):
    return gzip.decompress(
        (DATA / "treebanks" / name / f"{name}-ud-{part}.conllu.gz").read_bytes()
    ).decode()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(command, health):
    """A server of our own on loopback, stopped with all its children afterwards."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with Path("server.log").open("w") as log:
        server = subprocess.Popen(
            command,
            stdout=log,
            stderr=log,
            start_new_session=True,
            env={**os.environ, "PATH": path},
        )
    try:
        for _ in range(400):
            assert server.poll() is None, Path("server.log").read_text()
            with contextlib.suppress(OSError):
                urllib.request.urlopen(health, timeout=5).close()
                break
            time.sleep(0.3)
        yield server
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(server.pid, 9)
        server.wait()


def needs_program(name):
    """CI installs these programs, and so may skip nothing for want of one."""
    is_missing = not shutil.which(name) and not os.environ.get("DEPX_CI")
    return pytest.mark.skipif(is_missing, reason=f"{name} is not installed")
