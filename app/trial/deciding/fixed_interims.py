"""Haybittle-Peto interims take the same at any level, so an arm's beta must have room for them."""

from app.errors import InvalidInput
from app.trial.history.arm import Arm
from app.trial.registration.design import Design
from app.trial.registration.spending import HaybittlePetoSpending, interims_take_too_much


def lack_of_room(design: Design, arm: Arm) -> str | None:
    """Counts the interims taken and those to come. No level is ever below the beta."""
    plan = arm.plan
    if not isinstance(plan.spending, HaybittlePetoSpending):
        return None
    tested = sum(map(plan.tests_efficacy_at, range(1, len(arm.taken) + len(arm.remaining))))
    called = f"the beta of place {plan.position:,}" if design.rule.uses_betas else "alpha"
    return interims_take_too_much(plan.spending, tested, plan.beta, called)


def check_room(design: Design, arm: Arm) -> None:
    if fault := lack_of_room(design, arm):
        taken = ", counting the looks taken" if arm.taken else ""
        raise InvalidInput(f"For arm {arm.id!r}{taken}, {fault}.")
