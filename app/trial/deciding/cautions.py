"""Warnings: an analysis is accepted, but someone should look again."""

from collections.abc import Callable
from datetime import date

from app.trial.deciding.levels import CurrentLevel, current_level, level_among
from app.trial.history.arm import Arm
from app.trial.history.events import Decision, Outcome
from app.trial.history.rejections import Rejection
from app.trial.history.state import Trial
from app.trial.input.wording import IN_WORDS, counted, figure, listed
from app.trial.registration.endpoint import Endpoint
from app.trial.results.analysis import Analysis, Figures
from app.trial.results.estimates import as_typed, wald_range
from app.trial.results.result import Result

_SHORT_FINAL = 0.8
_EARLY_INTERIM = 0.5


def too_few_digits(result: Result, outcome_of: Callable[[float], Outcome]) -> str | None:
    """`outcome_of` takes a figure on the scale of the result's test."""
    if result.endpoint and not result.sent.results_given:
        return rounded_estimate(result.sent, result.endpoint, outcome_of(result.z), outcome_of)
    return rounding(result.test, outcome_of)


def rounding(analysis: Figures, outcome_of: Callable[[float], Outcome]) -> str | None:
    """Decides at both ends of the range that would round to the figure sent."""
    value = analysis.reported
    low, high = as_typed(value)
    if len(ends := {outcome_of(low), outcome_of(high)}) == 1:
        return None
    other = IN_WORDS[min(ends - {outcome_of(value)})].lower()
    return (
        f"{analysis.results_given[0]} {value:.15g} has so few digits that rounding could change "
        f"the decision: values from {low:.15g} to {high:.15g} round to it, and some of them give "
        f"'{other}'. If it was rounded, correct it with the unrounded figure."
    )


def rounded_estimate(
    analysis: Figures, endpoint: Endpoint, outcome: Outcome, outcome_of: Callable[[float], Outcome]
) -> str | None:
    """For an estimate that is its own test. `outcome_of` takes a z."""
    others = set(map(outcome_of, wald_range(analysis, endpoint, as_typed) or ())) - {outcome}
    if not others:
        return None
    other = IN_WORDS[min(others)].lower()
    precision = f"standard_error {analysis.standard_error}"
    if analysis.standard_error is None:
        precision = f"the interval {analysis.ci_lower} to {analysis.ci_upper}"
    return (
        f"estimate {analysis.estimate} with {precision} has so few digits that rounding could "
        f"change the decision: some figures that round to these give '{other}'. If they "
        "were rounded, correct them with the unrounded figures."
    )


def dated_before_rejection(
    trial: Trial, arm: Arm, at: CurrentLevel, analysis: Analysis
) -> str | None:
    later = trial.positions_rejected_after(analysis.analysis_date or date.max)
    if not later:
        return None
    then = trial.rejected.changed(less=later)
    level_then = level_among(trial, arm, then).level
    if level_then == at.level:
        return None
    # The latest of them that mattered.
    then = trial.rejected.copy()
    for position in reversed(later):
        then.remove(position)
        if level_among(trial, arm, then).level < at.level:
            break
    latest = trial.arms[position - 1]
    return (
        f"This analysis is dated {analysis.analysis_date}, before {latest.id} showed efficacy "
        f"({latest.taken[-1].input.analysis_date}), which raised its level; on its own date the "
        f"level was {figure(level_then)}. Analyses take effect in the order received."
    )


def rejection_came_late(trial: Trial, arm: Arm, analysis: Analysis) -> str | None:
    """Names the analyses that were decided without this rejection, and should not have been."""
    day = analysis.analysis_date or date.max
    rejection = Rejection(trial.seq + 1, arm.position, analysis.analysis_date)
    if struck := _struck_from_another_arm(trial, analysis):
        rejection = rejection._replace(place=struck[1])
        missed = _would_have_raised(trial, rejection, lambda place, _: place > struck[1])
        cause = f"is the result that entry {struck[0]} voided on another arm, so it belongs before"
        remedy = "To put it at its place, void it here, restore it there, and move it with to_arm."
    elif day < trial.latest_day:
        missed = _would_have_raised(trial, rejection, lambda _, other_day: other_day > day)
        cause = f"is dated {day}, before"
        remedy = "To decide them after this one, void them and send them again."
    else:
        return None
    if not missed:
        return None
    return (
        f"This discovery {cause} {counted(len(missed), 'analysis', 'analyses')} whose level it "
        f"would have raised: {listed(missed, 10)}. They stand as decided, since analyses take "
        f"effect in the order received. {remedy}"
    )


