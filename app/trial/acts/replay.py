"""Decides a corrected analysis at its place in the history, and all that followed it."""

import math
from dataclasses import replace

from app.errors import Conflict, Refusal
from app.progress import through
from app.trial.acts.amend_arm import check_amendment_fits
from app.trial.acts.replan import check_plan_follows
from app.trial.deciding.decide import decide
from app.trial.deciding.fixed_interims import check_room
from app.trial.deciding.levels import finite
from app.trial.history.arm import Step
from app.trial.history.events import ArmAmended, ArmReplanned, ArmStarted, Decision, DecisionRevised
from app.trial.history.state import Trial
from app.trial.input.wording import look_name
from app.trial.registration.endpoint import Endpoint
from app.trial.results.agreement import read_result
from app.trial.results.analysis import COUNT_FIELDS, ESTIMATE_FIELDS, Analysis

# By place in the history: the analysis that stands there instead, or none.
Edits = dict[int, Analysis | None]


def replay_from(
    trial: Trial, old: Decision, edits: Edits, was_void: bool = False
) -> tuple[Decision | None, list[DecisionRevised]]:
    """The decision that takes the place of `old`, and the later ones that change with it."""
    place = min(edits)
    replay, new = trial.before(place), None
    if analysis := edits[place]:
        new = _decide_corrected(trial, replay, old, analysis)
        if not (was_void or _bears_on_later_steps(old, new)):
            return new, []
        replay.take(Step(place, new))
    later = (step for arm in trial.arms for step in arm.steps if step.place > place)
    return new, _revisions(trial, replay, sorted(later, key=lambda step: step.place), edits)


def _bears_on_later_steps(old: Decision, new: Decision) -> bool:
    """Whether later decisions could differ: they read only these parts of an earlier one."""

    def read(decision: Decision) -> tuple[object, ...]:
        day = decision.input.analysis_date if decision.decision == "rejected" else None
        weighed_z = None if decision.weighted_z is None else decision.z
        return decision.information_fraction, decision.endpoint, day, weighed_z

    return _differs(old, new) or read(old) != read(new)


def _revisions(
    trial: Trial, replay: Trial, later: list[Step], edits: Edits
) -> list[DecisionRevised]:
    revised = []
    for place, event in through(later, "Deciding later entries again"):
        try:
            again = _take_again(trial, replay, Step(place, event), edits.get(place))
        except Refusal as refusal:
            raise Conflict(
                f"After this correction, entry {place} could not stand: {refusal.detail} "
                "Correct or void the later entry first.",
                code="later_entry_in_the_way",
            ) from None
        if isinstance(event, Decision) and again and _differs(event, again):
            revised.append(
                DecisionRevised(event.arm, event.look, place, trial.seq + 1, event, again)
            )
            event = again
        replay.take(Step(place, event))
    return revised


def _decide_corrected(trial: Trial, replay: Trial, old: Decision, analysis: Analysis) -> Decision:
    try:
        return _decide_again(trial, replay, old, analysis)
    except Conflict as conflict:
        if conflict.code == "arm_not_started" and (start := trial.arm(analysis.arm).start):
            raise Conflict(
                f"The start of arm {analysis.arm!r} (entry {start[0]}) has no date, so it counts "
                "from after this result. Correct that start, with the date on which its first "
                "patient was randomised; then move the result.",
                code="arm_not_started",
                arm=analysis.arm,
            ) from None
        if conflict.code != "needs_replan":
            raise
        # A replan cannot be dated back to before the analysis.
        raise Conflict(f"{conflict.detail} To do so, void this analysis first.") from None


