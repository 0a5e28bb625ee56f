"""Renders templates. Everything in them is escaped unless it is the template's own text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from inspect import getmembers, isfunction
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlencode

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from app.dashboard.figures import unbroken
from app.dashboard.visits import Visit, access_of, csrf_token, text
from app.errors import InvalidInput, shown
from app.reports.charts.shapes import NARROW, Figure
from app.reports.words import arms, briefing, figures, history, outcomes, plans, results
from app.trial.input import wording
from app.trial.input.roles import Permission
from app.trial.results import phrases
from app.web import own, root_path

Item = TypeVar("Item")


def routes() -> APIRouter:
    return APIRouter(include_in_schema=False)


def address(trial_id: str, *path: str, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    parts = "/".join(quote(part, safe="") for part in (trial_id, *path))
    return own(f"/trials/{parts}") + (f"?{urlencode(given)}" if given else "")


def render(name: str, visit: Visit | None, status: int = 200, **values: Any) -> HTMLResponse:
    csrf = csrf_token(visit.session) if visit else ""
    context: dict[str, Any] = {"viewer": visit and visit.caller, "csrf": csrf, "error": None}
    context |= {"access": visit and access_of(visit.caller)}
    context |= {"was_posted": bool(visit and visit.request.method == "POST")} | values
    return HTMLResponse(_templates().get_template(f"{name}.html").render(context), status)


def go_to(location: str) -> RedirectResponse:
    return RedirectResponse(location, 303)


@dataclass(frozen=True, slots=True)
class Page(Generic[Item]):
    items: Sequence[Item]
    first: int
    total: int
    previous: str | None
    next: str | None


def page_of(visit: Visit, items: Sequence[Item], size: int) -> Page[Item]:
    query = dict(visit.request.query_params)
    last = max(1, -(-len(items) // size))
    number = min(whole_number(visit, "page", default=1), last)

    def link(to: int) -> str | None:
        return f"?{urlencode({**query, 'page': to})}" if 1 <= to <= last else None

    start = (number - 1) * size
    return Page(
        items[start : start + size], start + 1, len(items), link(number - 1), link(number + 1)
    )


def whole_number(visit: Visit, name: str, default: int) -> int:
    typed = text(visit.request.query_params, name) or str(default)
    if not (typed.isascii() and typed.isdigit() and len(typed) < 10 and int(typed)):
        raise InvalidInput(f"{name} is {shown(typed)}, but should be a whole number from 1.")
    return int(typed)


def at_both_widths(draw: Callable[[int], list[Figure]], width: int) -> list[tuple[Figure, Figure]]:
    """A page holds each chart twice, and its style sheet shows the one that fits the screen."""
    return list(zip(draw(width), draw(NARROW), strict=True))


def _words() -> dict[str, Any]:
    modules = (wording, phrases, arms, briefing, figures, history, outcomes, plans, results)
    return {name: value for module in modules for name, value in getmembers(module, isfunction)}


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("app.dashboard"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "address": address,
        "root": root_path.get,
        "Permission": Permission,
        "say": _words(),
        "ADVICE": wording.ADVICE,
        "DISPUTED": arms.DISPUTED,
        "IN_WORDS": wording.IN_WORDS,
        "look_name": wording.look_name,
        "counted": wording.counted,
    }
    environment.filters |= {
        "figure": wording.figure,
        "unbroken": unbroken,
        "moment": lambda at: f"{at[:10]} {at[11:19]} UTC",
    }
    return environment
