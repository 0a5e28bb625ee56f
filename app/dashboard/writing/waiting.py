"""Tells a page that waits for its form how far this worker has come with it."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import Request

from app.dashboard.pages import routes
from app.dashboard.visits import SESSION_COOKIE, Visit
from app.progress import Progress, watched

router = routes()

_by_session: dict[str, Progress] = {}


@contextmanager
def showing_progress(visit: Visit) -> Iterator[None]:
    _by_session[visit.session] = progress = Progress()
    try:
        with watched(progress):
            yield
    finally:
        _by_session.pop(visit.session, None)


@router.get("/progress")
async def read_progress(request: Request) -> Progress:
    """Only of the visitor's own work. Another worker knows nothing of it."""
    return _by_session.get(request.cookies.get(SESSION_COOKIE, ""), Progress())
