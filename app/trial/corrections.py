"""A correction takes the original's place in the history; all that follows is decided again."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from app.errors import Conflict, Refusal
from app.progress import through
from app.trial.analysis import (
    COUNT_FIELDS,
    ESTIMATE_FIELDS,
    INTERVAL_FIELDS,
    RESULT_FIELDS,
    Analysis,
    Correction,
    LookName,
)
from app.trial.arm import Arm, Step
from app.trial.decide import decide
from app.trial.events import (
    AnalysisCorrected,
    AnalysisMoved,
    AnalysisRestored,
    ArmAmended,
    ArmReplanned,
    ArmStarted,
    Decision,
    DecisionRevised,
    Outcome,
)
from app.trial.levels import finite
from app.trial.meaning.agreement import check_agreement
from app.trial.meaning.endpoint import Endpoint
from app.trial.meaning.estimates import deciding_test
from app.trial.moves import moved
from app.trial.plans import check_amendment_fits
from app.trial.replans import check_plan_follows
from app.trial.state import Trial
from app.trial.validation import parse
from app.trial.wording import look_name

Revision = AnalysisCorrected | DecisionRevised


# By place in the history: the analysis that stands there instead, or none.
_Edits = dict[int, Analysis | None]


@dataclass(frozen=True, slots=True)
class Change:
    """With `to_arm`, the result was moved, and the new decision is that arm's."""

    seq: int
    arm: str
    look: int
    old_decision: Literal[Outcome, "void"]
    new_decision: Outcome | Literal["void"]
    old_boundary_p: float
    new_boundary_p: float | None
    to_arm: str | None = None

    @property
    def alters_a_decision(self) -> bool:
        return self.old_decision != self.new_decision or self.to_arm is not None


def correct(trial: Trial, correction: Correction) -> list[Revision]:
    """The correction and the revisions that it causes; nothing if the record already agrees."""
    arm = trial.arm(correction.arm)
    if correction.restore:
        return _restore(trial, arm, correction)
    look = arm.look_number(correction.look)
    if (recorded := arm.recorded(look)) is None:
        raise Conflict(
            f"Look {look} of arm {arm.id!r} has no analysis on record to correct.",
            code="no_analysis",
            arm=arm.id,
        )
    place, old = recorded
    if correction.void and place != max(arm.on_record):
        raise Conflict(
            f"Look {look} is not the latest analysis of arm {arm.id!r}; void the later ones first.",
            code="later_analyses",
            arm=arm.id,
        )
    analysis = None if correction.void else _merged(old.input, correction)
    edits: _Edits = {place: analysis}
    if analysis and correction.to_arm:
        edits |= moved(arm, place, analysis, trial.arm(correction.to_arm), correction)
    elif analysis and dict(analysis) == dict(old.input):
        return []

    new, revised = _replay(trial, old, edits)
    fields = arm.id, look, place, correction.reason, old, new, len(revised)
    if new and correction.to_arm:
        return [AnalysisMoved(*fields, new.arm), *revised]
    return [AnalysisCorrected(*fields), *revised]


def _restore(trial: Trial, arm: Arm, correction: Correction) -> list[Revision]:
    if (void := last_void(trial, arm, correction.look)) is None:
        raise Conflict(
            f"Arm {arm.id!r} has no voided analysis of that look that could go back: it must be "
            "the look that follows those on record. To change one that is there, correct it.",
            code="no_analysis",
            arm=arm.id,
        )
    place, old = void.original_seq, void.old
    new, revised = _replay(trial, old, {place: old.input}, was_void=True)
    fields = arm.id, old.look, place, correction.reason, old, new, len(revised)
    return [AnalysisRestored(*fields), *revised]


def last_void(trial: Trial, arm: Arm, look: LookName | None = None) -> AnalysisCorrected | None:
    """The latest one of the arm's voids that could be undone."""
    for each in reversed(trial.corrections.values()):
        if each.arm == arm.id and each.new is None and each.look == len(arm.on_record) + 1:
            is_named = look in (None, each.look, "final" if each.old.final else "interim")
            is_last = each.original_seq > max(arm.on_record, default=0)
            is_gone = not any(each.original_seq in other.on_record for other in trial.arms)
            return each if is_named and is_last and is_gone else None
    return None


def changes(revisions: list[Revision]) -> list[Change]:
    return [
        Change(
            seq=revision.original_seq,
            arm=revision.arm,
            look=revision.look,
            old_decision="void" if type(revision) is AnalysisRestored else revision.old.decision,
            new_decision=revision.new.decision if revision.new else "void",
            old_boundary_p=revision.old.boundary_p,
            new_boundary_p=revision.new.boundary_p if revision.new else None,
            to_arm=revision.new.arm if revision.new and revision.new.arm != revision.arm else None,
        )
        for revision in revisions
    ]


def _merged(old: Analysis, correction: Correction) -> Analysis:
    """A new test or precision replaces the old one, in whichever form that was given."""
    kept, new = dict(old), correction.replacements
    if correction.results_given:
        kept |= dict.fromkeys(RESULT_FIELDS)
    if correction.standard_error is not None:
        kept |= dict.fromkeys(INTERVAL_FIELDS)
    if correction.ci_lower is not None or correction.ci_upper is not None:
        kept["standard_error"] = None
    if new.get("estimate", 0) is None:
        kept |= dict.fromkeys(ESTIMATE_FIELDS)
    if (kept | new)["p_value_two_sided"] is None:
        kept["direction"] = None
    return parse(Analysis, kept | new)


def _replay(
    trial: Trial, old: Decision, edits: _Edits, was_void: bool = False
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
    """They read a decision's outcome and boundary, and these. Only warnings read the rest."""

    def read(decision: Decision) -> tuple[object, ...]:
        day = decision.input.analysis_date if decision.decision == "rejected" else None
        weighed_z = None if decision.weighted_z is None else decision.z
        return decision.information_fraction, decision.endpoint, day, weighed_z

    return _differs(old, new) or read(old) != read(new)


def _revisions(
    trial: Trial, replay: Trial, later: list[Step], edits: _Edits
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
        if (
            step.event.looks_without_efficacy
            and arm.taken
            and arm.plan.tests_efficacy_at(len(arm.taken))
        ):
            raise Conflict(f"It leaves looks of {arm.id!r} untested after one that was tested.")
    fixes_a_level = trial.design.rule.counts == "at start" and trial.arm(arm.id).start == step
    if (
        fixes_a_level
        and isinstance(step.event, ArmStarted)
        and not step.event.date
        and arm.on_record
    ):
        raise Conflict(f"Arm {arm.id!r} would have been analysed before this undated start.")
    # An endpoint that no earlier look was read by may change without harm.
    if isinstance(step.event, ArmAmended) and (
        step.event.changes.keys() != {"endpoint"}
        or any(each.endpoint for each in arm.on_record.values())
    ):
        check_amendment_fits(arm, step.event)
    return None


def _decide_again(trial: Trial, replay: Trial, old: Decision, analysis: Analysis) -> Decision:
    """An analysis after an interim that is now futile stands, as if that had been overruled."""
    arm = replay.arm(analysis.arm)
    endpoint = _endpoint_for(trial, old, analysis)
    if (start := trial.arm(arm.id).start) and start[1].date:
        # A start that was recorded late holds from its date.
        arm = arm.after(Step(*start))
    if arm.may_continue:
        return decide(replay, replace(arm, plan=replace(arm.plan, endpoint=endpoint)), analysis)
    check_agreement(analysis, endpoint)
    p, z = deciding_test(analysis, endpoint).one_sided()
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
            f"the arm was already closed ({arm.status}), so it would not have happened."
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
