"""The list of trials, and the platform at a glance."""

from collections import Counter
from typing import get_args

from fastapi import Response
from fastapi.responses import PlainTextResponse

from app.audit.entries import digest
from app.dashboard.forms.catalogue import FORMS, Link, links
from app.dashboard.forms.meetings import MEET
from app.dashboard.forms.trial import OF_THE_TRIAL
from app.dashboard.pages import Page, address, at_both_widths, go_to, page_of, render, routes
from app.dashboard.reading.moments import moment, moments_to_offer, previous_entry
from app.dashboard.visits import Visit, Visitor, access_of
from app.reports.charts.forest import forests
from app.reports.charts.timeline import timelines
from app.reports.words.arms import summarise
from app.reports.words.briefing import most_pressing, task_in_words
from app.service import committee, reading
from app.trial.acts.amend_betas import nearing_the_bound
from app.trial.history.advice import in_force
from app.trial.history.arm import Arm
from app.trial.history.events import Status
from app.trial.history.state import Trial
from app.trial.input.roles import Permission
from app.trial.readings.agenda import awaiting, to_do
from app.trial.readings.guarantee.statement import guarantee_of
from app.trial.readings.shown import behind_harm, every_result, in_corrections, latest_of_each_kind

router = routes()

_ARMS_ON_A_PAGE = 120
_FORMS_FOR = {"withdraw": ["withdraw"], "release": ["release"], "modify": ["amend", "replan"]}


@router.get("/")
def home(visit: Visitor) -> Response:
    roles = reading.in_each_trial(visit.monitor, visit.caller)
    return go_to(address(roles[0].trial_id)) if len(roles) == 1 else trials(visit)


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
        view, letters = (
            reading.open_view(monitor, caller),
            committee.released_letters(monitor, caller),
        )
        return render("open_platform", visit, trial=view, letters=letters, state=state)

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
        recording=[] if as_of else links(caller, trial, [MEET]),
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
    return [
        (
            *task_in_words(trial, task),
            links(visit.caller, trial, map(FORMS.__getitem__, _FORMS_FOR[task.task]), arm=task.arm)
            if is_now
            else [],
        )
        for task in to_do(trial)
    ]


def _open_state(visit: Visit) -> str:
    view = reading.open_view(visit.monitor, visit.caller)
    arms = [(arm.id, arm.label, arm.released, arm.endpoint) for arm in view.arms]
    letters = committee.released_letters(visit.monitor, visit.caller)
    return digest(repr([view.title, arms, letters]).encode())
