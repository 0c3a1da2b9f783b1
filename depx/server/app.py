"""The server's routes."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from depx.model.drawing import SCRIPT
from depx.process.errors import DepxError
from depx.server.form_fields import fields_in
from depx.server.processing import process
from depx.server.served import Served, chosen

_PAGE = Path(__file__).with_name("page")
_FILES = {
    "/": _PAGE / "index.html",
    "/arcs.js": SCRIPT,
    **{f"/{name}": _PAGE / name for name in ("page.css", "sentence.js", "tree.js", "page.js")},
}
_HEADERS = {"Content-Security-Policy": "default-src 'self'", "X-Content-Type-Options": "nosniff"}
_METHODS = ["GET", "POST"]


async def _file(path: Path, _: Request) -> Response:
    return FileResponse(path, headers=_HEADERS)


async def _refusal(_: Request, error: Exception) -> Response:
    return PlainTextResponse(f"{error}\n", 400, _HEADERS)


def _check_own_site(request: Request) -> None:
    """Any page may make its visitor's browser send a form here. The browser then says so."""
    if site := request.headers.get("sec-fetch-site"):
        is_own = site in ("same-origin", "none")
    else:
        origin = request.headers.get("origin")
        is_own = not origin or origin.partition("://")[2] == request.headers.get("host")
    if not is_own:
        raise HTTPException(403, "a page of another site may not use this server.")


def application(
    models: Sequence[Served], most_bytes: int, hosts: Sequence[str], is_stopping: Callable[[], bool]
) -> Starlette:
    """`hosts` are the names that clients may call the server by."""
    worker = ThreadPoolExecutor(1)  # a parser's caches are not made for several threads

    async def listing(_: Request) -> Response:
        abilities = {model.name: model.abilities for model in models}
        return JSONResponse({"models": abilities, "default_model": models[0].name})

    async def processing(request: Request) -> Response:
        _check_own_site(request)
        fields = await fields_in(request, most_bytes)
        model = chosen(models, fields.get("model", ""))
        work = process(model, fields)
        while (result := await asyncio.wrap_future(worker.submit(next, work))) is None:
            if is_stopping() or await request.is_disconnected():
                raise HTTPException(503, "the server is stopping.")
        return JSONResponse(
            {"model": model.name, "acknowledgements": model.acknowledgements, "result": result}
        )

    async def details(request: Request) -> Response:
        parser = chosen(models, request.query_params.get("model", "")).parser
        relations = sorted(parser.labelling.labels)
        return JSONResponse({"relations": relations, "confidence": parser.graph.has_marginals})

    routes = [
        Route("/models", listing, methods=_METHODS),
        Route("/process", processing, methods=_METHODS),
        Route("/details", details),
        *(Route(address, partial(_file, path)) for address, path in _FILES.items()),
    ]
    return Starlette(
        routes=routes,
        middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=hosts)],
        exception_handlers={DepxError: _refusal, ClientDisconnect: _refusal},
    )
