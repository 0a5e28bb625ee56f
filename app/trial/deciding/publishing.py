"""An arm's results for publication, and what they would tell of arms that are not released."""

from dataclasses import replace
from datetime import date
from itertools import takewhile

from app.errors import Refusal
from app.stats.normal import tail
from app.trial.deciding.decide import decide_at
from app.trial.deciding.final_inference import final_inference, follow_up_inference
from app.trial.deciding.inference import effect
from app.trial.deciding.levels import level_among
from app.trial.deciding.other_results import is_weaker
from app.trial.history.arm import Arm, Step
from app.trial.history.events import Decision, FutilityOverruled, Reported
from app.trial.history.rejections import Rejection, Rejections
from app.trial.history.state import Trial
from app.trial.registration.design import Design
from app.trial.results.published import AtItsLevel, PublishedResult, PublishedResults


def results_of(arm: Arm, with_its_level: bool) -> PublishedResults:
    return PublishedResults(
        planned_looks=len(arm.taken) + len(arm.remaining),
        spending=arm.plan.spending,
        looks=tuple(
            replace(_judged(arm, place, each.look, each.decision), final=each.final)
            for place, each in arm.on_record.items()
            if each.decision != "superseded"
        ),
        follow_ups=tuple(_result(each, each.follow_up) for each in arm.since_its_stop.values()),
        outcome_results=tuple(
            _judged(arm, place, each.stage, arm.decision_on(place))
            for place, each in arm.outcome_results.items()
        ),
        adjusted=_at_its_level(arm) if with_its_level and arm.taken else None,
    )


def unreleased_behind(trial: Trial, arm: Arm) -> list[Arm]:
    """The arms that could have raised its level, and whose fate observers do not know. They are
    named whether or not they did, or else a withheld level would itself tell."""
    if not arm.taken:
        return []
    could = _could_count(trial, arm)
    hidden = [each for each in could if not _is_known(trial, each)]
    shown = [each for each in could if _is_known(trial, each) and each.status == "rejected"]
    return [] if len(hidden + shown) == 1 and _one_changes_nothing(trial.design) else hidden


def withholding_tells(trial: Trial, arm: Arm) -> bool:
    """Whether observers have no cause to expect that its level is withheld for some arm's sake:
    that arm's release no longer holds, or it joined later and was moved a discovery."""
    return any(
        each.id in trial.releases or _joined_too_late(trial, arm, each)
        for each in unreleased_behind(trial, arm)
    )


def differs_in_public(trial: Trial, arm: Arm) -> bool:
    """Whether it would be decided otherwise at the level that observers can work out."""
    hidden = [each.position for each in unreleased_behind(trial, arm)]
    less = [position for position in hidden if position in trial.rejected]
    return bool(less) and _differs_among(trial, arm, trial.rejected.changed(less=less))


def differs_had_they_shown_efficacy(trial: Trial, arm: Arm) -> bool:
    hidden = [each.position for each in unreleased_behind(trial, arm)]
    more = [Rejection(0, at, date.min) for at in hidden if at not in trial.rejected]
    return bool(more) and _differs_among(trial, arm, trial.rejected.changed(more=more))


def _differs_among(trial: Trial, arm: Arm, rejected: Rejections) -> bool:
    replayed = Arm.of(arm.registered, tuple(Step(*each) for each in [arm.start] if each))
    for place, event in arm.steps:
        if isinstance(event, Decision) and event.decision != "superseded":
            then = replace(replayed, plan=replace(replayed.plan, endpoint=event.endpoint))
            at = level_among(trial, then, rejected.until(place))
            try:
                again = decide_at(trial, then, event.input, at, in_words=False)
            except Refusal:
                return True
            if again.decision != event.decision:
                return True
            event = again
        replayed = replayed.after(Step(place, event))
    return False


def _could_count(trial: Trial, arm: Arm) -> list[Arm]:
    rule, earlier = trial.design.rule, trial.arms[: arm.position - 1]
    if not rule.uses_betas:
        return []
    if rule.passes_levels_on:
        # An arm that is known to have shown no efficacy breaks the chain.
        run = takewhile(lambda a: a.status == "rejected" or not _is_known(trial, a), earlier[::-1])
        return list(run)[::-1]
    if not trial.design.counts_later_arms:
        return earlier
    # A result that is moved keeps its place, which may be before its new arm joined.
    counted = trial.rejected.until(_fixed_at(trial, arm))
    return earlier + [
        each
        for each in trial.arms[arm.position :]
        if each.position in counted or not _joined_too_late(trial, arm, each)
    ]


def _fixed_at(trial: Trial, arm: Arm) -> int:
    is_at_start = trial.design.rule.fixes_level_at_start
    return arm.start[0] if is_at_start and arm.start else arm.latest_place


def _joined_too_late(trial: Trial, arm: Arm, other: Arm) -> bool:
    is_later = other.position > arm.position
    return is_later and trial.joined_at[other.position - 1] >= _fixed_at(trial, arm)


def _one_changes_nothing(design: Design) -> bool:
    """Under max(D, 1), unless the first discovery also changes how a boundary is worked out."""
    rule = design.rule
    is_plain = not rule.passes_levels_on and rule.after_rise in ("respend", "exhaust")
    return is_plain and design.uncapped_level(1, 1) == design.uncapped_level(1, 0)


def _is_known(trial: Trial, arm: Arm) -> bool:
    release = trial.releases.get(arm.id)
    return release is not None and (release.outcome == "rejected") == (arm.status == "rejected")


def _judged(arm: Arm, place: int, number: int, decision: str | None) -> PublishedResult:
    is_overruled = decision in ("futile", "harmful") and _was_overruled(arm, place)
    found = _result(arm.results[place], number)
    return replace(found, decision=decision, overruled=is_overruled or None)


def _was_overruled(arm: Arm, place: int) -> bool:
    """An arm can also be past a rule that it came to meet only by a correction."""
    lifts = (
        arm.before(at + 1).stops.lifted.get(at, ())
        for at, event in arm.steps
        if at > place and isinstance(event, FutilityOverruled)
    )
    return place not in arm.stops.in_force and any(place in lifted for lifted in lifts)


def _result(result: Reported, number: int) -> PublishedResult:
    estimate = result.result.estimate
    return PublishedResult(
        number=number,
        endpoint=result.endpoint,
        reported=result.input.figures.model_copy(update={"note": None}),
        p_value=result.p_value,
        estimate=estimate.value if estimate else None,
        ci=estimate.interval() if estimate else None,
        information_fraction=getattr(result, "information_fraction", None),
    )


def _at_its_level(arm: Arm) -> AtItsLevel:
    last, follow_up = arm.taken[-1], arm.latest_follow_up
    is_weighted = last.weighted_z is not None and last.look > 1
    return AtItsLevel(
        nominal_level=last.nominal_level,
        boundary_p=last.boundary_p,
        weighted_p=tail(last.weighted_z or 0) if is_weighted else None,
        repeated_ci=effect(arm, last).repeated_ci,
        final_inference=final_inference(arm),
        follow_up_inference=follow_up_inference(arm),
        follow_up_is_weaker=bool(follow_up and is_weaker(arm, follow_up)),
    )
