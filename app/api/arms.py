"""Routes for one arm: adding it, its outlook, and the decisions that people take about it."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import BaseModel, Field

from app.api.common import ArmInPath, AsOf, Options, answer, routes, writes
from app.api.guard import Overruler, Reader, Recorder
from app.service import planning
from app.service import writes as use
from app.trial.commands import Justification, Replan
from app.trial.design import NewArm
from app.trial.effects import AssumedArm
from app.trial.meaning.endpoint import Benefit
from app.trial.plans import Amendment
from app.trial.validation import parse

router = routes("Arms")
_ARM = "/trials/{trial}/arms/{arm:path}"


class OutlookQuery(BaseModel):
    as_of: AsOf = None
    n_per_arm: float | None = Field(None, description="Treated patients at the final analysis.")
    effect: float | None = Field(None, description="A standardised mean difference to assume.")
    treatment_rate: float | None = Field(None, description="For a binary endpoint.")
    control_rate: float | None = Field(None, description="For a binary endpoint.")
    hazard_ratio: float | None = Field(None, description="For a time-to-event endpoint.")
    events: float | None = Field(None, description="With `hazard_ratio`: at the final analysis.")
    event_probability: float | None = Field(None, description="In place of `events`.")
    estimate: float | None = Field(None, description="The effect, in the endpoint's measure.")
    benefit: Benefit | None = Field(None, description="By default, the endpoint's.")
    allocation_ratio: float | None = Field(None, description="Treated per control; by default 1.")


@router.post("/trials/{trial}/arms", **writes(use.ArmWritten))
def add_arm(call: Recorder, arm: NewArm, options: Options) -> Response:
    """Adds an arm at the end of the order, up to the betas' bound."""
    return _answer(use.add_arm(call.monitor, call.caller, arm, options))


@router.get(_ARM, response_model=planning.ArmOutlook)
def read_arm(call: Reader, arm: ArmInPath, query: Annotated[OutlookQuery, Query()]) -> Response:
    """Its analyses, why its level is what it is, its boundaries if another arm is rejected first,
    its conditional power and, once it is finished, its adjusted estimate. For `under_effect`, give
    `effect`, both rates, `hazard_ratio` or `estimate`, and a size if the endpoint has none."""
    given = query.model_dump(exclude={"as_of"}, exclude_none=True)
    assumed = parse(AssumedArm, given) if given else None
    return answer(planning.arm_outlook(call.monitor, call.caller, arm, assumed, query.as_of))


@router.post(f"{_ARM}/overrule-futility", **writes(use.ArmWritten))
def overrule_futility(
    call: Overruler, arm: ArmInPath, why: Justification, options: Options
) -> Response:
    """Reopens a futile arm. Futility is non-binding, so no boundary changes."""
    return _answer(use.overrule_futility(call.monitor, call.caller, arm, why, options))


@router.post(f"{_ARM}/amend", **writes(use.ArmWritten))
def amend_arm(call: Recorder, arm: ArmInPath, asked: Amendment, options: Options) -> Response:
    """Gives an arm a label, or changes its plan. After its first look, only a label or a first
    endpoint can be given."""
    return _answer(use.amend(call.monitor, call.caller, arm, asked, options))


@router.post(f"{_ARM}/replan", **writes(use.ArmWritten))
def replan_arm(call: Recorder, arm: ArmInPath, plan: Replan, options: Options) -> Response:
    """Replaces the looks still to come. After the arm's first look, the log flags it."""
    return _answer(use.replan(call.monitor, call.caller, arm, plan, options))


@router.post(f"{_ARM}/withdraw", **writes(use.ArmWritten))
def withdraw_arm(call: Recorder, arm: ArmInPath, why: Justification, options: Options) -> Response:
    """Closes an arm without a test, say for safety or supply. Its beta goes to no other arm."""
    return _answer(use.withdraw(call.monitor, call.caller, arm, why, options))


@router.post(f"{_ARM}/release", **writes(use.ArmWritten))
def release_outcome(
    call: Recorder, arm: ArmInPath, why: Justification, options: Options
) -> Response:
    """Shows observers the arm's outcome as it stands now, and nothing else of it."""
    return _answer(use.release(call.monitor, call.caller, arm, why, options))


def _answer(written: use.ArmWritten) -> Response:
    return answer(written, stored=written.stored)
