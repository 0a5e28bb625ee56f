"""What the API and the dashboard both need of HTTP."""

from contextvars import ContextVar

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute

from app.errors import TooLarge
from app.service.evidence.exports import Download
from app.service.monitor import Monitor

root_path: ContextVar[str] = ContextVar("root_path", default="")


def own(path: str) -> str:
    """One of our addresses, as a link must have it. Routes know nothing of the proxy's prefix."""
    return root_path.get() + path


def add_routes(app: FastAPI, router: APIRouter) -> None:
    """As they are. `include_router` would build each again, which takes half a second in all."""
    app.router.routes.extend(router.routes)


def by_name(route: APIRoute) -> str:
    """A route's id in the API's description."""
    return route.name


def monitor_of(request: Request) -> Monitor:
    monitor: Monitor = request.app.state.monitor
    return monitor


def is_secure(request: Request) -> bool:
    """Any proxy may be believed on this: a false claim only makes cookies and links stricter."""
    claimed = request.headers.get("x-forwarded-proto", "").partition(",")[0].strip().lower()
    return "https" in (request.url.scheme, claimed)


def public_address(request: Request, path: str) -> str:
    """As the visitor's browser would write it."""
    return f"{'https' if is_secure(request) else 'http'}://{request.url.netloc}{own(path)}"


async def limited_body(request: Request, most_bytes: int) -> bytes:
    """Refuses on the announced length if there is one, and never holds more than the limit."""
    refusal = TooLarge(
        f"The body is over the limit of {most_bytes // 2**20} MiB; send it in smaller parts."
    )
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise refusal
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_bytes:
            raise refusal
    return bytes(body)


def attachment(download: Download) -> Response:
    # The name is made of a trial's id, which is plain ASCII by rule.
    disposition = f'attachment; filename="{download.name}"'
    headers = {"Content-Disposition": disposition}
    if isinstance(download.pieces, bytes):
        return Response(download.pieces, media_type=download.media_type, headers=headers)
    return StreamingResponse(download.pieces, media_type=download.media_type, headers=headers)
