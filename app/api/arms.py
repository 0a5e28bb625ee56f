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
from app.trial.validation import parse

router = routes("Arms")
_ARM = "/trials/{trial}/arms/{arm:path}"


class OutlookQuery(BaseModel):
    as_of: AsOf = None
    n_per_arm: float | None = Field(None, description="Treated patients at the final analysis.")
    effect: float | None = Field(None, description="A standardised mean difference to assume.")
    treatment_rate: float | None = Field(None, description="For a binary endpoint.")
    control_rate: float | None = Field(None, description="For a binary endpoint.")
    allocation_ratio: float | None = Field(None, description="Treated per control; by default 1.")


@router.post("/trials/{trial}/arms", **writes(use.ArmWritten))
def add_arm(call: Recorder, arm: NewArm, options: Options) -> Response:
    """Adds an arm at the end of the order, up to the betas' bound."""
    return answer(use.add_arm(call.monitor, call.caller, arm, options), stored=not options.dry_run)


@router.get(_ARM, response_model=planning.ArmOutlook)
def read_arm(call: Reader, arm: ArmInPath, query: Annotated[OutlookQuery, Query()]) -> Response:
    """Its analyses, why its level is what it is, its boundaries if another arm is rejected first,
    and its conditional power. For `under_effect`, give `n_per_arm` with `effect` or both rates."""
    given = query.model_dump(exclude={"as_of"}, exclude_none=True)
    assumed = parse(AssumedArm, given) if given else None
    return answer(planning.arm_outlook(call.monitor, call.caller, arm, assumed, query.as_of))


@router.post(f"{_ARM}/overrule-futility", **writes(use.ArmWritten))
def overrule_futility(
    call: Overruler, arm: ArmInPath, why: Justification, options: Options
) -> Response:
    """Reopens a futile arm. Futility is non-binding, so no boundary changes."""
    written = use.overrule_futility(call.monitor, call.caller, arm, why, options)
    return answer(written, stored=not options.dry_run)


@router.post(f"{_ARM}/replan", **writes(use.ArmWritten))
def replan_arm(call: Recorder, arm: ArmInPath, plan: Replan, options: Options) -> Response:
    """Replaces the looks still to come. After the arm's first look, the log flags it."""
    written = use.replan(call.monitor, call.caller, arm, plan, options)
    return answer(written, stored=not options.dry_run)


@router.post(f"{_ARM}/withdraw", **writes(use.ArmWritten))
def withdraw_arm(call: Recorder, arm: ArmInPath, why: Justification, options: Options) -> Response:
    """Closes an arm without a test, say for safety or supply. Its beta goes to no other arm."""
    written = use.withdraw(call.monitor, call.caller, arm, why, options)
    return answer(written, stored=not options.dry_run)


@router.post(f"{_ARM}/release", **writes(use.ArmWritten))
def release_outcome(
    call: Recorder, arm: ArmInPath, why: Justification, options: Options
) -> Response:
    """Shows observers the arm's outcome as it stands now, and nothing else of it."""
    written = use.release(call.monitor, call.caller, arm, why, options)
    return answer(written, stored=not options.dry_run)