def _take_again(
    trial: Trial, replay: Trial, step: Step, instead: Analysis | None
) -> Decision | None:
    if isinstance(step.event, Decision):
        return _decide_again(trial, replay, step.event, instead or step.event.input)
    arm = replay.arm(step.event.arm)
    if isinstance(step.event, ArmReplanned) and arm.may_continue:
        check_plan_follows(arm, step.event.looks)
        check_room(trial.design, arm.after(step))
        if (
            step.event.looks_without_efficacy
            and arm.taken
            and arm.plan.tests_efficacy_at(len(arm.taken))
        ):
            raise Conflict(f"It leaves looks of {arm.id!r} untested after one that was tested.")
    fixes_a_level = trial.design.rule.fixes_level_at_start and trial.arm(arm.id).start == step
    if (
        fixes_a_level
        and isinstance(step.event, ArmStarted)
        and not step.event.date
        and arm.on_record
    ):
        raise Conflict(f"Arm {arm.id!r} would have been analysed before this undated start.")
    # An endpoint that no earlier look was read by may change without harm.
    if isinstance(step.event, ArmAmended) and (
        step.event.changes.keys() - {"outcomes"} != {"endpoint"}
        or any(each.endpoint for each in arm.on_record.values())
    ):
        check_amendment_fits(arm, step.event)
    return None


def _decide_again(trial: Trial, replay: Trial, old: Decision, analysis: Analysis) -> Decision:
    """A result still comes from its file, unless it is the one that was corrected or moved."""
    new = _decide_as_things_are(trial, replay, old, analysis)
    if old.layout is None:
        return new
    is_as_read = dict(analysis) == dict(old.input)
    layout, file = (old.layout, old.file_sha256) if is_as_read else (None, None)
    return replace(new, layout=layout, file_sha256=file)


def _decide_as_things_are(
    trial: Trial, replay: Trial, old: Decision, analysis: Analysis
) -> Decision:
    """An analysis after an interim that is now futile stands, as if that had been overruled."""
    arm = replay.arm(analysis.arm)
    endpoint = _endpoint_for(trial, old, analysis)
    if (start := trial.arm(arm.id).start) and start[1].date:
        # A start that was recorded late holds from its date.
        arm = arm.after(Step(*start))
    if arm.may_continue:
        return decide(replay, replace(arm, plan=replace(arm.plan, endpoint=endpoint)), analysis)
    p, z = read_result(analysis, endpoint).test.one_sided()
    return replace(
        old,
        input=analysis,
        arm=arm.id,
        look=len(arm.on_record) + 1,
        information_fraction=analysis.information_fraction or old.information_fraction,
        p_value=p,
        z=finite(z),
        decision="superseded",
        explanation=(
            f"The {look_name(old.look, old.final)} of {arm.id} is superseded: after a correction "
            f"the arm was already {arm.condition}, so it would not have happened."
        ),
        warnings=(),
        endpoint=endpoint,
        weighted_z=None,
    )


def _endpoint_for(trial: Trial, old: Decision, analysis: Analysis) -> Endpoint | None:
    """An endpoint that came after an analysis applies to it only once its figures are corrected."""
    names = ("arm", *ESTIMATE_FIELDS, *COUNT_FIELDS)
    if all(getattr(analysis, name) == getattr(old.input, name) for name in names):
        return old.endpoint
    return trial.arm(analysis.arm).plan.endpoint


def _differs(old: Decision, new: Decision) -> bool:
    """Last digits and wording may vary between versions, and are no reason to revise."""

    def exact(decision: Decision) -> tuple[object, ...]:
        counts = decision.rejections_counted, decision.earlier_rejections
        rule = decision.boundary_rule, decision.boundary_z is None
        weighing = decision.spending_time, decision.weighted_z is None
        return decision.arm, decision.decision, rule, counts, weighing

    return (
        exact(old) != exact(new)
        or not math.isclose(old.boundary_p, new.boundary_p, rel_tol=1e-9)
        or not math.isclose(old.boundary_z or 0, new.boundary_z or 0, rel_tol=1e-9)
        or not math.isclose(old.weighted_z or 0, new.weighted_z or 0, rel_tol=1e-9)
    )
