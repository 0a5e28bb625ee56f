"""Routes that need no token: health, metrics and the API's documentation."""

from dataclasses import dataclass
from importlib.resources import files
from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import FileResponse, HTMLResponse, PlainTextResponse

from app.server import metrics
from app.service.startup import check_ready
from app.web import monitor_of

router = APIRouter(tags=["Operations"])
_NO_TOKEN: dict[str, list[str]] = {"security": []}

_DOCS = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>API · gslond-monitor</title>
<link rel="icon" href="/static/icon.svg">
<link rel="stylesheet" href="/docs/swagger-ui.css">
<div id="api"></div>
<script src="/docs/swagger-ui-bundle.js"></script>
<script src="/static/docs.js"></script>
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
def check_readiness(request: Request) -> Health:
    """A decision could be stored and signed now: this commits a write and checks the key."""
    check_ready(monitor_of(request))
    return Health()


@router.get("/metrics", openapi_extra=_NO_TOKEN, response_class=PlainTextResponse)
def read_metrics() -> bytes:
    """Request counts and times for Prometheus. They name no trial, user or route."""
    return metrics.exposition()


@router.get("/docs", include_in_schema=False)
async def docs() -> HTMLResponse:
    return HTMLResponse(_DOCS)


@router.get("/docs/{name}", include_in_schema=False)
async def docs_asset(name: Literal["swagger-ui.css", "swagger-ui-bundle.js"]) -> FileResponse:
    return FileResponse(str(files("fastapi_swagger") / "resources" / name))
