"""Wraps every request: an id, protective headers, one log line, and a last resort for faults."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import problem
from app.server import metrics
from app.server.logs import request_id

_CALLERS_ID = re.compile(r"[A-Za-z0-9._-]{8,64}")
# That futility was overruled, or a result corrected, is itself closed data.
_WRITE_TO_A_TRIAL = re.compile(r"(/trials/\{trial\})/.+")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_PROTECTION = [
    (b"cache-control", b"private, no-store"),
    (b"content-security-policy", _POLICY.encode()),
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
]
_CLIENT_LEFT = 499

logger = logging.getLogger("gslond.requests")


class Observing:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id.set(ident := offered if _CALLERS_ID.fullmatch(offered) else secrets.token_hex(8))
        started, status = time.perf_counter(), 0

        async def send_protected(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [*_PROTECTION, (b"x-request-id", ident.encode())]
                message = {**message, "headers": [*message["headers"], *added]}
            await send(message)

        try:
            await self.app(scope, receive, send_protected)
        except ClientDisconnect:
            status = _CLIENT_LEFT
        except Exception:
            logger.exception("unexpected fault")
            if not status:
                detail = f"This is a fault of the program; report it with the request id {ident}."
                await problem(500, "Internal error", detail)(scope, receive, send_protected)
        _record(scope, status, time.perf_counter() - started)


def _record(scope: Scope, status: int, seconds: float) -> None:
    """The route's template only: a real path names trials and arms, and a query holds effects."""
    method, route = scope["method"], getattr(scope.get("route"), "path", "(none)")
    metrics.count(route, status, seconds)
    if method == "POST":
        route = _WRITE_TO_A_TRIAL.sub(r"\1/...", route)
    fields = {"method": method, "route": route, "status": status, "ms": round(seconds * 1000, 1)}
    logger.info("request", extra=fields)
