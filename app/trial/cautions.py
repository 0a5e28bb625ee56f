"""Warnings: an analysis is accepted, but someone should look again."""

from collections.abc import Callable
from decimal import Decimal

from app.trial.analysis import Analysis
from app.trial.arm import Arm
from app.trial.events import Outcome
from app.trial.levels import Standing
from app.trial.state import Trial
from app.trial.wording import figure

_SHORT_FINAL = 0.8


def rounding(analysis: Analysis, outcome_of: Callable[[float], Outcome]) -> str | None:
    """Decides at both ends of the range that would round to the figure sent."""
    value = analysis.reported
    half_step = 0.5 * 10.0 ** int(Decimal(repr(value)).as_tuple().exponent)
    low, high = value - half_step, value + half_step
    others = {outcome_of(low), outcome_of(high)} - {outcome_of(value)}
    if not others:
        return None
    return (
        f"{analysis.results_given[0]} {value:.15g} has so few digits that rounding could change "
        f"the decision: values from {low:.15g} to {high:.15g} round to it, and some of them give "
        f"'{min(others)}'. If it was rounded, correct it with the unrounded figure."
    )


def dated_before_rejection(trial: Trial, arm: Arm, at: Standing, analysis: Analysis) -> str | None:
    if analysis.analysis_date is None:
        return None
    later = trial.positions_rejected_after(analysis.analysis_date)
    if not trial.design.counts_later_arms:
        later = [position for position in later if position < arm.position]
    level_then = trial.design.level(arm.plan.beta, at.rejections_counted - len(later))
    if level_then == at.level:
        return None
    latest = trial.arms[later[-1] - 1]
    return (
        f"This analysis is dated {analysis.analysis_date}, before the rejection of {latest.id} "
        f"({latest.taken[-1].input.analysis_date}) that raised its level; on its own date the "
        f"level was {figure(level_then)}. Analyses take effect in the order received."
    )


def under_running(information: float) -> str | None:
    if information >= _SHORT_FINAL:
        return None
    return (
        f"This final analysis has {information * 100:.4g}% of its planned information, under "
        f"{_SHORT_FINAL:.0%}. It spends all that is left of the level, which is valid only if "
        "the early end was not prompted by the results."
    )
