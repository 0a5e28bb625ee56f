"""Which results a reading shows. A result goes by the entry that gave its present figures: its
own, or the latest that corrected or moved it."""

from collections.abc import Callable, Iterable

from app.trial.history.arm import Arm
from app.trial.history.events import (
    AnalysisCorrected,
    AnalysisRestored,
    AnyCorrection,
    DecisionRevised,
    Event,
    OtherResultCorrected,
    Reported,
)
from app.trial.history.state import Trial
from app.trial.readings.other_results import latest_results

Shows = Callable[[Trial], Iterable[int]]


def result_in(event: Event) -> Reported | None:
    """The result that this entry is the first to hold."""
    if isinstance(event, AnyCorrection):
        return None if isinstance(event, AnalysisRestored) else event.new
    return event if isinstance(event, Reported) else None


def nothing(_: Trial) -> list[int]:
    return []


def every_result(trial: Trial, arms: Iterable[Arm]) -> list[int]:
    return at_places(trial, (place for arm in arms for place in arm.results))


def of_an_arm(arm_id: str) -> Shows:
    """An arm that is not known shows nothing."""
    return lambda trial: every_result(trial, filter(None, [trial.arm_like(arm_id)]))


def in_corrections(trial: Trial, arm: Arm | None = None, after: int = 0) -> list[int]:
    """A correction is told with the figures before it and after it."""
    corrections = trial.corrections_of(arm) if arm else trial.all_corrections
    return in_entries(trial, (seq for seq in corrections if seq > after))


def latest_looks(trial: Trial, arms: Iterable[Arm] | None = None) -> list[int]:
    """And the results on other outcomes that an arm's status tells of."""
    arms = trial.arms if arms is None else list(arms)
    places = [arm.latest_place for arm in arms if arm.taken]
    return at_places(trial, {*places, *(place for arm in arms for place in arm.stops.in_force)})


def latest_of_each_kind(trial: Trial, arms: Iterable[Arm]) -> list[int]:
    return at_places(trial, (place for arm in arms for place in latest_results(arm)))


def behind_harm(trial: Trial) -> list[int]:
    """Those that have made an arm harmful, which leads every page."""
    harmful = (arm for arm in trial.arms if arm.status == "harmful")
    return at_places(trial, (place for arm in harmful for place in arm.harm_rules_met))


def at_places(trial: Trial, places: Iterable[int]) -> list[int]:
    latest = {e.original_seq: seq for seq, e in trial.all_corrections.items() if result_in(e)}
    return [latest.get(place, place) for place in places]


def in_entries(trial: Trial, seqs: Iterable[int]) -> list[int]:
    """A correction or a revision also shows the result as it stood before."""
    found, corrected = [], dict[int, list[int]]()
    for seq, correction in trial.all_corrections.items():
        if result_in(correction):
            corrected.setdefault(correction.original_seq, []).append(seq)
    for seq in seqs:
        if result_in(event := trial.events[seq - 1]):
            found.append(seq)
        if isinstance(event, AnalysisCorrected | DecisionRevised | OtherResultCorrected):
            place = event.original_seq
            found.append(max((it for it in corrected.get(place, ()) if it < seq), default=place))
    return found


def whole_log(trial: Trial) -> list[int]:
    return [seq for seq, event in enumerate(trial.events, start=1) if result_in(event)]
