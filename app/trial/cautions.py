"""Warnings: an analysis is accepted, but someone should look again."""

from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal

from app.trial.analysis import Analysis
from app.trial.arm import Arm
from app.trial.events import ArmReplanned, Decision, Outcome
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


def dated_before_previous_look(arm: Arm, analysis: Analysis) -> str | None:
    previous = arm.taken[-1].input.analysis_date if arm.taken else None
    if not (previous and analysis.analysis_date and analysis.analysis_date < previous):
        return None
    return (
        f"This analysis is dated {analysis.analysis_date}, before the arm's previous look "
        f"({previous}); check both dates."
    )


def dated_in_the_future(analysis: Analysis, today: date) -> str | None:
    # Somewhere it is tomorrow already.
    if (analysis.analysis_date or today) <= today + timedelta(days=1):
        return None
    return (
        f"This analysis is dated {analysis.analysis_date}, which is in the future; check the "
        "date, since it orders the analyses that are sent together."
    )


def look_lost_to_replan(trial: Trial, arm: Arm) -> str | None:
    """A replan lists the looks after those taken, so one that is voided later is in no plan."""
    replan = max((place for place, e in arm.steps if isinstance(e, ArmReplanned)), default=0)
    look = len(arm.taken) + 1
    if not (replan and arm.may_continue) or not any(
        (each.arm, each.look, each.new) == (arm.id, look, None) and each.original_seq < replan < seq
        for seq, each in trial.corrections.items()
    ):
        return None
    now = "the final analysis" if len(arm.remaining) == 1 else f"planned at {arm.remaining[0]:g}"
    return (
        f"Look {look} of {arm.id} is now {now}: the interim of that number was voided, and the "
        f"replan at entry {replan} lists only later looks. To take the interim again, replan "
        "the arm to include it before you send its result."
    )


def on_repeat(trial: Trial, analysis: Analysis, seq: int, decision: Decision) -> list[str]:
    found = [
        f"Entry {seq} has no {name}, and a repeat stores nothing; to add it, send a correction."
        for name in ("analysis_date", "note")
        if getattr(analysis, name) and not getattr(decision.input, name)
    ]
    if changed_at := trial.changed_at.get(seq):
        found.append(
            f"The decision of entry {seq} was changed at entry {changed_at}, by a correction; "
            "this is how it now stands."
        )
    return found


def under_running(information: float) -> str | None:
    if information >= _SHORT_FINAL:
        return None
    return (
        f"This final analysis has {information * 100:.4g}% of its planned information, under "
        f"{_SHORT_FINAL:.0%}. It spends all that is left of the level, which is valid only if "
        "the early end was not prompted by the results."
    )
