"""Lets a refusal reach a client that is still sending.

Closing a socket with unread data resets it, and the answer is lost: a proxy then says 502, and
urllib reports a broken pipe. So the refusal goes out at once, and the rest is read and dropped.
"""

import asyncio
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_MOST_SECONDS = 10


class Lingering:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not _closes_afterwards(scope):
            await self.app(scope, receive, send)
            return
        unread = True

        async def receive_noting() -> Message:
            nonlocal unread
            message = await receive()
            unread = message.get("more_body", False)
            return message

        async def send_lingering(message: Message) -> None:
            if unread and message["type"] == "http.response.body" and not message.get("more_body"):
                await send({**message, "more_body": True})
                with suppress(TimeoutError):
                    async with asyncio.timeout(_MOST_SECONDS):
                        while unread:
                            await receive_noting()
                message = {"type": "http.response.body"}
            await send(message)

        await self.app(scope, receive_noting, send_lingering)


def _closes_afterwards(scope: Scope) -> bool:
    """On a connection that stays open, uvicorn drops the rest by itself."""
    connection = Headers(scope=scope).get("connection", "").lower()
    return scope["method"] in ("POST", "PUT") and (
        "close" in connection or scope["http_version"] == "1.0"
    )
