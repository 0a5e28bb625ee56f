"""The page for entering results, and its form for one."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fastapi import Response

from app.dashboard.forms.catalogue import remedies
from app.dashboard.forms.confirmations import CONFIRM_A_LOOK
from app.dashboard.forms.fields import BadFields, Field, Filled, Group, given
from app.dashboard.forms.form import About
from app.dashboard.forms.layouts import LOOK, SHEET, holds_field
from app.dashboard.forms.other_results import ADD_FOLLOW_UP, OUTCOME
from app.dashboard.forms.results import result_groups, result_of
from app.dashboard.pages import render, routes
from app.dashboard.visits import Posted, Visit, Visitor, text
from app.dashboard.writing.confirming import Attempt, preview_or_confirm, writes_once
from app.errors import Refusal
from app.files.cells import BadCell
from app.files.naming import names_the_final, read_look
from app.reports.words.arms import status_of
from app.reports.words.layouts import read_back
from app.service import reading
from app.service.writing import results
from app.service.writing.results import BatchDecided, BatchDecision
from app.service.writing.transaction import WriteOptions
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.roles import Permission
from app.trial.input.validation import parse
from app.trial.input.wording import look_name
from app.trial.readings.shown import latest_looks, nothing
from app.trial.readings.unconfirmed import unconfirmed
from app.trial.results.analysis import Analysis
from app.trial.results.phrases import status_in_words

router = routes()

_MOST_LISTED = 500


@router.get("/trials/{trial}/enter")
def entry_forms(visit: Visitor) -> Response:
    trial = _trial_as_offered(visit, text(visit.request.query_params, "arm"))
    return _forms(visit, trial, Filled.of(_groups(trial, visit.request.query_params)))


@router.post("/trials/{trial}/enter")
@writes_once
def enter_result(visit: Visitor, form: Posted) -> Response:
    trial = trial_to_enter(visit)
    filled = Filled.of(_groups(trial, form), form)

    def attempt(options: WriteOptions) -> Attempt:
        values = given(result_of(filled.values()))
        values["look"] = _look(trial, values["arm"], values["look"])
        done = results.submit_alone(visit.monitor, visit.caller, parse(Analysis, values), options)
        decisions = [
            replace(d, warnings=tuple(map(filled.in_its_words, d.warnings))) for d in done.decisions
        ]
        return previewed(trial, replace(done, decisions=decisions), done.seq - done.recorded)

    def show_form(refusal: Refusal | None) -> Response:
        _trial_as_offered(visit, text(form, "arm"), str(trial.seq))
        return _forms(visit, trial, filled.refused(refusal) if refusal else filled, refusal)

    return preview_or_confirm(visit, form, attempt, show_form, filled.typed)


def trial_to_enter(visit: Visit) -> Trial:
    """For a preview or a confirmation, which records by itself the results that it shows."""
    visit.caller.require(Permission.RECORD)
    return reading.closed(visit.monitor, visit.caller, "entry form", shows=nothing).trial


def _trial_as_offered(visit: Visit, chosen: str, as_of: str | None = None) -> Trial:
    def shows(trial: Trial) -> list[int]:
        """An arm that has stopped is offered with its decision."""
        offered = (arm for arm in trial.arms if arm.may_continue or arm.id == chosen)
        return latest_looks(trial, (arm for arm in offered if arm.status != "open"))

    visit.caller.require(Permission.RECORD)
    return reading.closed(visit.monitor, visit.caller, "entry form", as_of, shows).trial


def _groups(trial: Trial, sent: Mapping[str, Any]) -> list[Group]:
    """The arm that was chosen stays among the choices, even if it has closed since."""
    chosen = text(sent, "arm")
    arms = [arm for arm in trial.arms if arm.may_continue or arm.id == chosen]
    options = [("", "Choose an arm"), *((arm.id, _offered_as(arm)) for arm in arms)]
    which = [
        Field("arm", "Arm", "choice", "", chosen, options, required=True),
        Field("look", "Look", "text", "its number, or: final", required=True),
    ]
    return [Group("", which), *result_groups(arms)]


def _look(trial: Trial, arm_id: str, typed: str) -> int | str:
    """In any words that a file may use for it."""
    if typed.isdecimal() and len(typed) < 9:
        return int(typed)
    if typed.lower() in ("final", "interim") or not (arm := trial.arm_like(arm_id)):
        return typed.lower()
    try:
        return "final" if names_the_final(typed) else read_look(arm, typed)
    except BadCell as bad:
        raise BadFields({"look": f"“Look”: {bad}"}) from None


def _offered_as(arm: Arm) -> str:
    following = look_name(len(arm.taken) + 1, final=len(arm.remaining) == 1)
    return (
        f"{arm.name} ({f'next: {following}' if arm.status == 'open' else status_of(arm).lower()})"
    )


def previewed(
    trial: Trial, done: BatchDecided, base: int, template: str = "preview_results"
) -> Attempt:
    shown = {"title": "Results", "trial": trial, "preview": done, "warnings": done.warnings}
    shown |= {"listed": _to_list(done), "tally": _tally(done), "read_back": read_back}
    shown["others"] = [*(done.outcome_results or ()), *(done.follow_ups or ())]
    shown["closing"] = _closing(trial, done)
    return Attempt(trial.id, base, done.seq - base, template, shown)


def _tally(done: BatchDecided) -> Counter[str]:
    return Counter(status_in_words(each.decision, each.endpoint) for each in done.decisions)


def _closing(trial: Trial, done: BatchDecided) -> dict[str, list[str]]:
    """By decision, every arm that a new result stops."""
    found = defaultdict(list)
    for each in sorted(done.decisions, key=lambda each: each.decision != "rejected"):
        if each.decision != "continue" and not each.already_recorded:
            found[status_in_words(each.decision, each.endpoint)].append(trial.arm(each.arm).name)
    for other in done.outcome_results or ():
        if other.decision in ("futile", "harmful") and not other.already_recorded:
            name = f"{trial.arm(other.arm).name}, on {other.outcome}"
            found[status_in_words(other.decision)].append(name)
    return found


def _to_list(done: BatchDecided) -> list[BatchDecision]:
    """Of a long file, warnings and discoveries come before the rest."""
    first = sorted(
        done.decisions, key=lambda each: (not each.warnings, each.decision != "rejected")
    )
    kept = {each.seq for each in first[:_MOST_LISTED]}
    return [each for each in done.decisions if each.seq in kept]


def _forms(visit: Visit, trial: Trial, single: Filled, refusal: Refusal | None = None) -> Response:
    return render(
        "enter",
        visit,
        refusal.status if refusal else 200,
        single=single,
        upload=Filled.of(file_groups(trial)),
        to_confirm=CONFIRM_A_LOOK.choices(About(trial, {}, user=visit.caller.user)),
        must_confirm=bool(unconfirmed(trial)),
        is_declared=trial.imports == "declared",
        remedies=remedies(visit.caller, trial, refusal, single.typed),
        others=[
            (form, [arm for arm in trial.arms if form.offered(About(trial, {"arm": arm.id}))])
            for form in (OUTCOME, ADD_FOLLOW_UP)
        ],
    )


def file_groups(trial: Trial) -> list[Group]:
    saved = [(each.name, each.name) for each in trial.layouts.values()]
    options = [*saved, ("", "A new layout, which is proposed to you")]
    layout = Field(
        "layout", "Read it by", "choice", "", saved[0][0] if len(saved) == 1 else None, options
    )
    return [
        Group(
            "",
            [
                Field("file", "File", "file", required=True),
                *([layout] if saved else []),
                holds_field(trial, "As its layout says, or else looks"),
                LOOK,
                SHEET,
            ],
        )
    ]
