"""Why a decision is what it is, and why a level is what it is."""

import math

from app.stats.boundaries import Boundary
from app.trial.deciding.levels import CurrentLevel
from app.trial.deciding.statistic import Statistic
from app.trial.deciding.stopping import why_stopped
from app.trial.history.arm import Arm
from app.trial.history.events import Outcome
from app.trial.input.wording import counted, figure, look_name, told_apart
from app.trial.registration.design import Design
from app.trial.registration.stopping import thresholds_at
from app.trial.results.phrases import against_margin, claim, effect_in_words, harm_in_words
from app.trial.results.result import Result

_VERDICTS = {
    "rejected": "shows efficacy",
    "retained": "does not show efficacy",
    "continue": "continues",
    "futile": "meets the futility rule",
    "harmful": "meets the harm rule",
}


def explain(
    design: Design,
    arm: Arm,
    at: CurrentLevel,
    result: Result,
    boundary: Boundary,
    outcome: Outcome,
    tested: Statistic,
) -> str:
    endpoint = result.endpoint
    look = look_name(len(arm.taken) + 1, final=len(arm.remaining) == 1)
    # An estimate's own words name the margin.
    margin = against_margin(endpoint) if result.estimate is None else ""
    verdict = _VERDICTS[outcome].replace("efficacy", claim(endpoint) + margin)
    evidence = _evidence(arm, result, tested, boundary, outcome)
    if effect := effect_in_words(result):
        evidence = f"{effect}; {evidence}"
    sentences = (
        f"{arm.name} {verdict} at its {look}: {evidence}.",
        None if outcome == "harmful" else harm_in_words(result, result.z, arm.plan.harm_p),
        why_level(design, arm, at),
    )
    return " ".join(filter(None, sentences))


def why_level(design: Design, arm: Arm, at: CurrentLevel) -> str:
    level = f"Its level is {'capped at ' if at.capped else ''}{figure(at.level)}"
    rejections, share = at.rejections_counted, f"its share of alpha ({figure(arm.plan.beta)})"
    claims = " or ".join(sorted({claim(design.endpoint), claim(arm.plan.endpoint)}))
    match design.rule.counts:
        case "none":
            return f"{level}: alpha itself, as the trial does not adjust for its other arms."
        case "chain" if rejections:
            run = f"those of the {rejections:,} arms" if rejections > 1 else "that of the arm"
            return f"{level}: {share}, and {run} just before it, which showed {claims}."
        case "chain":
            return f"{level}: {share}, as no arm just before it has passed one on."
    kind = "other arm" if design.counts_later_arms else "earlier arm"
    who = counted(rejections, kind) if rejections else f"no {kind}"
    when = f"{'have' if rejections > 1 else 'has'} shown {claims}."
    if design.rule.fixes_level_at_start:
        when = (
            f"had shown {claims} at its start." if arm.start else f"{when} Its start will fix it."
        )
    return f"{level}: {share} times {design.uncapped_level(1, rejections):g}, as {who} {when}"


def _evidence(
    arm: Arm, result: Result, tested: Statistic, boundary: Boundary, outcome: Outcome
) -> str:
    look, test, p_name, z_name = len(arm.taken) + 1, result.test, "p", "z"
    if arm.plan.reassessable and arm.taken:
        p_name, z_name = "the weighted p", "the weighted z"
    elif test.direction:
        p_name = f"the one-sided p (from a two-sided {test.reported:g} for {test.direction})"
    if outcome in ("futile", "harmful"):
        return why_stopped(thresholds_at(arm.plan, look), result, tested, outcome, p_name)
    if not arm.plan.tests_efficacy_at(look):
        return f"its plan tests efficacy only from look {arm.plan.efficacy_from_look}"
    if boundary.z == math.inf:
        return "no alpha is spent at this look, so no result could show efficacy"
    crossed = outcome == "rejected"
    if tested.is_z or boundary.p == 0:
        own, limit = told_apart(tested.z, boundary.z)
        side = "at or above" if crossed else "below"
        return f"{z_name} = {own} is {side} the boundary {limit}"
    own, limit = told_apart(tested.p, boundary.p)
    return f"{p_name} = {own} is {'at or below' if crossed else 'above'} the boundary {limit}"
