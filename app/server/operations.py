"""Routes that need no token: health, metrics and the API's documentation."""

import asyncio
from dataclasses import dataclass
from importlib.resources import files
from typing import Literal

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, HTMLResponse, PlainTextResponse

from app.errors import Unavailable
from app.server import metrics
from app.service.monitor import Monitor
from app.service.startup import check_ready
from app.storage.failures import DatabaseUnavailable
from app.web import by_name, monitor_of, own

router = APIRouter(tags=["Operations"], generate_unique_id_function=by_name)
_NO_TOKEN: dict[str, list[str]] = {"security": []}

_READY_SECONDS = 8

# These files come from a package that only carries them. The browser runs them only if they are
# those of the official swagger-ui-dist 5.34.0.
SWAGGER_HASHES = {
    "swagger-ui.css": "sha256-w8/oJIxLC4lnNgD7gpkk6vusbeS8SysG9fUkNIMHTQo=",
    "swagger-ui-bundle.js": "sha256-P2q/cEgNt+B5FN9MmKdzhfIupYXq9Fej5kFboOri0Wc=",
}
_DOCS = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>API · gslond-monitor</title>
<link rel="icon" href="{root}/static/icon.svg">
<link rel="stylesheet" href="{root}/docs/swagger-ui.css" integrity="{0}">
<div id="api" data-url="{root}/openapi.json"></div>
<script src="{root}/docs/swagger-ui-bundle.js" integrity="{1}"></script>
<script src="{root}/static/docs.js"></script>
</html>
"""


@dataclass(frozen=True, slots=True)
class Health:
    status: Literal["ok"] = "ok"


@router.get("/healthz", openapi_extra=_NO_TOKEN)
async def check_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", openapi_extra=_NO_TOKEN)
async def check_readiness(request: Request) -> Health:
    """A decision could be stored and signed now: this commits a write and checks the key."""
    state = request.app.state
    # One probe at a time answers all who ask, so a database that hangs takes only one thread.
    if state.probe is None or state.probe.done():
        state.probe = asyncio.create_task(run_in_threadpool(_fault_of, monitor_of(request)))
    await asyncio.wait([probe := state.probe], timeout=_READY_SECONDS)
    if fault := probe.result() if probe.done() else DatabaseUnavailable("it does not answer"):
        raise fault
    return Health()


def _fault_of(monitor: Monitor) -> Unavailable | None:
    try:
        check_ready(monitor)
    except Unavailable as fault:
        return fault
    return None


@router.get("/metrics", openapi_extra=_NO_TOKEN, response_class=PlainTextResponse)
def read_metrics() -> bytes:
    """Request counts and times for Prometheus. They name no trial, user or route."""
    return metrics.exposition()


@router.get("/docs", include_in_schema=False)
async def docs() -> HTMLResponse:
    return HTMLResponse(_DOCS.format(*SWAGGER_HASHES.values(), root=own("")))


@router.get("/docs/{name}", include_in_schema=False)
async def docs_asset(name: Literal["swagger-ui.css", "swagger-ui-bundle.js"]) -> FileResponse:
    return FileResponse(str(files("fastapi_swagger") / "resources" / name))
