"""The page of any action's form, and its preview."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from fastapi import Response

from app.dashboard.forms.catalogue import FORMS, remedies
from app.dashboard.forms.fields import Filled
from app.dashboard.forms.form import About, Form
from app.dashboard.forms.stale import AS_SHOWN, as_shown, merged
from app.dashboard.pages import address, render, routes
from app.dashboard.visits import Posted, Visit, Visitor
from app.dashboard.writing.confirming import Attempt, preview_or_confirm, writes_once
from app.errors import Conflict, NotFound, Refusal
from app.reports.words.consequences import consequences
from app.reports.words.history import event_in_words
from app.reports.words.layouts import read_back
from app.service import reading
from app.service.writing.acting import Done, perform
from app.service.writing.transaction import WriteOptions
from app.trial.history.events import DecisionRevised, OtherResult
from app.trial.history.state import Trial
from app.trial.input.validation import parse
from app.trial.readings.shown import result_in

router = routes()

_IN_AN_ADDRESS = ("arm", "look", "outcome", "stage", "follow_up", "meeting", "user")
_MOST_REVISIONS = 500
_OUT_OF_DATE = (
    "The trial has changed since you opened this form, and so has what the form asks. Check it "
    "as it stands now, and preview it again."
)


@router.get("/trials/{trial}/do/{name}")
def form_page(visit: Visitor, name: str) -> Response:
    form, about = _opened(visit, name, visit.request.query_params, None)
    if choices := form.choices(about):
        here = partial(address, about.trial.id, "do", form.name, **about.query)
        return render(
            "choose",
            visit,
            title=_title(form, about),
            lede=form.lede,
            choices=[(here(**each.query), each) for each in choices],
            back=_back(form, about),
        )
    return _show(visit, form, about, Filled.of(form.groups(about)))


@router.post("/trials/{trial}/do/{name}")
@writes_once
def post_form(visit: Visitor, name: str, sent: Posted) -> Response:
    return _act(visit, name, visit.request.query_params, sent)


@router.post("/trials/{trial}/arms/{arm_id:path}")
@writes_once
def overrule_futility(visit: Visitor, arm_id: str, sent: Posted) -> Response:
    """The address at which release 1.0.0 took this form."""
    return _act(visit, "overrule", {"arm": arm_id}, sent)


def _act(visit: Visit, name: str, query: Mapping[str, str], sent: Mapping[str, Any]) -> Response:
    form, about = _opened(visit, name, query, sent)
    found, action = merged(form.groups(about), sent), form.action
    filled = found.filled

    def attempt(options: WriteOptions) -> Attempt:
        if not found.fits:
            raise Conflict(_OUT_OF_DATE, "trial_changed")
        asked = parse(action.asked, form.asked(about, filled.values()))
        subject = query.get(action.subject or "", "")
        done = perform(visit.monitor, visit.caller, action, subject, asked, options)
        warnings = [*found.notes, *map(filled.in_its_words, done.warnings)]
        shown: dict[str, Any] = {"title": _title(form, about), "warnings": warnings}
        template = "preview_blind" if form.is_blind else "preview_action"
        if options.dry_run:
            shown |= {"typed": filled.as_typed} if form.is_blind else _in_words(done)
        return Attempt(done.trial.id, done.before.seq, len(done.events), template, shown)

    def show_form(refusal: Refusal | None) -> Response:
        _read(visit, form, about.query, sent, is_drawn=True, as_of=str(about.trial.seq))
        return _show(visit, form, about, filled.refused(refusal) if refusal else filled, refusal)

    carried = filled.typed | {AS_SHOWN: as_shown(filled.groups)}
    return preview_or_confirm(visit, sent, attempt, show_form, carried)


def _in_words(done: Done[Any]) -> dict[str, Any]:
    """Every changed decision is among the consequences, so the revisions may be folded away."""
    revisions = [event for event in done.events if isinstance(event, DecisionRevised)]
    own = [event for event in done.events if not isinstance(event, DecisionRevised)]
    changed = [change for change in done.changes if change.alters_a_decision]
    results = [each for each in map(result_in, own) if isinstance(each, OtherResult)]
    return {
        "read_back": [(each, read_back(done.trial.arm(each.arm).name, each)) for each in results],
        "changed": len(changed),
        "consequences": consequences(done.before, done.trial, changed),
        "sentences": [event_in_words(done.trial, event) for event in own],
        "revisions": [event_in_words(done.trial, e) for e in revisions[:_MOST_REVISIONS]],
    }


def _opened(
    visit: Visit, name: str, query: Mapping[str, str], sent: Mapping[str, Any] | None
) -> tuple[Form, About]:
    if (form := FORMS.get(name)) is None:
        raise NotFound("Nothing is at this address.")
    visit.caller.require(form.action.permission)
    known = {key: query[key] for key in _IN_AN_ADDRESS if key in query}
    return form, _read(visit, form, known, sent, is_drawn=sent is None)


def _read(
    visit: Visit,
    form: Form,
    query: Mapping[str, str],
    sent: Mapping[str, Any] | None,
    is_drawn: bool,
    as_of: str | None = None,
) -> About:
    """The results in a form are seen only if it is drawn, and not when it is previewed."""

    def shows(trial: Trial) -> Iterable[int]:
        return form.shows(About(trial, query, sent)) if is_drawn else ()

    snapshot = reading.closed(visit.monitor, visit.caller, f"form: {form.title}", as_of, shows)
    return About(snapshot.trial, query, sent, visit.caller.user)


def _show(
    visit: Visit, form: Form, about: About, filled: Filled, refusal: Refusal | None = None
) -> Response:
    trial, query = about.trial, about.query
    return render(
        "form",
        visit,
        refusal.status if refusal else 200,
        title=_title(form, about),
        lede=form.lede,
        alerts=form.alerts(about),
        form=filled,
        hidden={AS_SHOWN: as_shown(filled.groups)},
        target=address(trial.id, "do", form.name, **query),
        back=_back(form, about),
        remedies=remedies(visit.caller, trial, refusal),
    )


def _back(form: Form, about: About) -> str:
    if form.is_blind:
        return address(about.trial.id, "enter")
    if "arm" in about.query:
        return address(about.trial.id, "arms", about.arm.id)
    return address(about.trial.id, *["meetings"] if "meeting" in about.query else [])


def _title(form: Form, about: About) -> str:
    query = about.query
    if "meeting" in query or form.action.subject == "meeting":
        return f"Meeting of {about.meeting.minutes.date}: {form.title}"
    if "arm" in query or form.action.subject == "arm":
        what = f"look {query['look']}" if "look" in query else form.object_name(about)
        return f"{about.arm.name}: {form.title_for(about)} {what}".rstrip()
    return form.title
