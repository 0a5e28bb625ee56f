"""Designs and arms' plans in words."""

from collections.abc import Sequence

from app.reports.words.figures import percent
from app.trial.acts.amend_betas import alpha_to_spread, places_left
from app.trial.history.events import ArmAdded, BetasAmended
from app.trial.history.state import Trial
from app.trial.input.wording import counted, figure
from app.trial.readings.overview import arm_to_join
from app.trial.registration.betas import CustomBetas, Spread
from app.trial.registration.design import Design
from app.trial.results.phrases import endpoint_in_words

Facts = list[tuple[str, str]]

_SPENDING_TIMES = {
    "planned": ", by the planned information",
    "lesser": ", by the lesser of the planned and the observed information",
    "reported": ", by a time that is reported with each interim",
}


def design_facts(design: Design) -> Facts:
    facts = [("Procedure", f"{design.procedure} at alpha {design.alpha:g}, one-sided")]
    if design.rule.uses_betas:
        facts.append(("Shares of alpha", _shares(design.spread)))
    return [*facts, ("Level", _level(design)), *plan_facts(design)]


def room_facts(trial: Trial) -> Facts:
    """Closed data, since the next arm's level tells of the discoveries."""
    if not trial.design.rule.uses_betas:
        return []
    joining, left = arm_to_join(trial), places_left(trial)
    places = "" if left is None else f", with {counted(left, 'place')} left"
    level = "none: the bound is reached"
    if joining:
        level = f"{figure(joining.nominal_level)}, at place {joining.position}"
    return [
        *(("Amended", amendment_in_words(each)) for each in trial.beta_amendments),
        ("Alpha still free", f"{figure(alpha_to_spread(trial))}{places}"),
        ("Next arm's level", level),
    ]


def plan_facts(plan: Design | ArmAdded, looks: Sequence[float] = ()) -> Facts:
    """`looks` are as they now stand, if they were replanned."""
    facts = [("Endpoint", endpoint_in_words(plan.endpoint))] if plan.endpoint else []
    first = plan.efficacy_from_look or 1
    tested = f"; efficacy is tested from look {first}" if first > 1 else ""
    facts += [
        ("Looks", looks_in_words(looks or plan.looks) + tested),
        ("Spending", f"{plan.spending}{_SPENDING_TIMES.get(plan.spending_time or '', '')}"),
        ("Futility", futility_in_words(plan.futility_p, plan.futility_by_look)),
    ]
    if plan.reassessable:
        facts.append(("Size", "may be reassessed, as the stages keep their planned weights"))
    return facts


def looks_in_words(looks: Sequence[float]) -> str:
    return ", ".join(map(percent, looks))


def futility_in_words(
    futility_p: float | None, by_look: Sequence[float | None] | None = None
) -> str:
    if by_look and any(by_look):
        thresholds = ", then ".join(f"p ≥ {p:g}" if p else "none" for p in by_look)
        return f"by interim, {thresholds}; non-binding"
    return f"interim p ≥ {futility_p:g}, non-binding" if futility_p else "no rule"


def amendment_in_words(event: BetasAmended) -> str:
    return (
        f"from place {event.places_taken + 1:,} on, the {figure(event.alpha_spread)} of alpha that "
        f"was free is spread: {_shares(event.spread)}"
    )


def _shares(spread: Spread) -> str:
    betas = spread.betas
    shares = "as listed" if isinstance(betas, CustomBetas) else betas.kind
    bound = f"for at most {counted(spread.bound, 'arm')}" if spread.bound else "with no bound"
    return f"{shares}, {bound}" + (", for any dependence" if betas.dependent else "")


def _level(design: Design) -> str:
    if not design.rule.uses_betas:
        return "alpha, for every arm"
    if design.rule.passes_levels_on:
        return "the arm's share, plus the level of the arm before it if that showed efficacy"
    count = "discoveries at its start" if design.rule.fixes_level_at_start else "discoveries"
    multiplier = f"{count} + 1" if design.multiplier == "plus_one" else f"max({count}, 1)"
    return f"the arm's share × ({multiplier})"
