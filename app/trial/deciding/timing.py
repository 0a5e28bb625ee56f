"""When a look falls: its information, which sets correlations, and its time, which spends alpha."""

import math
from typing import NamedTuple

from app.errors import Conflict, InvalidInput
from app.trial.history.arm import Arm
from app.trial.history.events import ArmAdded
from app.trial.registration.looks import CLOSEST_LOOKS, EARLIEST_LOOK, MOST_INFORMATION, far_enough
from app.trial.registration.spending import NO_SPENDING_TIME, HaybittlePetoSpending
from app.trial.results.analysis import Analysis
from app.trial.results.result import Result


class Timing(NamedTuple):
    """Of consecutive looks, as their boundaries take them."""

    information: tuple[float, ...]
    times: tuple[float, ...]

    def then(self, later: "Timing") -> "Timing":
        return Timing(self.information + later.information, self.times + later.times)

    def first(self, looks: int) -> "Timing":
        return Timing(self.information[:looks], self.times[:looks])


def timing_of(
    plan: ArmAdded, look: int, planned: float, observed: float, reported: float | None = None
) -> Timing:
    """Of one look. A final spends everything, whatever its time."""
    information = planned if plan.reassessable else observed
    time = {
        "observed": information,
        "planned": planned,
        "lesser": min(planned, observed),
        "reported": reported or planned,
    }[plan.spending_time or "observed"]
    return Timing((information,), (time if plan.tests_efficacy_at(look) else 0.0,))


def timing_so_far(arm: Arm) -> Timing:
    times = [
        each.information_fraction if each.spending_time is None else each.spending_time
        for each in arm.taken
    ]
    return Timing(arm.foreseen if arm.plan.reassessable else arm.information, tuple(times))


def timing_ahead(arm: Arm) -> Timing:
    """If the looks to come fall as planned."""
    plan, ahead = arm.plan, Timing((), ())
    if not (arm.remaining and (plan.spending_time or plan.efficacy_from_look)):
        return Timing(arm.remaining, arm.remaining)
    since, spent = (0, *arm.information)[-1], _latest_reported(arm)
    # A reported time that has overtaken the plan is taken to run on evenly to the end.
    overtaken = spent >= arm.remaining[0]
    for look, planned in zip(arm.looks_ahead, arm.remaining, strict=True):
        time = spent + (1 - spent) * (planned - since) / (1 - since) if overtaken else None
        ahead = ahead.then(timing_of(plan, look, planned, planned, time))
    return ahead


def next_timing(arm: Arm, analysis: Analysis, information: float) -> Timing:
    look, reported = len(arm.taken) + 1, analysis.spending_time
    found = timing_of(arm.plan, look, arm.remaining[0], information, reported)
    if reported is None and arm.plan.spending_time != "reported":
        return found
    at = f"look {look} of arm {arm.id!r}"
    if reported and isinstance(arm.plan.spending, HaybittlePetoSpending):
        raise InvalidInput(
            f"spending_time is {reported:g} at {at}, but its {NO_SPENDING_TIME}; leave it out."
        )
    if len(arm.remaining) == 1 or not arm.plan.tests_efficacy_at(look):
        return found
    if arm.plan.spending_time != "reported":
        if reported and not math.isclose(reported, found.times[0], rel_tol=1e-9):
            raise InvalidInput(
                f"spending_time is {reported:g}, but {at} spends by its "
                f"{arm.plan.spending_time or 'observed'} information, {found.times[0]:g}. Only a "
                "plan whose spending_time is 'reported' takes one; leave it out."
            )
    elif reported is None:
        raise InvalidInput(f"spending_time is required at {at}, whose plan spends by it.")
    elif not (previous := _latest_reported(arm)) < reported < 1:
        raise InvalidInput(
            f"spending_time is {reported:g} at {at}, but must lie above {previous:g}, the arm's "
            "time so far, and below 1, as this is an interim."
        )
    return found


def information_of(arm: Arm, result: Result) -> float:
    endpoint = result.endpoint
    if (information := result.information) is None:
        _check_no_count_is_passed_over(arm, result)
        information = arm.remaining[0]
    if not EARLIEST_LOOK <= information <= MOST_INFORMATION:
        alone = endpoint and endpoint.planned_control_events
        raise InvalidInput(
            f"{_subject(arm, result, information)}, but must lie between {EARLIEST_LOOK} and "
            f"{MOST_INFORMATION:g}; count "
            f"{'its controls alone' if alone else 'both groups together'}, from the arm's start."
        )
    if arm.taken and not far_enough(previous := arm.taken[-1].information_fraction, information):
        raise InvalidInput(
            f"{_subject(arm, result, information)}, but look {len(arm.taken)} had {previous:g}; "
            f"information must increase by at least {CLOSEST_LOOKS} at each look."
        )
    if arm.remaining[1:]:
        _check_room_after(arm, result, information)
    return information


def _subject(arm: Arm, result: Result, information: float) -> str:
    look, endpoint, source = len(arm.taken) + 1, result.endpoint, ""
    if endpoint and result.information is not None and not result.sent.information_fraction:
        source = f" ({result.count} of {endpoint.planned_size} {endpoint.counts_in_words})"
    return f"information_fraction is {information:g}{source} at look {look} of arm {arm.id!r}"


def _check_no_count_is_passed_over(arm: Arm, result: Result) -> None:
    """The control's share of the events depends on the effect, so a total does not give it."""
    planned = result.endpoint and result.endpoint.planned_control_events
    if planned and (result.sent.events, result.sent.events_treatment) != (None, None):
        raise InvalidInput(
            f"events_control is required: the looks of arm {arm.id!r} are timed by {planned:,} "
            "planned control events, which the events that were sent do not give. Send it, or "
            "the information_fraction."
        )


def _check_room_after(arm: Arm, result: Result, information: float) -> None:
    if arm.plan.reassessable:
        if information + CLOSEST_LOOKS * len(arm.remaining) > MOST_INFORMATION:
            raise InvalidInput(
                f"{_subject(arm, result, information)}, which leaves no room for its final: an arm "
                f"grows to at most {MOST_INFORMATION:g} times its plan."
            )
    elif not far_enough(information, arm.remaining[1]):
        raise Conflict(
            f"{_subject(arm, result, information)}, which reaches the next planned look "
            f"({arm.remaining[1]:g}); if that is its share of the arm's full information, replan "
            "the arm's remaining looks, then send it again.",
            code="needs_replan",
            arm=arm.id,
        )


def _latest_reported(arm: Arm) -> float:
    if arm.plan.spending_time != "reported":
        return 0.0
    return max(timing_so_far(arm).times, default=0.0)
