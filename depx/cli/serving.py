"""`depx serve`."""

import ipaddress
from argparse import Namespace
from contextlib import suppress

import uvicorn

from depx.process.errors import DepxError
from depx.process.sockets import listening
from depx.server.app import application
from depx.server.processing import process
from depx.server.served import Served, load_models

_SECONDS_FOR_UPLOADS = 3  # that are under way when it is told to stop


def _warm_up(model: Served) -> None:
    """Load the compiled code and any encoder now, and not in the first request."""
    if model.parser.segmenter:
        list(process(model, {"data": "1 2.", "tokenizer": "", "tagger": "", "parser": ""}))


def serve_command(args: Namespace) -> None:
    if not 0 < args.max_request < 1e6:
        raise DepxError(f"--max-request {args.max_request} is out of range: it must be above 0.")
    with listening(args.host, args.port) as listener:
        models = load_models(args.models)
        for model in models:
            _warm_up(model)
        address, port, *_ = listener.getsockname()
        host = f"[{args.host}]" if ":" in args.host else args.host
        # Otherwise a web site could reach a private server, by pointing its own name at it.
        is_private = ipaddress.ip_address(address).is_loopback
        hosts = ["localhost", "127.0.0.1", "[::1]", host] if is_private else ["*"]
        app = application(models, round(args.max_request * 1e6), hosts, lambda: server.should_exit)
        names = ", ".join(model.name for model in models)
        print(f"Serving {names} at http://{host}:{port}. Stop it with Ctrl-C.", flush=True)
        # An access log would hold the text of each GET.
        config = uvicorn.Config(app, log_level="warning", access_log=False, ws="none")
        config.timeout_graceful_shutdown = _SECONDS_FOR_UPLOADS
        server: uvicorn.Server = uvicorn.Server(config)
        with suppress(KeyboardInterrupt):
            server.run([listener])
