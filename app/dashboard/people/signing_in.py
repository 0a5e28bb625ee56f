"""Signing in with a token, an identity provider or an invitation, and out again."""

import hmac
import logging
import re
import secrets
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Request, Response
from starlette.datastructures import FormData, QueryParams

from app.dashboard.pages import go_to, render, routes
from app.dashboard.visits import (
    SESSION_COOKIE,
    Posted,
    StaleForm,
    Visitor,
    csrf_token,
    read_form,
    text,
    visit_of,
)
from app.errors import NotFound, Unauthenticated, Unavailable
from app.service.people import invitations, sessions, single_sign_on
from app.service.people.provider import Flow
from app.web import is_secure, monitor_of, own, public_address

router = routes()
logger = logging.getLogger("gslond.server")

# Ties the form to this browser, so that no other site can sign it in as someone else.
_FORM_COOKIE = "gslond_sign_in"
_FLOW_COOKIE = "gslond_single_sign_on"
_CALLBACK = "/sign-in/sso/callback"
_OWN_PAGE = re.compile(r"/register|/account|/people|/trials(/[!-\[\]-~]+)?")


async def _posted(request: Request) -> FormData:
    return await read_form(request, request.cookies.get(_FORM_COOKIE, ""))


PostedByAnyone = Annotated[FormData, Depends(_posted)]


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return _sign_in_page(request, text(request.query_params, "next"))


@router.post("/sign-in")
def sign_in(request: Request, form: PostedByAnyone) -> Response:
    wanted = text(form, "next")
    try:
        session = sessions.sign_in(monitor_of(request), text(form, "token"))
    except Unauthenticated as refusal:
        return _sign_in_page(request, wanted, refusal)
    return _signed_in(request, _go_on(wanted), session)


@router.get("/sign-in/sso")
def go_to_the_provider(request: Request) -> Response:
    """With `link`, a form's token, it joins the provider's account to the user who is signed in."""
    link, wanted = (text(request.query_params, name) for name in ("link", "next"))
    secret = secrets.token_urlsafe(32)
    try:
        response = go_to(_flow(request, secret).address())
    except Unavailable as refusal:
        return _sign_in_page(request, wanted, refusal)
    attempt = urlencode({"secret": secret, "link": link[:64], "next": wanted[:1000]})
    _set_cookie(request, response, _FLOW_COOKIE, attempt, 600)
    return response


@router.get(_CALLBACK)
def come_back_from_the_provider(request: Request) -> Response:
    monitor, attempt = monitor_of(request), QueryParams(request.cookies.get(_FLOW_COOKIE, ""))
    wanted, link = text(attempt, "next"), text(attempt, "link")
    # Without the cookie, no state can fit.
    flow = _flow(request, text(attempt, "secret") or secrets.token_urlsafe(32))
    try:
        identity = flow.identity(*(text(request.query_params, n) for n in ("state", "code", "iss")))
        if link:
            visit = visit_of(request)
            if not hmac.compare_digest(link.encode(), csrf_token(visit.session).encode()):
                raise StaleForm("This link is out of date, or came from another site.")
            single_sign_on.link(monitor, visit.caller, identity)
            response: Response = go_to(own("/account"))
        else:
            response = _signed_in(
                request, _go_on(wanted), single_sign_on.sign_in(monitor, identity)
            )
    except (Unauthenticated, Unavailable) as refusal:
        if isinstance(refusal, Unauthenticated):
            sessions.record_failed_sign_in(monitor, refusal)
        response = _sign_in_page(request, wanted, refusal)
    _set_cookie(request, response, _FLOW_COOKIE, "", 0)
    return response


@router.get("/invitation/{secret}")
def invitation_page(request: Request, secret: str) -> Response:
    """Opening it uses nothing up, since mail programs open links by themselves."""
    invitation = invitations.invited(monitor_of(request), secret)
    return _page_for_anyone(request, "invitation", 200, invitation=invitation, secret=secret)


@router.post("/invitation/{secret}")
def accept_invitation(request: Request, secret: str, _: PostedByAnyone) -> Response:
    monitor = monitor_of(request)
    issued = invitations.accept(monitor, secret)
    page = render("welcome", None, issued=issued, has_provider=bool(monitor.settings.oidc_issuer))
    return _signed_in(request, page, sessions.sign_in(monitor, issued.token))


@router.post("/sign-out")
def sign_out(visit: Visitor, _: Posted) -> Response:
    sessions.sign_out(visit.monitor, visit.session)
    response = go_to(own("/sign-in"))
    _set_cookie(visit.request, response, SESSION_COOKIE, "", 0)
    return response


def _flow(request: Request, secret: str) -> Flow:
    if not (settings := monitor_of(request).settings).oidc_issuer:
        raise NotFound("This server has no single sign-on; sign in with a token.")
    return Flow(settings, secret, public_address(request, _CALLBACK))


def _go_on(wanted: str) -> Response:
    return go_to(own(wanted if _OWN_PAGE.fullmatch(wanted) else "/"))


def _signed_in(request: Request, response: Response, session: str) -> Response:
    seconds = monitor_of(request).settings.session_minutes * 60
    _set_cookie(request, response, SESSION_COOKIE, session, seconds)
    return response


def _sign_in_page(
    request: Request, wanted: str, refusal: Unauthenticated | Unavailable | None = None
) -> Response:
    if isinstance(refusal, Unavailable):
        logger.error("a sign-in failed", extra={"cause": refusal.cause})
    status, error = (refusal.status, refusal.detail) if refusal else (200, None)
    has_provider = bool(monitor_of(request).settings.oidc_issuer)
    return _page_for_anyone(
        request, "sign_in", status, next=wanted, error=error, has_provider=has_provider
    )


def _page_for_anyone(request: Request, name: str, status: int, **values: object) -> Response:
    secret = request.cookies.get(_FORM_COOKIE) or secrets.token_urlsafe(32)
    response = render(name, None, status, csrf=csrf_token(secret), **values)
    _set_cookie(request, response, _FORM_COOKIE, secret, 86_400)
    return response


def _set_cookie(request: Request, response: Response, name: str, value: str, seconds: int) -> None:
    response.set_cookie(
        name,
        value,
        seconds,
        path=own("") or "/",
        secure=is_secure(request),
        httponly=True,
        samesite="lax",
    )
