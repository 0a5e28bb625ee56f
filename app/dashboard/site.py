"""The dashboard as a whole: its routes, its static files, and its errors as pages."""

from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles

from app.dashboard.pages import go_to, render
from app.dashboard.people import account, administration, signing_in
from app.dashboard.reading import access_log, arm, evidence, log, meetings, platform, sizing
from app.dashboard.writing import acting, entering, registering, uploading, waiting
from app.errors import Refusal, Unauthenticated
from app.web import own

PARTS = (
    *(platform, arm, meetings, log, evidence, access_log),
    *(entering, uploading, acting, registering, sizing),
)
_OWN_PATHS = ("/trials", "/register", "/sign-in", "/sign-out", "/account", "/people", "/invitation")


def add_to(app: FastAPI) -> None:
    for part in (signing_in, account, administration, waiting, *PARTS):
        app.include_router(part.router)
    app.mount("/static", StaticFiles(packages=[("app.dashboard", "static")]))


def error_page(request: Request, refusal: Refusal) -> Response | None:
    """None for an address that is not the dashboard's."""
    path = request.scope["raw_path"].decode("latin-1")
    if path != "/" and not path.startswith(_OWN_PATHS):
        return None
    if isinstance(refusal, Unauthenticated):
        query = request.scope["query_string"].decode("latin-1")
        wanted = urlencode({"next": f"{path}?{query}" if query else path})
        is_a_page = request.method == "GET" and path != "/"
        return go_to(own(f"/sign-in?{wanted}" if is_a_page else "/sign-in"))
    return render("error", request.scope.get("visit"), refusal.status, refusal=refusal)
