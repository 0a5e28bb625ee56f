"""Correcting, voiding, restoring or moving an analysis. It keeps its place in the history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from app.errors import Conflict
from app.trial.acts.action import TAKES_BACK, Act, Action
from app.trial.acts.move import moved
from app.trial.acts.replay import Edits, replay_from
from app.trial.acts.start import moved_levels
from app.trial.deciding.cautions import look_lost_to_replan
from app.trial.history.arm import Arm
from app.trial.history.events import (
    AnalysisCorrected,
    AnalysisMoved,
    AnalysisRestored,
    AnyCorrection,
    DecisionRevised,
    Event,
    OtherResultCorrected,
    Outcome,
)
from app.trial.history.state import Trial
from app.trial.input.fields import IfUsed
from app.trial.input.validation import parse
from app.trial.input.wording import counted
from app.trial.results.analysis import (
    ESTIMATE_FIELDS,
    INTERVAL_FIELDS,
    RESULT_FIELDS,
    Analysis,
    Correction,
    Figures,
    LookName,
)
from app.trial.results.phrases import effect_in_words, status_in_words

Revision = AnalysisCorrected | DecisionRevised


@dataclass(frozen=True, slots=True)
class Change:
    """With `to_arm`, the result was moved, and the new decision is that arm's. With `outcome`, it
    is a result on that other outcome, at `stage`: it has the look 0, and no boundary."""

    seq: int
    arm: str
    look: int
    old_decision: Literal[Outcome, "void", "describes"]
    new_decision: Outcome | Literal["void", "describes"]
    old_boundary_p: float
    new_boundary_p: float | None
    to_arm: str | None = None
    outcome: IfUsed[str] = None
    stage: IfUsed[int] = None

    @property
    def result_name(self) -> str:
        return f"stage {self.stage} of {self.outcome}" if self.outcome else f"look {self.look}"

    @property
    def alters_a_decision(self) -> bool:
        return self.old_decision != self.new_decision or self.to_arm is not None


def correct(trial: Trial, correction: Correction) -> list[Revision]:
    """The correction and the revisions that it causes; no event if the record already agrees."""
    arm = trial.arm(correction.arm)
    if correction.restore:
        return _restore(trial, arm, correction)
    assert correction.look is not None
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
    analysis = None if correction.void else parse(Analysis, merged_figures(old.input, correction))
    edits: Edits = {place: analysis}
    if analysis and correction.to_arm:
        edits |= moved(arm, place, analysis, trial.arm(correction.to_arm), correction)
    elif analysis and dict(analysis) == dict(old.input):
        return []

    new, revised = replay_from(trial, old, edits)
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
    new, revised = replay_from(trial, old, {place: old.input}, was_void=True)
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


def changes(revisions: Sequence[Event]) -> list[Change]:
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
        if isinstance(revision, Revision)
    ]


def all_changes(act: Act[Any]) -> list[Change]:
    """With the results on other outcomes that a correction makes decide otherwise."""
    found = changes(act.events)
    corrected = (e.arm for e in act.events if isinstance(e, Revision | OtherResultCorrected))
    moved_to = (change.to_arm for change in found if change.to_arm)
    for arm_id in dict.fromkeys([*corrected, *moved_to]):
        was, arm = act.before.arm(arm_id), act.trial.arm(arm_id)
        for place, each in was.outcome_results.items():
            old = was.decision_on(place)
            new = arm.decision_on(place) if place in arm.outcome_results else None
            if old != new:
                now = new or ("describes" if place in arm.outcome_results else "void")
                where = {"outcome": each.outcome, "stage": each.stage}
                found.append(Change(place, arm.id, 0, old or "describes", now, 0.0, None, **where))  # type: ignore[arg-type]
    return found


def merged_figures(old: Figures, correction: Correction) -> dict[str, Any]:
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
    return kept | new


def _recall(_: Trial, event: AnalysisCorrected) -> dict[str, Any]:
    asked = dict(event.new.input) if event.new else {"void": True}
    if isinstance(event, AnalysisRestored):
        asked = {"restore": True}
    if isinstance(event, AnalysisMoved) and event.new:
        asked |= {"to_arm": event.to_arm, "to_look": event.new.look, "with_later_looks": True}
    return asked | {"arm": event.arm, "look": event.look, "reason": event.reason}


def _risk(event: AnalysisCorrected) -> str | None:
    old, new = event.old, event.new
    if not (isinstance(event, AnalysisMoved) and new and new.input.estimate is not None):
        return None
    was, now = (
        d.endpoint and (d.endpoint.measure, d.endpoint.benefit, d.endpoint.null) for d in (old, new)
    )
    if was == now:
        return None
    return (
        f"The endpoints of {old.arm} and {new.arm} differ, so the estimate is now read as "
        f"{new.arm}'s: {effect_in_words(new.result)}. Check that it is that."
    )


def _warnings(act: Act[Correction], event: AnalysisCorrected) -> list[str]:
    found = [*moved_levels(act.before, act.trial), *(event.new.warnings if event.new else ())]
    if event.leaves_the_arm and (lost := look_lost_to_replan(act.trial, act.trial.arm(event.arm))):
        found.append(lost)
    return found


def review_correction(act: Act[Correction]) -> list[str]:
    """A changed decision needs to be accepted. A dry run only says so."""
    warnings = act.warnings + _kept_test(act)
    changed = [change for change in all_changes(act) if change.alters_a_decision]
    if act.asked.accept_changed_decisions or not changed:
        return warnings
    listed = "; ".join(
        f"{change.arm} {change.result_name} from {_said(act, change, change.old_decision)} to "
        f"{_said(act, change, change.new_decision)}"
        + (f" as a result of {change.to_arm}" if change.to_arm else "")
        for change in changed[:5]
    )
    message = (
        f"This correction changes {counted(len(changed), 'decision')} ({listed}"
        f"{'; ...' if changed[5:] else ''}). Review changed_decisions, then send it with "
        "accept_changed_decisions: true."
    )
    if not act.dry_run:
        raise Conflict(message, "needs_acceptance", changed_decisions=changed)
    return [message, *warnings]


def _said(act: Act[Correction], change: Change, decision: str) -> str:
    return f"“{status_in_words(decision, act.trial.arm(change.arm).plan.endpoint)}”"


def _kept_test(act: Act[Correction]) -> list[str]:
    """Whoever corrects an estimate may expect the decision to follow it."""
    if act.asked.results_given or act.asked.replacements.keys().isdisjoint(ESTIMATE_FIELDS):
        return []
    first = act.events[0] if act.events else None
    if not (isinstance(first, AnyCorrection) and first.new):
        return []
    new = first.new.input
    return [
        f"{name} stays {new.reported:g}, and it decides; correct it if need be."
        for name in new.results_given
    ]


CORRECT = Action(
    (AnalysisCorrected, AnalysisMoved, AnalysisRestored),
    Correction,
    lambda trial, _, correction: correct(trial, correction),
    subject=None,
    recall=_recall,
    risk=_risk,
    flag=lambda event: TAKES_BACK if isinstance(event, AnalysisRestored) else None,
    warnings=_warnings,
    review=review_correction,
)
