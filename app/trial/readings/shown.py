"""Which results a reading shows. A result goes by the entry that gave its present figures: its
own, or the latest that corrected or moved it."""

from collections.abc import Callable, Iterable

from app.trial.history.arm import Arm
from app.trial.history.events import (
    AnalysisCorrected,
    AnalysisRestored,
    Decision,
    DecisionRevised,
    Event,
)
from app.trial.history.state import Trial

Shows = Callable[[Trial], Iterable[int]]


def result_in(event: Event) -> Decision | None:
    """The result that this entry is the first to hold."""
    if isinstance(event, AnalysisCorrected):
        return None if isinstance(event, AnalysisRestored) else event.new
    return event if isinstance(event, Decision) else None


def nothing(_: Trial) -> list[int]:
    return []


def every_look(trial: Trial, arms: Iterable[Arm]) -> list[int]:
    return at_places(trial, (place for arm in arms for place in arm.on_record))


def of_an_arm(arm_id: str) -> Shows:
    """An arm that is not known shows nothing."""
    return lambda trial: every_look(trial, filter(None, [trial.arm_like(arm_id)]))


def in_corrections(trial: Trial, arm: Arm | None = None, after: int = 0) -> list[int]:
    """A correction is told with the figures before it and after it."""
    corrections = trial.corrections_of(arm) if arm else trial.corrections
    return in_entries(trial, (seq for seq in corrections if seq > after))


def latest_looks(trial: Trial, arms: Iterable[Arm] | None = None) -> list[int]:
    arms = trial.arms if arms is None else arms
    return at_places(trial, (arm.latest_place for arm in arms if arm.taken))


def at_places(trial: Trial, places: Iterable[int]) -> list[int]:
    latest = {e.original_seq: seq for seq, e in trial.corrections.items() if result_in(e)}
    return [latest.get(place, place) for place in places]


def in_entries(trial: Trial, seqs: Iterable[int]) -> list[int]:
    """A correction or a revision also shows the result as it stood before."""
    found, corrected = [], dict[int, list[int]]()
    for seq, correction in trial.corrections.items():
        if result_in(correction):
            corrected.setdefault(correction.original_seq, []).append(seq)
    for seq in seqs:
        if result_in(event := trial.events[seq - 1]):
            found.append(seq)
        if isinstance(event, AnalysisCorrected | DecisionRevised):
            place = event.original_seq
            found.append(max((it for it in corrected.get(place, ()) if it < seq), default=place))
    return found


def whole_log(trial: Trial) -> list[int]:
    return [seq for seq, event in enumerate(trial.events, start=1) if result_in(event)]
