"""Signing in with a token or an invitation, and out again."""

import logging
import re
import secrets
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData

from app.dashboard import unsent
from app.dashboard.pages import go_to, render, routes
from app.dashboard.visits import (
    FORM_COOKIE,
    SESSION_COOKIE,
    StaleForm,
    Visit,
    Visitor,
    csrf_token,
    form_of,
    is_from_our_page,
    read_form,
    text,
    visit_of,
)
from app.errors import Forbidden, TooLarge, Unauthenticated, Unavailable
from app.service.people import invitations, sessions
from app.web import is_secure, monitor_of, own

router = routes()
logger = logging.getLogger("gslond.server")

# From Sign out until the next sign-in, the provider is told to ask who is there.
SIGNED_OUT_COOKIE = "gslond_signed_out"
_YEAR_SECONDS = 365 * 86_400
_OWN_PAGE = re.compile(r"/register|/design|/account|/people|/trials(/[!-\[\]-~]+)?")


async def _posted(request: Request) -> FormData:
    return await read_form(request, request.cookies.get(FORM_COOKIE, ""))


async def _left_open(request: Request) -> FormData:
    try:
        return await form_of(request)
    except TooLarge:
        return FormData()


PostedByAnyone = Annotated[FormData, Depends(_posted)]


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return sign_in_page(request, text(request.query_params, "next"))


@router.post("/sign-in")
def sign_in(request: Request, form: PostedByAnyone) -> Response:
    wanted, kept = text(form, "next"), text(form, "kept")
    if not unsent.PREVIEWED.fullmatch(wanted):
        kept = ""
    try:
        session = sessions.sign_in(monitor_of(request), text(form, "token"))
    except Unauthenticated as refusal:
        return sign_in_page(request, wanted, refusal, kept)
    # 307 has the browser send this same form on, with what it keeps.
    return signed_in(
        request, RedirectResponse(own(wanted), 307) if kept else go_on(wanted), session
    )


@router.post("/sign-in/keep")
def keep_form(request: Request, form: Annotated[FormData, Depends(_left_open)]) -> Response:
    """An open page sends its form here when its reader's access ends."""
    if page := keeping(request, form, text(form, "target")):
        return page
    raise StaleForm("Your session or your role has changed, and the form could not be kept.")


def keeping(request: Request, form: FormData, target: str) -> Response | None:
    """The sign-in page with this form kept; none if it is not from one of our pages."""
    is_ours = request.headers.get("sec-fetch-site", "same-origin") == "same-origin"
    if not (is_ours and unsent.PREVIEWED.fullmatch(target)):
        return None
    if not (kept := text(form, "kept") or unsent.kept(monitor_of(request), form)):
        return None
    is_signed_in = False
    with suppress(Unauthenticated):
        is_signed_in = bool(visit_of(request))
    return sign_in_page(request, target, kept=kept, is_signed_in=is_signed_in)


@router.get("/invitation/{secret}")
def invitation_page(request: Request, secret: str) -> Response:
    """Opening it uses nothing up, since mail programs open links by themselves."""
    invitation = invitations.invited(monitor_of(request), secret)
    return _page_for_anyone(request, "invitation", 200, invitation=invitation, secret=secret)


@router.post("/invitation/{secret}")
def accept_invitation(request: Request, secret: str, _: PostedByAnyone) -> Response:
    monitor = monitor_of(request)
    issued = invitations.accept(monitor, secret, f"{request.cookies[FORM_COOKIE]} {secret}")
    shown = {"has_provider": bool(monitor.settings.oidc_issuer), "was_posted": own("/account")}
    session = sessions.sign_in(monitor, issued.token)
    visit = Visit(request, monitor, sessions.by_session(monitor, session), session)
    return signed_in(request, render("welcome", visit, 200, issued=issued, **shown), session)


@router.post("/sign-out")
def sign_out(visit: Visitor, _: Annotated[FormData, Depends(_left_open)]) -> Response:
    """A tab from before the latest sign-in has an old token, and its browser vouches for it."""
    is_ours = visit.request.headers.get("sec-fetch-site") == "same-origin"
    sent = visit.request.scope.get("form", FormData())
    if not (is_ours or is_from_our_page(sent, visit.session)):
        raise StaleForm("This page is out of date, and you are still signed in; sign out here.")
    sessions.sign_out(visit.monitor, visit.session)
    return signed_out(visit.request)


def signed_out(request: Request) -> Response:
    response = go_to(own("/sign-in"))
    set_cookie(request, response, SESSION_COOKIE, "", 0)
    set_cookie(request, response, FORM_COOKIE, "", 0)
    if monitor_of(request).settings.oidc_issuer:
        set_cookie(request, response, SIGNED_OUT_COOKIE, "yes", _YEAR_SECONDS)
    return response


def go_on(wanted: str) -> Response:
    return go_to(own(wanted if _OWN_PAGE.fullmatch(wanted) else "/"))


def signed_in(request: Request, response: Response, session: str) -> Response:
    seconds = monitor_of(request).settings.session_minutes * 60
    set_cookie(request, response, SESSION_COOKIE, session, seconds)
    return response


def sign_in_page(
    request: Request,
    wanted: str,
    refusal: Unauthenticated | Unavailable | None = None,
    kept: str = "",
    is_signed_in: bool = False,
) -> Response:
    if isinstance(refusal, Unavailable):
        logger.error("a sign-in failed", extra={"cause": refusal.cause})
    return _page_for_anyone(
        request,
        "sign_in",
        refusal.status if refusal else Forbidden.status if kept else 200,
        next=wanted,
        error=refusal and refusal.detail,
        has_provider=bool(monitor_of(request).settings.oidc_issuer),
        kept=kept,
        unsent=kept or "unsent" in request.query_params,
        revoked="revoked" in request.query_params,
        is_signed_in=is_signed_in,
        was_posted=request.method == "POST" and own("/sign-in?unsent=yes" if kept else "/sign-in"),
    )


def _page_for_anyone(request: Request, name: str, status: int, **values: object) -> Response:
    secret = request.cookies.get(FORM_COOKIE) or secrets.token_urlsafe(32)
    response = render(name, None, status, csrf=csrf_token(secret), **values)
    set_cookie(request, response, FORM_COOKIE, secret, 86_400)
    return response


def set_cookie(request: Request, response: Response, name: str, value: str, seconds: int) -> None:
    response.set_cookie(
        name,
        value,
        seconds,
        path=own("") or "/",
        secure=is_secure(request),
        httponly=True,
        samesite="lax",
    )
