"""Run a command, which imports only what it needs, and give its exit code."""

import gc
import io
import os
import signal
import sys
import time
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from depx.cli.arguments import read_arguments
from depx.process import credentials, runtime
from depx.process.errors import interruptible, message_of
from depx.process.threads import has_abandoned_work

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # text becomes many small tuples, with no cycles among them


def _interrupt(*_: object) -> NoReturn:
    raise KeyboardInterrupt


def main(argv: Sequence[str] | None = None) -> NoReturn:
    words = list(sys.argv[1:] if argv is None else argv)
    args = read_arguments(words[:1] if words[:1] in (["run"], ["advise"]) else words)
    args.hydra, args.started = words[1:], time.time()
    runtime.configure()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # tables hold Δ and users' words
    signal.signal(signal.SIGTERM, _interrupt)  # so that runs are closed and scratch files removed
    try:
        from depx.cli.overwriting import guard_of

        gc.disable()  # libraries' many objects would be traversed again and again, here and at exit
        module = import_module(f"depx.cli.{args.module}")
        if argv is None and "numba" in sys.modules:  # a whole process, which has loops to run
            import_module("depx.cli.compiling").announce_compiling()
        gc.freeze()
        gc.enable()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        with interruptible():
            args.guard = guard_of(args)
            status = getattr(module, f"{args.command}_command")(args)
        sys.stdout.flush()
    except BrokenPipeError:  # `depx parse | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        status = 130
    except Exception as error:
        message = message_of(error)
        print(credentials.redact(message or traceback.format_exc()), file=sys.stderr)
        status = 1 if message else 70  # EX_SOFTWARE
    if status == 130 and argv is None and has_abandoned_work():  # which Python would wait for
        sys.stderr.flush()
        os._exit(status)
    if argv is None:
        gc.freeze()  # or Python would spend a second on MLflow's objects as it ends
    sys.exit(status or 0)
