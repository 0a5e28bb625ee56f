"""Signing in with a token, and out again."""

import re
import secrets
from typing import Annotated

from fastapi import Depends, Request, Response
from starlette.datastructures import FormData

from app.dashboard.pages import go_to, render, routes
from app.dashboard.visits import SESSION_COOKIE, Posted, Visitor, csrf_token, read_form, text
from app.errors import Unauthenticated
from app.service import sessions
from app.web import monitor_of

router = routes()

# Ties the form to this browser, so that no other site can sign it in as someone else.
_FORM_COOKIE = "gslond_sign_in"
_OWN_PAGE = re.compile(r"/register|/trials(/[!-\[\]-~]+)?")


async def _posted(request: Request) -> FormData:
    return await read_form(request, request.cookies.get(_FORM_COOKIE, ""))


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return _form(request, text(request.query_params, "next"))


@router.post("/sign-in")
def sign_in(request: Request, form: Annotated[FormData, Depends(_posted)]) -> Response:
    monitor, wanted = monitor_of(request), text(form, "next")
    try:
        session = sessions.sign_in(monitor, text(form, "token"))
    except Unauthenticated as refusal:
        return _form(request, wanted, refusal.detail)
    response = go_to(wanted if _OWN_PAGE.fullmatch(wanted) else "/")
    _set_cookie(request, response, SESSION_COOKIE, session, monitor.settings.session_minutes * 60)
    return response


@router.post("/sign-out")
def sign_out(visit: Visitor, _: Posted) -> Response:
    sessions.sign_out(visit.monitor, visit.session)
    response = go_to("/sign-in")
    response.delete_cookie(SESSION_COOKIE, httponly=True)
    return response


def _form(request: Request, wanted: str, error: str | None = None) -> Response:
    secret = request.cookies.get(_FORM_COOKIE) or secrets.token_urlsafe(32)
    status = 401 if error else 200
    response = render("sign_in", None, status, csrf=csrf_token(secret), next=wanted, error=error)
    _set_cookie(request, response, _FORM_COOKIE, secret, 86_400)
    return response


def _set_cookie(request: Request, response: Response, name: str, value: str, seconds: int) -> None:
    # Any proxy may be believed on this: a false claim only makes the cookie stricter.
    secure = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
    response.set_cookie(name, value, seconds, secure=secure, httponly=True, samesite="lax")
