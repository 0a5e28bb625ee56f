"""The page of any action's form, and its preview."""

from collections.abc import Mapping
from typing import Any

from fastapi import Response

from app.dashboard.forms.catalogue import FORMS, remedies
from app.dashboard.forms.fields import Filled
from app.dashboard.forms.form import About, Form
from app.dashboard.pages import address, render, routes
from app.dashboard.visits import Posted, Visit, Visitor
from app.dashboard.writing.confirming import Attempt, preview_or_confirm
from app.errors import NotFound, Refusal
from app.reports.words.consequences import consequences
from app.reports.words.history import event_in_words
from app.service import reading
from app.service.writing.acting import perform
from app.service.writing.transaction import WriteOptions
from app.trial.input.validation import parse

router = routes()

_MOST_SENTENCES = 100


@router.get("/trials/{trial}/do/{name}")
def form_page(visit: Visitor, name: str) -> Response:
    form, about = _opened(visit, name, visit.request.query_params, None)
    return _show(visit, form, about, Filled.of(form.groups(about)))


@router.post("/trials/{trial}/do/{name}")
def post_form(visit: Visitor, name: str, sent: Posted) -> Response:
    return _act(visit, name, visit.request.query_params, sent)


@router.post("/trials/{trial}/arms/{arm_id:path}")
def overrule_futility(visit: Visitor, arm_id: str, sent: Posted) -> Response:
    """The address at which release 1.0.0 took this form."""
    return _act(visit, "overrule", {"arm": arm_id}, sent)


def _act(visit: Visit, name: str, query: Mapping[str, str], sent: Mapping[str, Any]) -> Response:
    form, about = _opened(visit, name, query, sent)
    filled, action = Filled.of(form.groups(about), sent), form.action

    def attempt(options: WriteOptions) -> Attempt:
        asked = parse(action.asked, form.asked(about, filled.values()))
        subject = query.get(action.subject or "", "")
        done = perform(visit.monitor, visit.caller, action, subject, asked, options)
        shown = {
            "title": _title(form, about),
            "sentences": [event_in_words(done.trial, e) for e in done.events[:_MOST_SENTENCES]],
            "consequences": consequences(done.before, done.trial),
            "warnings": done.warnings,
        }
        return Attempt(done.trial.id, done.before.seq, len(done.events), "preview_action", shown)

    def show_form(refusal: Refusal | None) -> Response:
        return _show(visit, form, about, filled.refused(refusal) if refusal else filled, refusal)

    return preview_or_confirm(visit, sent, attempt, show_form, filled.typed)


def _opened(
    visit: Visit, name: str, query: Mapping[str, str], sent: Mapping[str, Any] | None
) -> tuple[Form, About]:
    if (form := FORMS.get(name)) is None:
        raise NotFound("Nothing is at this address.")
    visit.caller.require(form.action.permission)
    trial = reading.closed(visit.monitor, visit.caller, f"form: {form.title}").trial
    known = {key: query[key] for key in ("arm", "look", "meeting", "user") if key in query}
    return form, About(trial, known, sent)


def _show(
    visit: Visit, form: Form, about: About, filled: Filled, refusal: Refusal | None = None
) -> Response:
    trial, query = about.trial, about.query
    back = ("arms", about.arm.id) if "arm" in query else ("meetings",) if "meeting" in query else ()
    return render(
        "form",
        visit,
        refusal.status if refusal else 200,
        title=_title(form, about),
        lede=form.lede,
        form=filled,
        target=address(trial.id, "do", form.name, **query),
        back=address(trial.id, *back),
        remedies=remedies(visit.caller, trial, refusal),
    )


def _title(form: Form, about: About) -> str:
    query = about.query
    if "meeting" in query or form.action.subject == "meeting":
        return f"Meeting of {about.meeting.minutes.date}: {form.title}"
    if "arm" in query or form.action.subject == "arm":
        return f"{about.arm.name}: {form.title}" + (
            f" look {query['look']}" if "look" in query else ""
        )
    return form.title
