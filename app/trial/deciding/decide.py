"""The decision on one analysis. Live writes, previews, corrections and audits all call `decide`."""

from app.errors import Conflict
from app.trial.deciding import cautions
from app.trial.deciding.explain import explain
from app.trial.deciding.levels import current_level, finite, next_boundaries
from app.trial.deciding.statistic import Statistic, check_weighable, statistic_of
from app.trial.deciding.timing import information_of, next_timing
from app.trial.history.arm import Arm
from app.trial.history.events import Decision, Outcome
from app.trial.history.state import Trial
from app.trial.results.agreement import doubts, read_result
from app.trial.results.analysis import Analysis


def decide(trial: Trial, arm: Arm, analysis: Analysis, *, in_words: bool = True) -> Decision:
    """Decides the arm's next look. The caller has checked that the arm may have one. An audit
    compares no prose, so it can do without the explanation and the warnings."""
    look, final, endpoint = len(arm.taken) + 1, len(arm.remaining) == 1, arm.plan.endpoint
    if trial.awaits_start(arm):
        raise Conflict(
            f"Arm {arm.id!r} has not been started, and its start fixes its level. Start it first, "
            "with the date on which its first patient was randomised.",
            code="arm_not_started",
            arm=arm.id,
        )
    result = read_result(analysis, endpoint)
    test = result.test
    check_weighable(arm, test)
    information = information_of(arm, result)
    timing = next_timing(arm, analysis, information)
    at = current_level(trial, arm)
    (boundary,) = next_boundaries(arm, at, timing.information, final, timing.times)
    futility_p = None if final else arm.plan.futility_at(look)

    def verdict(statistic: Statistic) -> Outcome:
        if statistic.crosses(boundary):
            return "rejected"
        if futility_p is not None and statistic.is_futile(futility_p):
            return "futile"
        return "retained" if final else "continue"

    def outcome_of(reported: float) -> Outcome:
        return verdict(statistic_of(arm, test, reported, information))

    tested = statistic_of(arm, test, test.reported, information)
    outcome = verdict(tested)
    p, z = test.one_sided()
    (time,) = timing.times
    explanation, warnings = "", []
    if in_words:
        explanation = explain(trial.design, arm, at, result, boundary, outcome, tested)
        warnings = [
            cautions.rounded_estimate(analysis, endpoint, outcome, outcome_of)
            if endpoint and not analysis.results_given
            else cautions.rounding(test, outcome_of),
            *doubts(result),
            cautions.dated_before_rejection(trial, arm, at, analysis),
            cautions.dated_before_previous_look(arm, analysis),
            cautions.look_lost_to_replan(trial, arm),
            cautions.of_timing(arm, result, information),
            cautions.rejection_came_late(trial, arm, analysis) if outcome == "rejected" else None,
        ]
    return Decision(
        input=analysis.as_look(look),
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
        explanation=explanation,
        warnings=tuple(filter(None, warnings)),
        endpoint=endpoint,
        spending_time=None if final or time == information else time,
        weighted_z=tested.z if arm.plan.reassessable else None,
    )
