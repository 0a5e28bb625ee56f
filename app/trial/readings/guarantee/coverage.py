"""Which plans the proof for LOND and gsLOND with a shared control covers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from app.stats import two_looks
from app.trial.deciding.timing import timing_ahead, timing_so_far
from app.trial.history.arm import Arm
from app.trial.history.events import ArmAdded
from app.trial.input.wording import listed
from app.trial.registration.design import ArmPlan, Design
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.outcomes import name_key
from app.trial.registration.spending import HaybittlePetoSpending, OBrienFlemingSpending
from app.trial.registration.stopping import has_rules

_OUTSIDE = {"hazard_ratio": "a time to an event", "rate_ratio": "a rate of events"}
_UNCOVERED_TIMING = "O'Brien-Fleming looks whose timing fails the proof's inequality"


def gaps(design: Design, arms: Sequence[Arm]) -> list[str]:
    """Why no proof covers these arms if they share a control. With no arm, of the design's own."""
    if not design.needs_orderly_arms:
        return []
    named, by_fault = bool(arms), dict[str, list[str]]()
    arms = arms or _by_default(design)
    for arm in arms:
        # Nothing depends on the last arm of all.
        for fault in faults_of(arm, has_later_arms=arm.position < design.most_arms):
            by_fault.setdefault(fault, []).append(arm.name)
    found = [
        fault + _whose(names, len(arms)) if named else fault for fault, names in by_fault.items()
    ]
    if len({_what(arm.plan.endpoint) for arm in arms if arm.plan.endpoint}) > 1:
        found.append("arms with different endpoints or directions of benefit")
    return found


def out_of_order(design: Design, arms: Sequence[Arm], opens: Mapping[str, float]) -> list[str]:
    """The gap of arms that are planned to open in these months, or at once. As in a running trial,
    an arm with one look may go ahead."""
    ahead, latest = [], 0.0
    for arm in arms:
        month = opens.get(arm.id, 0.0)
        if month < latest and len(efficacy_looks(arm)) > 1:
            ahead.append(arm.name)
        latest = max(latest, month)
    if not (ahead and design.needs_orderly_arms):
        return []
    return [f"an arm that opens before one with an earlier place ({listed(ahead)})"]


def faults_of(arm: Arm, has_later_arms: bool) -> Iterator[str]:
    plan = arm.plan
    if plan.endpoint and plan.endpoint.measure in _OUTSIDE:
        yield f"an endpoint that is {_OUTSIDE[plan.endpoint.measure]}"
    elif plan.endpoint and plan.endpoint.counts != "patients":
        # The outcomes then choose the sizes, and can choose the order of the analyses.
        yield "looks that are timed by events"
    if plan.reassessable:
        yield "a size that may be reassessed"
    if has_later_arms and any(map(has_rules, plan.outcomes or ())):
        yield "a stopping rule on another outcome"
    if len(efficacy_looks(arm)) < 2:
        return
    if isinstance(plan.spending, HaybittlePetoSpending):
        yield "Haybittle-Peto boundaries"
    elif isinstance(plan.spending, OBrienFlemingSpending):
        if len(efficacy_looks(arm)) > 2:
            yield "O'Brien-Fleming spending over more than two looks"
        elif not meets_the_inequality(arm):
            yield _UNCOVERED_TIMING


def efficacy_looks(arm: Arm) -> list[tuple[float, float]]:
    """The information and the time of each look that tests efficacy: as taken, then as planned."""
    *interims, final = zip(*timing_so_far(arm).then(timing_ahead(arm)), strict=True)
    return [*(look for look in interims if look[1]), final]


def meets_the_inequality(arm: Arm) -> bool:
    """True of any arm that the inequality is not about."""
    plan = arm.plan
    if not (plan.beta and isinstance(plan.spending, OBrienFlemingSpending)):
        return True
    if len(looks := efficacy_looks(arm)) != 2:
        return True
    (interim, time), (final, _) = looks
    return two_looks.holds(plan.beta, plan.beta * plan.position, interim, final, time)


def _whose(names: list[str], arms: int) -> str:
    if len(names) <= 2:
        return f" ({listed(names)})"
    return " (every arm)" if len(names) == arms else f" ({len(names):,} arms, first {names[0]})"


def _by_default(design: Design) -> list[Arm]:
    parts = {name: getattr(design, name) for name in ArmPlan.model_fields}
    first = ArmAdded("", 1, design.beta(1), **parts)
    last = replace(first, position=design.most_arms, beta=design.beta(design.most_arms))
    return [Arm.of(first), Arm.of(last)]


def _what(endpoint: Endpoint) -> tuple[str, ...]:
    return name_key(endpoint.name), endpoint.measure, endpoint.benefit
