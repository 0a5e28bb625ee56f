"""The decision on one analysis. Live writes, previews, corrections and audits all call `decide`."""

from app.errors import Conflict
from app.trial.deciding import cautions, stopping
from app.trial.deciding.explain import explain
from app.trial.deciding.levels import CurrentLevel, current_level, finite, next_boundaries
from app.trial.deciding.statistic import Statistic, check_weighable, statistic_of
from app.trial.deciding.timing import information_of, next_timing
from app.trial.history.arm import Arm
from app.trial.history.events import Decision, Outcome
from app.trial.history.state import Trial
from app.trial.registration.stopping import Thresholds, thresholds_at
from app.trial.results.agreement import doubts, read_result
from app.trial.results.analysis import Analysis


def decide(trial: Trial, arm: Arm, analysis: Analysis, *, in_words: bool = True) -> Decision:
    """Decides the arm's next look. The caller has checked that the arm may have one. An audit
    compares no prose, so it can do without the explanation and the warnings."""
    check_started(trial, arm)
    return decide_at(trial, arm, analysis, current_level(trial, arm), in_words)


def decide_at(
    trial: Trial, arm: Arm, analysis: Analysis, at: CurrentLevel, in_words: bool
) -> Decision:
    """At any level: a past one for a second statistician, or the one that observers know."""
    look, final, endpoint = len(arm.taken) + 1, len(arm.remaining) == 1, arm.plan.endpoint
    result = read_result(analysis, endpoint)
    test = result.test
    check_weighable(arm, test)
    information = information_of(arm, result)
    timing = next_timing(arm, analysis, information)
    (boundary,) = next_boundaries(arm, at, timing.information, final, timing.times)
    if final:
        rules = Thresholds(harm_p=arm.plan.harm_p)
    else:
        rules = thresholds_at(arm.plan, look)
        stopping.check_judgeable(rules, result, f"look {look} of arm {arm.id!r}")

    def own_p_and_z(statistic: Statistic, reported: float) -> tuple[float, float]:
        """Only a weighted statistic differs from them, so no other is converted twice."""
        return test.one_sided(reported) if arm.plan.reassessable else statistic[:2]

    def verdict(statistic: Statistic, reported: float) -> Outcome:
        if statistic.crosses(boundary):
            return "rejected"
        if final:
            return "retained"
        _, z = own_p_and_z(statistic, reported)
        return stopping.rule_met(rules, result, z, statistic) or "continue"

    def outcome_of(reported: float) -> Outcome:
        return verdict(statistic_of(arm, test, reported, information), reported)

    reported = test.reported
    tested = statistic_of(arm, test, reported, information)
    p, z = own_p_and_z(tested, reported)
    outcome = verdict(tested, reported)
    (time,) = timing.times
    explanation, warnings = "", []
    if in_words:
        explanation = explain(trial.design, arm, at, result, boundary, outcome, tested)
        warnings = [
            cautions.too_few_digits(result, outcome_of),
            None if outcome == "rejected" else stopping.rounded_to_the_threshold(rules, result),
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
        futility_p=rules.futility_p,
        explanation=explanation,
        warnings=tuple(filter(None, warnings)),
        endpoint=endpoint,
        spending_time=None if final or time == information else time,
        weighted_z=tested.z if arm.plan.reassessable else None,
        futility_estimate=rules.futility_estimate,
        harm_p=rules.harm_p,
    )


def check_started(trial: Trial, arm: Arm) -> None:
    if trial.awaits_start(arm):
        raise Conflict(
            f"Arm {arm.id!r} has not been started, and its start fixes its level. Start it first, "
            "with the date on which its first patient was randomised.",
            code="arm_not_started",
            arm=arm.id,
        )
