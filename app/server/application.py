"""Puts the API, the dashboard and the operators' routes into one application."""

import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache

from anyio import to_thread
from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from app.api import (
    arms,
    committee,
    evidence,
    imports,
    openapi,
    planning,
    problems,
    results,
    trials,
    users,
)
from app.dashboard import site
from app.errors import Forbidden, NotFound, Refusal, Unavailable
from app.server import metrics, operations
from app.server.addressing import Addressing
from app.server.lingering import Lingering
from app.server.observing import Observing
from app.service.access import Ended, NoRole
from app.service.evidence.refusals import record_refusal
from app.service.monitor import Monitor
from app.service.trust.heads import Damaged
from app.storage.turns import MOST_WAITING
from app.web import add_routes, monitor_of

_OTHER_THREADS = 40
_METHODS = ("GET", "POST", "PUT", "DELETE")

logger = logging.getLogger("gslond.server")


def create_app(monitor: Monitor, at_the_end: Callable[[], None] = lambda: None) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        to_thread.current_default_thread_limiter().total_tokens = 2 * MOST_WAITING + _OTHER_THREADS
        yield
        monitor.database.close()
        at_the_end()

    app = FastAPI(
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        # A trace would carry arms and results out of the process.
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.monitor, app.state.probe = monitor, None
    for part in (trials, results, imports, arms, committee, evidence, planning, users, operations):
        add_routes(app, part.router)
    site.add_to(app)
    app.openapi = cache(lambda: openapi.document(app, monitor.settings.root_path))  # type: ignore[method-assign]
    app.add_middleware(Observing)
    app.add_middleware(Addressing, monitor.settings)
    app.add_middleware(Lingering)
    for kind in (Refusal, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    return app


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = problems.as_refusal(error)
    if isinstance(error, HTTPException) and error.status_code == 404:
        error = NotFound("Nothing is at this address; /docs lists the routes.")
    if type(error) in (Forbidden, NoRole, Ended):
        await _note_refusal(request, error)
    if isinstance(error, Damaged):
        metrics.count_damage()
        # Not the fault itself, which counts the trial's entries.
        logger.error("alarm: a log is damaged; run gslond check", extra={"log": error.name})
    elif isinstance(error, Unavailable) and error.cause:
        logger.error("unavailable", extra={"cause": error.cause})
    if isinstance(error, Refusal):
        page = await site.unsent_page(request, error) or site.error_page(request, error)
        return page or problems.of_refusal(error)
    assert isinstance(error, HTTPException)
    detail = f"This address does not take that {request.method} request; /docs lists the routes."
    headers = {"Allow": _allowed(request)} if error.status_code == 405 else error.headers
    return problems.problem(error.status_code, str(error.detail), detail, headers)


def _allowed(request: Request) -> str:
    """The Allow header. The router's own names only the methods of the first route that fits."""
    if request.scope["path"].startswith("/static/"):
        return "GET, HEAD"
    found = [
        method
        for method in _METHODS
        if any(
            r.matches({**request.scope, "method": method})[0] == Match.FULL
            for r in request.app.routes
        )
    ]
    return ", ".join(found).replace("GET", "GET, HEAD")


async def _note_refusal(request: Request, error: Exception) -> None:
    caller = error.caller if isinstance(error, Ended) else request.scope.get("caller")
    if caller:
        what = f"{request.method} {request.scope['route'].path}"
        await run_in_threadpool(record_refusal, monitor_of(request), caller, what)
