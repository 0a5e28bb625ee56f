"""When results and starts came, arranged for the questions that the doubts ask. Each index is
built only if one is asked, since most writes need none."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from app.trial.history.arm import Arm
from app.trial.history.events import ArmStarted, Reported
from app.trial.history.state import Trial
from app.trial.readings.guarantee.coverage import efficacy_looks

_NEVER, _NO_DAY = 2**62, "9999"


class Heard(NamedTuple):
    """A result, even one voided since. Without a cut-off, `day` is that on which it was
    recorded."""

    seq: int
    day: str
    is_dated: bool


class Record:
    def __init__(self, trial: Trial) -> None:
        self.trial = trial

    def day_of(self, seq: int, start: ArmStarted) -> str:
        return str(start.date or self.trial.written_on(seq))

    def has_result_after(self, day: str, before: int) -> bool:
        """Whether an entry before this one holds data from after that day."""
        count = bisect_left(self._heard, (before,))
        return count > 0 and self._latest_days[count - 1] > day

    def shares_a_result(self, start: tuple[int, ArmStarted], before: int) -> bool:
        """Whether an entry before this one holds controls from after that start."""
        place, day = start[0], str(start[1].date or "")
        if day and self.has_result_after(day, before):
            return True
        since = self._heard[
            bisect_left(self._heard, (place,)) : bisect_left(self._heard, (before,))
        ]
        return any(not (day and each.is_dated) for each in since)

    def later_arm_was_active(self, arm: Arm, before: int) -> bool:
        """Whether an arm after it in the order had started, or had a result."""
        return self._active_after[arm.position] < before

    def later_arm_began_first(self, arm: Arm, with_an_interim: bool = False) -> bool:
        if not (start := arm.start) or (with_an_interim and not self.later_arm_began_first(arm)):
            return False
        begun = self._interims_begun_after if with_an_interim else self._begun_after
        place, day = begun[arm.position]
        return day < self.day_of(*start) or (not start[1].date and place < start[0])

    def follows_a_result(self, start: tuple[int, ArmStarted]) -> bool:
        place, day = start[0], start[1].date
        earlier = self._heard[: bisect_left(self._heard, (place,))]
        return any(not (day and each.is_dated) or each.day <= str(day) for each in earlier)

    @cached_property
    def first_result_at(self) -> dict[str, int]:
        """By arm. A voided result has been seen, but one that was moved was never that arm's."""
        trial = self.trial
        moved = {
            each.original_seq: each.new.arm
            for each in trial.corrections.values()
            if each.new and each.new.arm != each.arm
        }
        if not moved:
            return trial.first_result_at
        found: dict[str, int] = {}
        for seq, event in enumerate(trial.events, start=1):
            if isinstance(event, Reported):
                found.setdefault(moved.get(seq, event.arm), seq)
        return found

    def later_data_came_first(self, arm: Arm, place: int, day: str) -> int | None:
        """The entry of another arm's look that is dated after this day, and stands before."""
        if day >= str(self.trial.latest_day):
            return None
        count = bisect_left(self._dated_looks, (place,))
        leaders = self._leaders[count - 1] if count else ()
        return next((seq for when, seq, whose in leaders if when > day and whose != arm.id), None)

    @cached_property
    def _heard(self) -> list[Heard]:
        trial = self.trial
        now = {place: each for arm in trial.arms for place, each in arm.results.items()}
        return [
            Heard(seq, str(day or trial.written_on(seq)), bool(day))
            for seq, event in enumerate(trial.events, start=1)
            if isinstance(event, Reported)
            for day in [now.get(seq, event).input.analysis_date]
        ]

    @cached_property
    def _latest_days(self) -> list[str]:
        return list(accumulate((each.day for each in self._heard), max))

    @cached_property
    def _active_after(self) -> list[int]:
        """By position, the first entry at which any later arm was active."""
        return list(accumulate(map(self._active_at, self.trial.arms[::-1]), min, initial=_NEVER))[
            ::-1
        ]

    @cached_property
    def _begun_after(self) -> list[tuple[int, str]]:
        return self._first_begun(lambda _: True)

    @cached_property
    def _interims_begun_after(self) -> list[tuple[int, str]]:
        return self._first_begun(lambda arm: len(efficacy_looks(arm)) > 1)

    def _first_begun(self, counts: Callable[[Arm], bool]) -> list[tuple[int, str]]:
        """By position, the first entry and the first day at which such a later arm was active."""
        found = [(_NEVER, _NO_DAY)]
        for arm in self.trial.arms[::-1]:
            place, day = found[-1]
            if (at := self._active_at(arm)) < _NEVER and counts(arm):
                place, day = min(place, at), min(day, self._began_by(arm))
            found.append((place, day))
        return found[::-1]

    def _began_by(self, arm: Arm) -> str:
        if start := arm.start:
            return self.day_of(*start) or _NO_DAY
        days = (each.input.analysis_date for each in arm.results.values())
        return str(min(filter(None, days), default=_NO_DAY))

    @cached_property
    def _dated_looks(self) -> list[tuple[int, str, str]]:
        return sorted(
            (place, str(each.input.analysis_date), arm.id)
            for arm in self.trial.arms
            for place, each in arm.on_record.items()
            if each.input.analysis_date
        )

    @cached_property
    def _leaders(self) -> list[list[tuple[str, int, str]]]:
        """After each dated look, the latest so far of the two arms with the latest."""
        found, best = [], list[tuple[str, int, str]]()
        for place, day, arm_id in self._dated_looks:
            by_arm = {each[2]: each for each in sorted([*best, (day, place, arm_id)])}
            best = sorted(by_arm.values(), reverse=True)[:2]
            found.append(best)
        return found

    def _active_at(self, arm: Arm) -> int:
        return min(arm.start[0] if arm.start else _NEVER, self.first_result_at.get(arm.id, _NEVER))
