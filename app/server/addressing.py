"""Brings each request to the one form that the routes know."""

from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from app.service.settings import Settings
from app.web import root_path


class Addressing:
    """A proxy may pass its prefix on, or not. A trailing slash is dropped and never redirected,
    since we cannot know the scheme by which we were reached. HEAD is a GET whose body the server
    leaves out."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = self._api = app
        self._root = settings.root_path
        if settings.cors_origins:
            # Without credentials, so a browser never sends a cookie. /v1 takes none anyway.
            self._api = CORSMiddleware(
                app,
                allow_origins=settings.cors_origins.split(","),
                allow_methods=["GET", "HEAD", "POST", "PUT", "DELETE"],
                allow_headers=["Authorization", "If-None-Match", "X-Request-ID"],
                expose_headers=["ETag", "Content-Disposition", "Retry-After", "X-Request-ID"],
            )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        root_path.set(self._root)
        path = self._plain(scope["path"])
        raw_path = self._plain(scope["raw_path"].decode("latin-1")).encode("latin-1")
        method = "GET" if scope["method"] == "HEAD" else scope["method"]
        app = self._api if path.startswith("/v1/") else self._app
        await app({**scope, "path": path, "raw_path": raw_path, "method": method}, receive, send)

    def _plain(self, path: str) -> str:
        if f"{path}/".startswith(f"{self._root}/"):
            path = path.removeprefix(self._root)
        return path.rstrip("/") or "/"
