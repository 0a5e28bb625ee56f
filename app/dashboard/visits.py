"""Who is visiting, by their session cookie, and the forms that they post."""

import hmac
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import FormData, QueryParams
from starlette.formparsers import MultiPartException, MultiPartParser

from app.errors import Forbidden, InvalidInput, TooLarge, Unauthenticated
from app.files.options import MOST_BYTES
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.people.sessions import by_session
from app.web import limited_body, monitor_of

SESSION_COOKIE = "gslond_session"
# A previewed file comes back in base64, a third larger.
_MOST_UPLOAD_BYTES = MOST_BYTES * 3 // 2
_MOST_FORM_BYTES = 2**20


class StaleForm(Forbidden):
    title = "Nothing was stored"


@dataclass(frozen=True, slots=True)
class Visit:
    request: Request
    monitor: Monitor
    caller: Caller
    session: str


def visit_of(request: Request) -> Visit:
    if not (session := request.cookies.get(SESSION_COOKIE)):
        raise Unauthenticated("Sign in to see this page.")
    monitor = monitor_of(request)
    caller = by_session(monitor, session, request.path_params.get("trial", ""))
    request.scope["caller"] = caller
    request.scope["visit"] = visit = Visit(request, monitor, caller, session)
    return visit


Visitor = Annotated[Visit, Depends(visit_of)]


def csrf_token(secret: str) -> str:
    """Only a page served to the holder of the cookie can know it."""
    return hmac.new(secret.encode(), b"form", "sha256").hexdigest()


async def read_form(request: Request, secret: str, most_bytes: int = _MOST_FORM_BYTES) -> FormData:
    raw = await limited_body(request, most_bytes)
    if request.headers.get("content-type", "").startswith("multipart/"):
        form = await _multipart(request, raw)
    else:
        form = FormData(QueryParams(raw))
    if not secret or not hmac.compare_digest(
        text(form, "csrf").encode(), csrf_token(secret).encode()
    ):
        raise StaleForm("This form is out of date, or came from another site; reload its page.")
    return form


async def _multipart(request: Request, raw: bytes) -> FormData:
    async def stream() -> AsyncIterator[bytes]:
        yield raw

    parser = MultiPartParser(request.headers, stream(), max_files=1, max_part_size=len(raw))  # type: ignore[arg-type]
    # Results stay in memory, never in a temporary file.
    parser.spool_max_size = len(raw)
    try:
        return await parser.parse()
    except (MultiPartException, ValueError):
        raise InvalidInput("The form arrived damaged; send it again.") from None


async def _posted(visit: Visitor) -> FormData:
    return await read_form(visit.request, visit.session)


async def _uploaded(visit: Visitor) -> FormData:
    try:
        return await read_form(visit.request, visit.session, _MOST_UPLOAD_BYTES)
    except TooLarge:
        raise TooLarge(f"The file is over the limit of {MOST_BYTES // 2**20} MiB.") from None


Posted = Annotated[FormData, Depends(_posted)]
Uploaded = Annotated[FormData, Depends(_uploaded)]


def text(fields: Mapping[str, object], name: str) -> str:
    value = fields.get(name)
    return value.replace("\r\n", "\n").strip() if isinstance(value, str) else ""