def _struck_from_another_arm(trial: Trial, analysis: Analysis) -> tuple[int, int] | None:
    """The entry that voided this very result elsewhere, and the place that it had."""
    for seq, each in trial.corrections.items():
        if each.new is None and each.arm != analysis.arm and analysis.has_result_of(each.old.input):
            return seq, each.original_seq
    return None


def _would_have_raised(
    trial: Trial, rejection: Rejection, is_later: Callable[[int, date], bool]
) -> list[str]:
    with_it = trial.rejected.changed(more=[rejection])

    def is_raised(other: Arm) -> bool:
        return level_among(trial, other, with_it).level > current_level(trial, other).level

    return [
        f"look {decision.look} of {other.id} (entry {place}, {IN_WORDS[decision.decision].lower()})"
        for other in trial.arms
        if other.taken and other.position != rejection.position
        for place, decision in other.on_record.items()
        if is_later(place, decision.input.analysis_date or date.min) and is_raised(other)
    ]


def dated_before_previous_look(arm: Arm, analysis: Analysis) -> str | None:
    previous, what = arm.start[1].date if arm.start else None, "start"
    if arm.taken:
        previous, what = arm.taken[-1].input.analysis_date, "previous look"
    if not (previous and analysis.analysis_date and analysis.analysis_date < previous):
        return None
    return (
        f"This analysis is dated {analysis.analysis_date}, before the arm's {what} "
        f"({previous}); check both dates."
    )


def lost_looks(trial: Trial, arm: Arm) -> list[Decision]:
    """A replan lists the looks after those taken, so one that is voided later is in no plan."""
    replan = arm.replanned_at if trial.corrections else None
    if not (replan and arm.may_continue):
        return []
    lost = [
        each.old
        for seq, each in trial.corrections.items()
        if each.arm == arm.id and each.leaves_the_arm and each.original_seq < replan < seq
        if each.original_seq not in arm.on_record
    ]
    return sorted(lost, key=lambda decision: decision.look)


def look_lost_to_replan(trial: Trial, arm: Arm) -> str | None:
    look = len(arm.taken) + 1
    lost = [each.information_fraction for each in lost_looks(trial, arm) if each.look >= look]
    if not lost:
        return None
    now = "the final analysis" if len(arm.remaining) == 1 else f"planned at {arm.remaining[0]:g}"
    looks = ", ".join(f"{each:g}" for each in sorted({*lost, *arm.remaining}))
    return (
        f"Look {look} of {arm.id} is now {now}: the interim of that number was voided, and the "
        f"replan at entry {arm.replanned_at} lists only later looks. To put the interim back, "
        f"replan the arm with the looks [{looks}] before you send its result."
    )


def of_timing(arm: Arm, result: Result, information: float) -> str | None:
    if arm.plan.reassessable and arm.taken:
        if result.information:
            return None
        return (
            f"No information was given, so the stages were weighed as if the arm had its planned "
            f"{information:g}. If its size has changed, correct this with the information_fraction."
        )
    if result.endpoint and result.endpoint.planned_control_events and result.information is None:
        return "No events_control was given, so the look was taken to fall as planned."
    if len(arm.remaining) > 1:
        return early_interim(arm, information)
    if (time := result.sent.spending_time or 1) < 1:
        return (
            f"spending_time is {time:g}, but this is the final analysis, which "
            "spends all that is left. If it is an interim, void it and replan the arm."
        )
    return under_running(information)


def under_running(information: float) -> str | None:
    if information >= _SHORT_FINAL:
        return None
    return (
        f"This final analysis has {information * 100:.4g}% of its planned information, under "
        f"{_SHORT_FINAL:.0%}. It spends all that is left of the level, which is valid only if "
        "the early end was not prompted by the results."
    )


def early_interim(arm: Arm, information: float) -> str | None:
    if information >= _EARLY_INTERIM * arm.remaining[0]:
        return None
    return (
        f"The information of this interim, {information:g}, is far below the planned "
        f"{arm.remaining[0]:g}. It should be a fraction of the arm's full information; if it is "
        "an absolute figure, as SAS writes, correct it."
    )
