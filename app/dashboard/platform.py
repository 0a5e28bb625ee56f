"""The list of trials, the platform at a glance, and an arm."""

from collections import Counter
from typing import get_args

from fastapi import Response
from fastapi.responses import PlainTextResponse

from app.audit.entries import digest
from app.dashboard.pages import address, go_to, page_of, render, routes
from app.dashboard.phrasing import with_labels
from app.dashboard.visits import Visit, Visitor, numbers, text
from app.errors import InvalidInput, Refusal
from app.reports import summary
from app.reports.timeline import timelines
from app.reports.z_chart import z_chart
from app.service import planning, reading
from app.service.snapshots import Snapshot
from app.service.views import TrialView
from app.service.writes import arm_in_path
from app.trial.discoveries import discoveries, raises
from app.trial.effects import AssumedArm
from app.trial.events import Status
from app.trial.guarantee import guarantee
from app.trial.overview import levels
from app.trial.roles import Permission
from app.trial.state import Trial
from app.trial.validation import parse

router = routes()

_ARMS_ON_A_PAGE = 120


@router.get("/")
def home(visit: Visitor) -> Response:
    roles = reading.in_each_trial(visit.monitor, visit.caller)
    if len(roles) == 1:
        return go_to(address(roles[0].trial_id))
    return render("trials", visit, trials=[reading.open_view(visit.monitor, r) for r in roles])


@router.get("/trials/{trial}")
def platform(visit: Visitor, status: Status | None = None) -> Response:
    if not visit.caller.may(Permission.READ_CLOSED):
        view = reading.open_view(visit.monitor, visit.caller)
        return render("open_platform", visit, trial=view, state=_open_state(view))
    snapshot, as_of = _moment(visit, "platform page")
    trial = snapshot.trial
    counts = Counter(arm.status for arm in trial.arms)
    wanted = [arm for arm in trial.arms if status in (None, arm.status)]
    page = page_of(visit, wanted, _ARMS_ON_A_PAGE)
    return render(
        "platform",
        visit,
        trial=trial,
        head=snapshot.head,
        as_of=as_of,
        previous=_previous_entry(trial),
        only=status,
        counts={name: counts[name] for name in get_args(Status)},
        levels=levels(trial),
        guarantee=guarantee(trial.design),
        page=page,
        rows=[summary.summarise(trial, arm) for arm in page.items],
        timelines=timelines(trial, page.items),
        discoveries=summary.discoveries_in_words(trial, page.items),
    )


@router.get("/trials/{trial}/state")
def state(visit: Visitor) -> Response:
    """Changes exactly when what this visitor may see does. Open pages ask for it."""
    if visit.caller.may(Permission.READ_CLOSED):
        return PlainTextResponse(visit.caller.head_hash)
    return PlainTextResponse(_open_state(reading.open_view(visit.monitor, visit.caller)))


@router.get("/trials/{trial}/arms/{arm_id:path}")
def arm_page(visit: Visitor, arm_id: str) -> Response:
    return show_arm(visit, arm_id)


def show_arm(
    visit: Visit, arm_id: str, refused: Refusal | None = None, reason: str = ""
) -> Response:
    """After a refused overruling, the page says why and keeps the reason that was typed."""
    snapshot, as_of = _moment(visit, "arm page")
    trial, query = snapshot.trial, visit.request.query_params
    arm = arm_in_path(trial, arm_id)
    assumed = error = None
    try:
        if given := numbers(query, *AssumedArm.model_fields):
            assumed = parse(AssumedArm, given)
    except InvalidInput as refusal:
        error = with_labels(refusal.detail)
    outlook = planning.outlook(trial, arm, assumed)
    return render(
        "arm",
        visit,
        refused.status if refused else 422 if error else 200,
        trial=trial,
        head=snapshot.head,
        as_of=as_of,
        arm=arm,
        row=summary.summarise(trial, arm),
        outlook=outlook,
        chart=z_chart(arm, outlook.boundaries),
        raises=raises(trial, arm, discoveries(trial)),
        previous=_previous_entry(trial),
        refused=refused and with_labels(refused.detail),
        reason=reason,
        typed=query,
        error=error,
    )


def _moment(visit: Visit, what: str) -> tuple[Snapshot, int | None]:
    """The state asked for, and its seq if it is not simply the latest."""
    as_of = text(visit.request.query_params, "as_of") or None
    try:
        snapshot = reading.closed(visit.monitor, visit.caller, what, as_of)
    except InvalidInput as refusal:
        raise InvalidInput(with_labels(refusal.detail)) from None
    return snapshot, snapshot.head.seq if as_of else None


def _previous_entry(trial: Trial) -> int:
    """A correction and its revisions are one moment, so a step back passes them all."""
    for seq, correction in trial.corrections.items():
        if seq + correction.revisions == trial.seq:
            return seq - 1
    return trial.seq - 1


def _open_state(view: TrialView) -> str:
    return digest(repr([(arm.id, arm.released) for arm in view.arms]).encode())
