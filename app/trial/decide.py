"""The decision on one analysis. Live writes, previews, corrections and audits all call `decide`."""

import math

from app.errors import Conflict, InvalidInput
from app.stats.boundaries import Boundary
from app.stats.normal import z_of_tail
from app.trial import cautions
from app.trial.analysis import Analysis
from app.trial.arm import Arm
from app.trial.events import Decision, Outcome
from app.trial.explain import explain
from app.trial.levels import finite, next_boundaries, standing
from app.trial.looks import CLOSEST_LOOKS, EARLIEST_LOOK, MOST_INFORMATION, far_enough
from app.trial.meaning.agreement import check_agreement, doubts
from app.trial.meaning.estimates import counted_information, deciding_test
from app.trial.state import Trial

# So that p = 0.025 rejects at a level of 0.075 / 3, which is a hair lower in binary.
_TOLERANCE = 1e-12


def decide(trial: Trial, arm: Arm, analysis: Analysis) -> Decision:
    """Decides the arm's next look. The caller has checked that the arm may have one."""
    look, final, endpoint = len(arm.taken) + 1, len(arm.remaining) == 1, arm.plan.endpoint
    check_agreement(analysis, endpoint)
    test = deciding_test(analysis, endpoint)
    information = _information(arm, analysis)
    at = standing(trial, arm)
    (boundary,) = next_boundaries(arm, at, (information,), final)
    futility_p = None if final else arm.plan.futility_p

    def outcome_of(reported: float) -> Outcome:
        if _crosses(test, reported, boundary):
            return "rejected"
        if futility_p is not None and _is_futile(test, reported, futility_p):
            return "futile"
        return "retained" if final else "continue"

    outcome = outcome_of(test.reported)
    p, z = test.one_sided()
    warnings = (
        cautions.rounded_estimate(analysis, endpoint, outcome, outcome_of)
        if endpoint and not analysis.results_given
        else cautions.rounding(test, outcome_of),
        *doubts(analysis, endpoint),
        cautions.dated_before_rejection(trial, arm, at, analysis),
        cautions.dated_before_previous_look(arm, analysis),
        cautions.look_lost_to_replan(trial, arm),
        cautions.under_running(information) if final else cautions.early_interim(arm, information),
        cautions.rejection_came_late(trial, arm, analysis) if outcome == "rejected" else None,
    )
    return Decision(
        input=analysis.model_copy(update={"look": look}),
        arm=arm.id,
        look=look,
        final=final,
        information_fraction=information,
        p_value=p,
        z=finite(z),
        decision=outcome,
        beta=arm.plan.beta,
        rejections_counted=at.rejections_counted,
        earlier_rejections=at.earlier_rejections,
        nominal_level=at.level,
        level_capped=at.capped,
        boundary_rule="exhaust" if at.exhausts else "respend",
        boundary_p=boundary.p,
        boundary_z=finite(boundary.z),
        futility_p=futility_p,
        explanation=explain(trial.design, arm, at, analysis, boundary, outcome),
        warnings=tuple(filter(None, warnings)),
        endpoint=endpoint,
    )


def _crosses(analysis: Analysis, reported: float, boundary: Boundary) -> bool:
    if boundary.z == math.inf:
        return False
    if analysis.z is not None:
        return reported >= boundary.z - _TOLERANCE
    return analysis.one_sided(reported)[0] <= boundary.p * (1 + _TOLERANCE)


def _is_futile(analysis: Analysis, reported: float, futility_p: float) -> bool:
    if analysis.z is not None:
        return reported <= z_of_tail(futility_p) + _TOLERANCE
    return analysis.one_sided(reported)[0] >= futility_p * (1 - _TOLERANCE)


def _information(arm: Arm, analysis: Analysis) -> float:
    look, endpoint = len(arm.taken) + 1, arm.plan.endpoint
    information, source = analysis.information_fraction or arm.remaining[0], ""
    counted = None if analysis.information_fraction else counted_information(analysis, endpoint)
    if endpoint and counted is not None:
        count = analysis.count(endpoint.counts)
        information, source = counted, f" ({count} of {endpoint.planned_size} {endpoint.counts})"
    subject = f"information_fraction is {information:g}{source} at look {look} of arm {arm.id!r}"
    if not EARLIEST_LOOK <= information <= MOST_INFORMATION:
        raise InvalidInput(
            f"{subject}, but must lie between {EARLIEST_LOOK} and {MOST_INFORMATION:g}; count both "
            "groups together, from the arm's start."
        )
    if arm.taken and not far_enough(previous := arm.taken[-1].information_fraction, information):
        raise InvalidInput(
            f"{subject}, but look {look - 1} had {previous:g}; information must increase by at "
            f"least {CLOSEST_LOOKS} at each look."
        )
    if len(arm.remaining) > 1 and not far_enough(information, arm.remaining[1]):
        raise Conflict(
            f"{subject}, which reaches the next planned look ({arm.remaining[1]:g}); if that is "
            "its share of the arm's full information, replan the arm's remaining looks, then send "
            "it again."
        )
    return information
