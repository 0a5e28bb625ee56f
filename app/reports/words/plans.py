"""Designs and arms' plans in words."""

from collections.abc import Sequence

from app.reports.words.figures import percent
from app.reports.words.results import no_better_than
from app.trial.acts.amend_betas import alpha_to_spread, places_left
from app.trial.history.events import ArmAdded, ArmReplanned, BetasAmended
from app.trial.history.state import Trial
from app.trial.input.wording import counted, figure
from app.trial.readings.design_hash import design_hash
from app.trial.readings.overview import arm_to_join
from app.trial.registration.betas import CustomBetas, Spread
from app.trial.registration.design import Design
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.outcomes import OtherOutcome
from app.trial.registration.stopping import HasRules, has_rules
from app.trial.results.phrases import endpoint_in_words

Facts = list[tuple[str, str]]

_NO_RULE = "no rule"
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


def hash_fact(trial: Trial) -> tuple[str, str]:
    return "Design hash", design_hash(trial.registered)


def room_facts(trial: Trial) -> Facts:
    """Closed data, since the next arm's level tells of the discoveries."""
    if not trial.design.rule.uses_betas:
        return []
    joining, left = arm_to_join(trial), places_left(trial)
    places = "" if left is None else f", with {counted(left, 'place')} left"
    level = "none: the bound is reached"
    if joining:
        level = f"{figure(joining.nominal_level)}, at place {joining.position}"
        level += f". {joining.note}" if joining.note else ""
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
        ("Futility", _futility(plan, plan.endpoint, "interim")),
    ]
    if plan.harm_p:
        facts.append(("Harm", _harm(plan.harm_p)))
    if plan.allocation_ratio:
        facts.append(("Allocation", f"{plan.allocation_ratio:g} treated for each control"))
    if plan.reassessable:
        facts.append(("Size", "may be reassessed, as the stages keep their planned weights"))
    numbered = enumerate(plan.outcomes or (), start=1)
    return facts + [(f"Other outcome {number}", _outcome(each)) for number, each in numbered]


def coverage_in_words(design: Design) -> str | None:
    """What may be said of the repeated intervals of the discoveries, taken together."""
    if not design.rule.fixes_level_at_start:
        return None
    return (
        f"Under {design.procedure}, the less favourable limit of a discovery's repeated interval "
        f"allows for its selection too: on average at most {design.alpha:g} of the discoveries "
        "have a limit that overstates the true effect. That argument is ours, and not peer "
        "reviewed."
    )


def kind_in_words(outcome: OtherOutcome) -> str:
    return f"{outcome.kind} outcome" if outcome.kind else "not the endpoint"


def _outcome(outcome: OtherOutcome) -> str:
    parts = [endpoint_in_words(outcome.endpoint)]
    if outcome.kind:
        parts.append(kind_in_words(outcome))
    if (futility := _futility(outcome, outcome.endpoint, "stage")) != _NO_RULE:
        parts.append(f"futility: {futility}")
    if outcome.harm_p:
        parts.append(f"harm: {_harm(outcome.harm_p)}")
    return "; ".join(parts if has_rules(outcome) else [*parts, "it only describes"])


def _futility(rules: HasRules, endpoint: Endpoint | None, step: str) -> str:
    by_p = futility_in_words(rules.futility_p, rules.futility_by_look, step)
    if not endpoint or all(each is None for each in rules.futility_estimates or ()):
        return by_p
    by_estimate = estimates_in_words(endpoint, rules.futility_estimates or (), step)
    return f"{by_estimate}; non-binding" if by_p == _NO_RULE else f"{by_estimate}; or {by_p}"


def estimates_in_words(endpoint: Endpoint, estimates: Sequence[float | None], step: str) -> str:
    limits = ("none" if each is None else no_better_than(endpoint, each) for each in estimates)
    return f"by {step}, {', then '.join(limits)}"


def _harm(harm_p: float) -> str:
    return f"one-sided p for harm ≤ {harm_p:g}, non-binding"


def replan_in_words(event: ArmReplanned) -> str:
    """The looks to come, with what it says of each."""
    text = looks_in_words(event.looks)
    if event.futility_by_look is not None:
        text += f", with futility: {futility_in_words(None, event.futility_by_look)}"
    if event.futility_estimates is not None:
        limits = ("none" if each is None else f"{each:g}" for each in event.futility_estimates)
        text += f", with the futility estimates: {', then '.join(limits) or 'none'}"
    if event.looks_without_efficacy is not None:
        text += f", of which {event.looks_without_efficacy} test no efficacy"
    return text


def looks_in_words(looks: Sequence[float]) -> str:
    return ", ".join(map(percent, looks))


def futility_in_words(
    futility_p: float | None, by_look: Sequence[float | None] | None = None, step: str = "interim"
) -> str:
    if by_look and any(by_look):
        thresholds = ", then ".join(f"p ≥ {p:g}" if p else "none" for p in by_look)
        return f"by {step}, {thresholds}; non-binding"
    return f"{step} p ≥ {futility_p:g}, non-binding" if futility_p else _NO_RULE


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
