"""The dashboard as a whole: its routes, its static files, and its errors as pages."""

from contextlib import suppress
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from starlette.concurrency import run_in_threadpool

from app.dashboard.pages import go_to, render
from app.dashboard.people import account, administration, organisation, signing_in
from app.dashboard.reading import access_log, arm, evidence, log, meetings, platform, sizing
from app.dashboard.unsent import PREVIEWED
from app.dashboard.visits import StaleForm, form_of
from app.dashboard.writing import acting, designing, entering, registering, uploading, waiting
from app.errors import Refusal, Unauthenticated
from app.service.access import Ended
from app.web import add_routes, own

PARTS = (
    *(platform, arm, meetings, log, evidence, access_log),
    *(entering, uploading, acting, registering, designing, sizing),
)
_OWN_PATHS = (
    "/trials",
    "/register",
    "/design",
    "/sign-in",
    "/sign-out",
    "/account",
    "/people",
    "/invitation",
)
_REVOKING = ("/account/revoke", "/people/revoke")
_ONLY_POSTED_TO = ("/sign-out", "/sign-in/keep")


def add_to(app: FastAPI) -> None:
    for part in (signing_in, organisation, account, administration, waiting, *PARTS):
        add_routes(app, part.router)
    app.mount("/static", StaticFiles(packages=[("app.dashboard", "static")]))


async def unsent_page(request: Request, refusal: Refusal) -> Response | None:
    """For a form that came after its session had ended: the sign-in page, which keeps it."""
    query = request.scope["query_string"].decode("latin-1")
    target = f"{request.scope['raw_path'].decode('latin-1')}?{query}".rstrip("?")
    if request.method == "POST" and target in _REVOKING and isinstance(refusal, Ended):
        with suppress(Refusal):
            form = await form_of(request)
            if page := await run_in_threadpool(account.revoked_already, request, form, refusal):
                return page
    is_a_form = request.method == "POST" and PREVIEWED.fullmatch(target)
    if not (is_a_form and isinstance(refusal, Unauthenticated | StaleForm)):
        return None
    with suppress(Refusal):
        form = await form_of(request)
        return await run_in_threadpool(signing_in.keeping, request, form, target)
    return None


def error_page(request: Request, refusal: Refusal) -> Response | None:
    """None for an address that is not the dashboard's."""
    path = request.scope["raw_path"].decode("latin-1")
    if path != "/" and not path.startswith(_OWN_PATHS):
        return None
    if isinstance(refusal, Unauthenticated):
        query = request.scope["query_string"].decode("latin-1")
        wanted = urlencode({"next": f"{path}?{query}" if query else path})
        # The second click of two finds the session ended, and its answer is the one that counts.
        if path == "/sign-out" and request.headers.get("sec-fetch-site") != "cross-site":
            return signing_in.signed_out(request)
        if request.method == "POST":
            return go_to(own("/sign-in?unsent=yes"))
        return go_to(own("/sign-in" if path == "/" else f"/sign-in?{wanted}"))
    was_posted = request.method == "POST" and (own("/") if path in _ONLY_POSTED_TO else True)
    visit = request.scope.get("visit")
    return render("error", visit, refusal.status, refusal=refusal, was_posted=was_posted)
