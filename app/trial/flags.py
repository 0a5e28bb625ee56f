"""What is allowed, but should make an entry's writer, and later an auditor, look twice."""

from app.trial import events
from app.trial.events import ArmAmended, ArmReplanned, Decision, Event
from app.trial.meaning.phrases import effect_in_words

_TAKING_BACK = (
    events.AnalysisRestored,
    events.ArmReinstated,
    events.MeetingRetracted,
    events.OverrulingRetracted,
)


def flags(event: Event) -> list[str]:
    """For auditors: every risk, and every remedy."""
    return risks(event) or _remedies(event)


def risks(event: Event) -> list[str]:
    match event:
        case ArmReplanned(after_first_look=True):
            return [
                "Replanned after the arm's first look, so it could be driven by data. Error "
                "control needs look times chosen without sight of the results."
            ]
        case ArmAmended(after_first_look=True, only_describes=False):
            return [
                "Amended after an analysis of the arm was seen and struck out, so it could be "
                "driven by data."
            ]
        case ArmAmended(after_first_look=True) if event.changes:
            return [
                "The endpoint was entered after the arm's first look, and should be the "
                "protocol's. Earlier looks stand as they were decided."
            ]
        case events.AnalysisMoved(old=old, new=new) if new and _is_read_anew(old, new):
            return [
                f"The endpoints of {old.arm} and {new.arm} differ, so the estimate is now read as "
                f"{new.arm}'s: {effect_in_words(new.input, new.endpoint)}. Check that it is that."
            ]
        case events.ArmStarted(replaces=True):
            return [
                "This replaces the arm's earlier start. Error control needs a start from before "
                "the arm's first patient was randomised."
            ]
        case events.ReleaseRetracted() | events.LetterRetracted():
            return [
                "This takes back a release. Observers may have seen it, and that cannot be undone: "
                "consider what it means for the trial's blinding."
            ]
        case events.LogRestored():
            return ["The database was restored from a backup; any later entries were lost."]
        case events.LogAdopted():
            return [
                f"The entries from {event.first_seq} to here were unsigned until the operator "
                "adopted them. Hold them to their writers' receipts."
            ]
        case events.BetasAmended(after_results=True):
            return [
                "The betas were amended after results were on record. The trial's guarantee says "
                "whether that matters."
            ]
    return []


def _is_read_anew(old: Decision, new: Decision) -> bool:
    was, now = (
        d.endpoint and (d.endpoint.measure, d.endpoint.benefit, d.endpoint.null) for d in (old, new)
    )
    return new.input.estimate is not None and was != now


def _remedies(event: Event) -> list[str]:
    if isinstance(event, _TAKING_BACK):
        return ["This takes back an earlier entry, which stays in the log."]
    match event:
        case events.TrialRetitled():
            return ["The trial has a new title; its registration keeps the old one."]
        case ArmAmended() if not event.changes:
            return ["The arm has a new name, and keeps its id."]
        case ArmAmended() | ArmReplanned():
            return ["The arm's registered plan was changed before its first look."]
    return []
