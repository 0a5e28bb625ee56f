"""Routes for one arm: adding it, its outlook, and the decisions that people take about it."""

from typing import Annotated, Any

from fastapi import Query, Response
from pydantic import Field, create_model

from app.api.common import ArmInPath, AsOf, Options, answer, routes, writes
from app.api.guard import Call, Overruler, Reader, Recorder
from app.service import planning
from app.service.writing.acting import perform
from app.service.writing.answers import ArmWritten
from app.service.writing.transaction import WriteOptions
from app.trial.acts.action import Action, Asked
from app.trial.acts.add_arm import ADD_ARM
from app.trial.acts.amend_arm import AMEND, Amendment
from app.trial.acts.close_task import CLOSE_TASK, REOPEN_TASK
from app.trial.acts.overrule import OVERRULE, RETRACT_OVERRULING
from app.trial.acts.release import RELEASE, RETRACT_RELEASE, NewRelease
from app.trial.acts.replan import REPLAN, Replan
from app.trial.acts.start import START, Start
from app.trial.acts.withdraw import REINSTATE, WITHDRAW
from app.trial.input.fields import Justification
from app.trial.input.validation import parse
from app.trial.planning.effects import AssumedArm
from app.trial.planning.reassessment import Reassessed, SizeToReassess
from app.trial.planning.sizing import NextArmSizes, SizeAsked
from app.trial.registration.design import NewArm
from app.trial.registration.endpoint import Benefit

router = routes("Arms")
_ARM = "/trials/{trial}/arms/{arm:path}"
_WRITES = writes(ArmWritten)


# A query is text, so its figures are read here, and only then held to the model's limits.
_ASSUMED: dict[str, Any] = {
    name: (
        (Benefit if name == "benefit" else float) | None,
        Field(None, description=it.description),
    )
    for name, it in AssumedArm.model_fields.items()
}


class OutlookQuery(create_model("Assumed", **_ASSUMED)):  # type: ignore[misc]
    as_of: AsOf = None


@router.post("/trials/{trial}/arms", **_WRITES)
def add_arm(call: Recorder, arm: NewArm, options: Options) -> Response:
    """Adds an arm at the end of the order, up to the betas' bound."""
    return _act(call, ADD_ARM, arm.id, arm, options)


@router.get(_ARM, response_model=planning.ArmInFull)
def read_arm(call: Reader, arm: ArmInPath, query: Annotated[OutlookQuery, Query()]) -> Response:
    """Its analyses, why its level is what it is, its boundaries if another arm shows efficacy
    first, its conditional power and, once it is finished, its adjusted estimate. For
    `under_effect`, give `effect`, both rates, `hazard_ratio` or `estimate`, and a size if the
    endpoint has none."""
    given = query.model_dump(exclude={"as_of"}, exclude_none=True)
    assumed = parse(AssumedArm, given) if given else None
    return answer(planning.arm_outlook(call.monitor, call.caller, arm, assumed, query.as_of))


@router.post(f"{_ARM}/start", **_WRITES)
def start_arm(
    call: Recorder, arm: ArmInPath, options: Options, asked: Start | None = None
) -> Response:
    """Records the arm's start, before its first patient is randomised. Under `gsLOND.entry` this
    fixes its level, and it takes no result before."""
    return _act(call, START, arm, asked or Start(), options)


@router.post(f"{_ARM}/sample-size", response_model=NextArmSizes)
def size_arm(call: Reader, arm: ArmInPath, asked: SizeAsked) -> Response:
    """The arm's size for a power, or its power for a size, at its level now and after more
    discoveries. It goes by the arm's whole plan, ignores its results, and stores nothing."""
    return answer(planning.arm_size(call.monitor, call.caller, arm, asked))


@router.post(f"{_ARM}/reassess", response_model=Reassessed)
def reassess_arm(call: Reader, arm: ArmInPath, asked: SizeToReassess) -> Response:
    """The least size that gives a reassessable arm this conditional power. It stores nothing."""
    return answer(planning.reassessment(call.monitor, call.caller, arm, asked))


@router.post(f"{_ARM}/overrule-futility", **_WRITES)
def overrule_futility(
    call: Overruler, arm: ArmInPath, why: Justification, options: Options
) -> Response:
    """Reopens a futile or harmful arm. Both rules are non-binding, so no boundary changes. To
    overrule harm is pointed out, in the answer and to auditors: try it with `dry_run` first."""
    return _act(call, OVERRULE, arm, why, options)


@router.post(f"{_ARM}/amend", **_WRITES)
def amend_arm(call: Recorder, arm: ArmInPath, asked: Amendment, options: Options) -> Response:
    """Gives an arm a label, or changes its plan. After its first look, only a label or a first
    endpoint can be given."""
    return _act(call, AMEND, arm, asked, options)


@router.post(f"{_ARM}/replan", **_WRITES)
def replan_arm(call: Recorder, arm: ArmInPath, plan: Replan, options: Options) -> Response:
    """Replaces the looks still to come. After the arm's first look, the log flags it."""
    return _act(call, REPLAN, arm, plan, options)


@router.post(f"{_ARM}/withdraw", **_WRITES)
def withdraw_arm(call: Recorder, arm: ArmInPath, why: Justification, options: Options) -> Response:
    """Closes an arm without a test, say for safety. Its share of alpha goes to no other arm."""
    return _act(call, WITHDRAW, arm, why, options)


@router.post(f"{_ARM}/release", **_WRITES)
def release_outcome(call: Recorder, arm: ArmInPath, why: NewRelease, options: Options) -> Response:
    """Shows observers the arm's outcome as it stands now. With `figures` they get its results too,
    frozen, and without any level or adjusted figure that depends on an unreleased arm."""
    return _act(call, RELEASE, arm, why, options)


@router.post(f"{_ARM}/close-task", **_WRITES)
def close_task(call: Recorder, arm: ArmInPath, why: Justification, options: Options) -> Response:
    """Takes the arm's task off the agenda's to-do list, if it was met outside this log."""
    return _act(call, CLOSE_TASK, arm, why, options)


@router.post(f"{_ARM}/reopen-task", **_WRITES)
def reopen_task(call: Recorder, arm: ArmInPath, why: Justification, options: Options) -> Response:
    """Takes back the closing of a task."""
    return _act(call, REOPEN_TASK, arm, why, options)


@router.post(f"{_ARM}/reinstate", **_WRITES)
def reinstate_arm(call: Recorder, arm: ArmInPath, why: Justification, options: Options) -> Response:
    """Takes back a withdrawal: the arm is again as it was before."""
    return _act(call, REINSTATE, arm, why, options)


@router.post(f"{_ARM}/retract-release", **_WRITES)
def retract_release(
    call: Recorder, arm: ArmInPath, why: Justification, options: Options
) -> Response:
    """Takes back a release: observers see the arm as not disclosed again."""
    return _act(call, RETRACT_RELEASE, arm, why, options)


@router.post(f"{_ARM}/retract-overruling", **_WRITES)
def retract_overruling(
    call: Overruler, arm: ArmInPath, why: Justification, options: Options
) -> Response:
    """Takes back an overruling, before the arm's next look: it is stopped again."""
    return _act(call, RETRACT_OVERRULING, arm, why, options)


def _act(
    call: Call, action: Action[Asked], arm: str, asked: Asked, options: WriteOptions
) -> Response:
    done = perform(call.monitor, call.caller, action, arm, asked, options)
    return answer(ArmWritten.of(done, arm), stored=done.stored)
