"""The list of trials, and the platform at a glance."""

from collections import Counter
from typing import get_args

from fastapi import Response
from fastapi.responses import PlainTextResponse

from app.audit.entries import digest
from app.dashboard.forms.catalogue import FORMS, Link, links
from app.dashboard.forms.confirmations import CONFIRM_A_LOOK
from app.dashboard.forms.form import About
from app.dashboard.forms.meetings import MEET
from app.dashboard.forms.releases import would_release
from app.dashboard.forms.tasks import CLOSE, REOPEN, closed_task
from app.dashboard.forms.trial import OF_THE_TRIAL
from app.dashboard.pages import Page, address, at_both_widths, go_to, page_of, render, routes
from app.dashboard.reading.moments import moment, moments_to_offer, previous_entry
from app.dashboard.visits import Visit, Visitor, access_of
from app.reports.charts.forest import forests
from app.reports.charts.timeline import timelines
from app.reports.words.arms import summarise
from app.reports.words.briefing import most_pressing, task_in_words
from app.service import committee, reading
from app.service.access import Caller
from app.trial.acts.amend_betas import nearing_the_bound
from app.trial.history.advice import in_force
from app.trial.history.arm import Arm
from app.trial.history.events import Status
from app.trial.history.state import Trial
from app.trial.input.roles import Permission
from app.trial.readings.agenda import advice_on_the_trial, awaiting, to_do
from app.trial.readings.guarantee.statement import guarantee_of
from app.trial.readings.shown import (
    behind_harm,
    every_result,
    in_corrections,
    latest_of_each_kind,
    nothing,
)
from app.trial.readings.unconfirmed import open_to

router = routes()

_ARMS_ON_A_PAGE = 120
_FORMS_FOR = {"withdraw": ["withdraw"], "release": ["release"], "modify": ["amend", "replan"]}


@router.get("/")
def home(visit: Visitor) -> Response:
    roles = reading.in_each_trial(visit.monitor, visit.caller)
    if len(roles) != 1:
        return trials(visit)
    # The platform would show a second statistician the figures that they are to confirm.
    path = ["enter"] if _must_confirm(visit, roles[0]) else []
    return go_to(address(roles[0].trial_id, *path))


def _must_confirm(visit: Visit, caller: Caller) -> bool:
    if not caller.may(Permission.RECORD):
        return False
    trial = reading.closed(visit.monitor, caller, "looks to confirm", shows=nothing).trial
    return bool(trial.confirmation and open_to(trial, caller.user, trial.arms))


@router.get("/trials")
def trials(visit: Visitor, left: str = "") -> Response:
    found = reading.views_of_trials(visit.monitor, visit.caller, open_only=True)
    return render("trials", visit, trials=found, left=left)


@router.get("/trials/{trial}")
def platform(visit: Visitor, status: Status | None = None) -> Response:
    monitor, caller = visit.monitor, visit.caller
    if not caller.may(Permission.READ_CLOSED):
        # The state first: if a release comes in between, the page will ask again.
        state = _open_state(visit)
        return render(
            "open_platform",
            visit,
            trial=reading.open_view(monitor, caller),
            letters=committee.released_letters(monitor, caller),
            withdrawn=committee.withdrawn_letters(monitor, caller),
            state=state,
        )

    def arms_of(trial: Trial) -> Page[Arm]:
        wanted = [arm for arm in trial.arms if status in (None, arm.status)]
        return page_of(visit, wanted, _ARMS_ON_A_PAGE)

    def shows(trial: Trial) -> list[int]:
        """The timeline marks each look's decision, and the agenda is never filtered."""
        pressing = most_pressing(awaiting(trial))[:_ARMS_ON_A_PAGE]
        looks = every_result(trial, arms_of(trial).items) + latest_of_each_kind(trial, pressing)
        return looks + in_corrections(trial) + behind_harm(trial)

    snapshot, as_of = moment(visit, "platform page", shows)
    trial = snapshot.trial
    counts = Counter(arm.status for arm in trial.arms)
    page = arms_of(trial)
    return render(
        "platform",
        visit,
        trial=trial,
        head=snapshot.shown_head,
        as_of=as_of,
        previous=previous_entry(trial),
        moments=moments_to_offer(trial),
        only=status,
        counts={name: counts[name] for name in get_args(Status)},
        awaiting=awaiting(trial),
        meetings=in_force(trial),
        tasks=_tasks(visit, trial, is_now=not as_of),
        closed_tasks=_closed_tasks(visit, trial, is_now=not as_of),
        whole=advice_on_the_trial(trial),
        recording=[] if as_of else links(caller, trial, [MEET, CONFIRM_A_LOOK]),
        actions=[] if as_of else links(caller, trial, OF_THE_TRIAL),
        near_the_bound=nearing_the_bound(trial) if caller.may(Permission.RECORD) else [],
        guarantee=guarantee_of(trial),
        page=page,
        rows=[summarise(trial, arm) for arm in page.items],
        forests=at_both_widths(lambda width: forests(page.items, width), 960),
        timelines=at_both_widths(lambda w: timelines(trial, page.items, snapshot.days, w), 960),
    )


@router.get("/trials/{trial}/state")
def state(visit: Visitor) -> Response:
    """Changes exactly when what this visitor may see does. Open pages ask for it."""
    caller = visit.caller
    found = caller.head_hash if caller.may(Permission.READ_CLOSED) else _open_state(visit)
    return PlainTextResponse(found, headers={"x-access": access_of(caller)})


@router.get("/account/state")
def own_state(visit: Visitor) -> Response:
    """What the pages that belong to no trial ask for."""
    return PlainTextResponse(headers={"x-access": access_of(visit.caller)})


def _tasks(visit: Visit, trial: Trial, is_now: bool) -> list[tuple[str, str, list[Link]]]:
    found = []
    for task in to_do(trial):
        (what, why), names = task_in_words(trial, task), _FORMS_FOR[task.task]
        if task.task == "release" and not would_release(About(trial, {"arm": task.arm}), False):
            what, names = f"{what}, once a second statistician has confirmed it", ["confirm"]
        forms = [*map(FORMS.__getitem__, names), CLOSE] if is_now else []
        found.append((what, why, links(visit.caller, trial, forms, arm=task.arm)))
    return found


def _closed_tasks(visit: Visit, trial: Trial, is_now: bool) -> list[tuple[str, list[Link]]]:
    return [
        (what, links(visit.caller, trial, [REOPEN] if is_now else [], arm=arm_id))
        for arm_id in sorted({arm_id for arm_id, _, _ in trial.closed_tasks})
        if (what := closed_task(About(trial, {"arm": arm_id})))
    ]


def _open_state(visit: Visit) -> str:
    view = reading.open_view(visit.monitor, visit.caller)
    arms = [(arm.id, arm.label, arm.released, arm.endpoint, arm.results) for arm in view.arms]
    letters = committee.released_letters(visit.monitor, visit.caller)
    withdrawn = committee.withdrawn_letters(visit.monitor, visit.caller)
    return digest(repr([view.title, arms, letters, withdrawn]).encode())
