"""Why a decision is what it is, and why a level is what it is."""

import math

from app.stats.boundaries import Boundary
from app.trial.analysis import Analysis
from app.trial.arm import Arm
from app.trial.design import Design
from app.trial.events import Outcome
from app.trial.levels import Standing
from app.trial.meaning.estimates import deciding_test
from app.trial.meaning.phrases import effect_in_words, harm_in_words
from app.trial.wording import counted, figure, look_name, told_apart

_VERDICTS = {
    "rejected": "shows efficacy",
    "retained": "does not show efficacy",
    "continue": "continues",
    "futile": "meets the futility rule",
}


def explain(
    design: Design, arm: Arm, at: Standing, analysis: Analysis, boundary: Boundary, outcome: Outcome
) -> str:
    endpoint = arm.plan.endpoint
    look = look_name(len(arm.taken) + 1, final=len(arm.remaining) == 1)
    test, verdict = deciding_test(analysis, endpoint), _VERDICTS[outcome]
    if endpoint and endpoint.is_non_inferiority:
        verdict = verdict.replace("efficacy", "non-inferiority")
    evidence = _evidence(arm, test, boundary, outcome)
    if effect := effect_in_words(analysis, endpoint):
        evidence = f"{effect}; {evidence}"
    sentences = (
        f"{arm.name} {verdict} at its {look}: {evidence}.",
        harm_in_words(analysis, endpoint, test.one_sided()[1]),
        why_level(design, arm, at),
    )
    return " ".join(filter(None, sentences))


def why_level(design: Design, arm: Arm, at: Standing) -> str:
    rejections = at.rejections_counted
    kind = "other arm" if design.counts_later_arms else "earlier arm"
    who = counted(rejections, kind) if rejections else f"no {kind}"
    multiplier = design.uncapped_level(1, rejections)
    return (
        f"Its level is {'capped at ' if at.capped else ''}{figure(at.level)}: its share of alpha "
        f"({figure(arm.plan.beta)}) times {multiplier:g}, as {who} "
        f"{'have' if rejections > 1 else 'has'} shown efficacy."
    )


def _evidence(arm: Arm, analysis: Analysis, boundary: Boundary, outcome: Outcome) -> str:
    p, z = analysis.one_sided()
    name = "p"
    if analysis.direction:
        name = f"the one-sided p (from a two-sided {analysis.reported:g} for {analysis.direction})"
    if outcome == "futile" and arm.plan.futility_p:
        result, limit = told_apart(p, arm.plan.futility_p)
        return (
            f"{name} = {result} is at or above the futility threshold {limit}, which is non-binding"
        )
    if boundary.z == math.inf:
        return "no alpha is spent at this look, so no result could show efficacy"
    crossed = outcome == "rejected"
    if analysis.z is not None or boundary.p == 0:
        result, limit = told_apart(z, boundary.z)
        return f"z = {result} is {'at or above' if crossed else 'below'} the boundary {limit}"
    result, limit = told_apart(p, boundary.p)
    return f"{name} = {result} is {'at or below' if crossed else 'above'} the boundary {limit}"
