"""Who is visiting, by their session cookie, and the forms that they post."""

import hmac
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, QueryParams
from starlette.formparsers import MultiPartException, MultiPartParser

from app.audit.entries import digest
from app.dashboard import unsent
from app.errors import Forbidden, InvalidInput, TooLarge, Unauthenticated
from app.files.options import MOST_BYTES
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.people.sessions import by_session
from app.web import limited_body, monitor_of

SESSION_COOKIE = "gslond_session"
# Ties the sign-in form to this browser, so that no other site can sign it in as someone else.
FORM_COOKIE = "gslond_sign_in"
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
    """Only a page served to the holder of the cookie can know it. A session's begins with its
    credential's id, which tells whose form it was once the session has ended."""
    credential, dot, _ = secret.rpartition(".")
    return credential + dot + hmac.new(secret.encode(), b"form", "sha256").hexdigest()


def access_of(caller: Caller) -> str:
    """An open page leaves the screen once this changes."""
    return digest(repr((caller.user, caller.role, caller.admin)).encode())[:16]


def seed_of(secret: str, sent: Mapping[str, object], *values: str) -> str | None:
    """The same each time that one browser sends one form with the same values. Its field
    `once` counts the credentials so far, so a form that is opened afterwards has another."""
    return repr((secret, once, values)) if (once := text(sent, "once")) else None


async def read_form(request: Request, secret: str, most_bytes: int = _MOST_FORM_BYTES) -> FormData:
    form = await form_of(request, most_bytes)
    if not is_from_our_page(form, secret):
        raise StaleForm("This form is out of date, or came from another site; reload its page.")
    return form


async def form_of(request: Request, most_bytes: int = _MOST_FORM_BYTES) -> FormData:
    """Whoever sent it."""
    if "form" not in request.scope:
        raw = await limited_body(request, most_bytes)
        is_multipart = request.headers.get("content-type", "").startswith("multipart/")
        request.scope["form"] = (
            await _multipart(request, raw) if is_multipart else FormData(QueryParams(raw))
        )
    form: FormData = request.scope["form"]
    return form


def is_from_our_page(form: FormData, secret: str) -> bool:
    return bool(secret) and hmac.compare_digest(
        text(form, "csrf").encode(), csrf_token(secret).encode()
    )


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


async def _posted(visit: Visitor, most_bytes: int = _MOST_FORM_BYTES) -> FormData:
    """A form that was kept over a sign-in comes back from that page, in place of this one."""
    request = visit.request
    if kept := text(await form_of(request, most_bytes), "kept"):
        await read_form(request, request.cookies.get(FORM_COOKIE, ""))
        return await run_in_threadpool(unsent.taken_up, visit.monitor, visit.caller, kept)
    return await read_form(request, visit.session)


async def _posted_form(visit: Visitor) -> FormData:
    return await _posted(visit)


async def _uploaded(visit: Visitor) -> FormData:
    try:
        return await _posted(visit, _MOST_UPLOAD_BYTES)
    except TooLarge:
        raise TooLarge(f"The file is over the limit of {MOST_BYTES // 2**20} MiB.") from None


Posted = Annotated[FormData, Depends(_posted_form)]
Uploaded = Annotated[FormData, Depends(_uploaded)]


def text(fields: Mapping[str, object], name: str) -> str:
    value = fields.get(name)
    return value.replace("\r\n", "\n").strip() if isinstance(value, str) else ""
