"""Signing in through the organisation's identity provider, and linking an account there."""

import hmac
import secrets
from dataclasses import asdict
from datetime import timedelta
from urllib.parse import urlencode

from fastapi import Request, Response
from starlette.datastructures import QueryParams

from app.dashboard.pages import go_to, render, routes
from app.dashboard.people.signing_in import (
    SIGNED_OUT_COOKIE,
    go_on,
    set_cookie,
    sign_in_page,
    signed_in,
)
from app.dashboard.visits import Posted, StaleForm, Visitor, csrf_token, text, visit_of
from app.errors import NotFound, Unauthenticated, Unavailable
from app.service.people import sealing, sessions, single_sign_on
from app.service.people.provider import Flow, Identity
from app.web import monitor_of, own, public_address

router = routes()

_FLOW_COOKIE = "gslond_single_sign_on"
_CALLBACK = "/sign-in/sso/callback"
_FLOWS_LIFE = timedelta(minutes=10)
_OUT_OF_DATE = "This link is out of date, or came from another site."


@router.get("/sign-in/sso")
def go_to_the_provider(request: Request) -> Response:
    """With `link`, a form's token, it joins the provider's account to the user who is signed in."""
    link, wanted = (text(request.query_params, name) for name in ("link", "next"))
    secret = secrets.token_urlsafe(32)
    try:
        response = go_to(_flow(request, secret, link).address())
    except Unavailable as refusal:
        return sign_in_page(request, wanted, refusal)
    attempt = urlencode({"secret": secret, "link": link[:100], "next": wanted[:1000]})
    set_cookie(request, response, _FLOW_COOKIE, attempt, _FLOWS_LIFE.seconds)
    return response


@router.get(_CALLBACK)
def come_back_from_the_provider(request: Request) -> Response:
    monitor, attempt = monitor_of(request), QueryParams(request.cookies.get(_FLOW_COOKIE, ""))
    wanted, link = text(attempt, "next"), text(attempt, "link")
    # Without the cookie, no state can fit.
    flow = _flow(request, text(attempt, "secret") or secrets.token_urlsafe(32), link)
    try:
        identity = flow.identity(*(text(request.query_params, n) for n in ("state", "code", "iss")))
        if link:
            response = _ask_before_linking(request, link, identity)
        else:
            response = signed_in(request, go_on(wanted), single_sign_on.sign_in(monitor, identity))
            set_cookie(request, response, SIGNED_OUT_COOKIE, "", 0)
    except (Unauthenticated, Unavailable) as refusal:
        if isinstance(refusal, Unauthenticated):
            sessions.record_failed_sign_in(monitor, refusal)
        response = sign_in_page(request, wanted, refusal)
    set_cookie(request, response, _FLOW_COOKIE, "", 0)
    return response


@router.post("/account/link")
def link_account(visit: Visitor, sent: Posted) -> Response:
    purpose = f"link for {visit.session}"
    if not (found := sealing.opened(visit.monitor, purpose, text(sent, "account"), _FLOWS_LIFE)):
        raise StaleForm(_OUT_OF_DATE)
    single_sign_on.link(visit.monitor, visit.caller, Identity(**found))
    return go_to(own("/account?linked=yes"))


@router.get("/account/link")
def back_from_linking(_: Visitor) -> Response:
    return go_to(own("/account"))


def _ask_before_linking(request: Request, link: str, identity: Identity) -> Response:
    visit = visit_of(request)
    if not hmac.compare_digest(link.encode(), csrf_token(visit.session).encode()):
        raise StaleForm(_OUT_OF_DATE)
    account = sealing.sealed(visit.monitor, f"link for {visit.session}", asdict(identity))
    return render("link", visit, identity=identity, account=account, was_posted=own("/account"))


def _flow(request: Request, secret: str, link: str) -> Flow:
    """Whoever the provider remembers in this browser may not be the person who is there now."""
    if not (settings := monitor_of(request).settings).oidc_issuer:
        raise NotFound("This server has no single sign-on; sign in with a token.")
    afresh = bool(link) or SIGNED_OUT_COOKIE in request.cookies
    return Flow(settings, secret, public_address(request, _CALLBACK), afresh)
