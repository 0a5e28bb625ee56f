"""The meetings on record, as the trial's state holds them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from app.trial.history.events import (
    LetterReleased,
    LetterRetracted,
    MeetingRecorded,
    MeetingRetracted,
    Recommendation,
)

MeetingEvent = MeetingRecorded | MeetingRetracted | LetterReleased | LetterRetracted


class Names(NamedTuple):
    """The trial's title, and by id the names of a meeting's arms."""

    title: str
    arms: Mapping[str, str]


@dataclass(frozen=True)
class Meeting:
    """`released_at` is the entry that showed its letter to observers, while they may see it, and
    `released_as` has the names of that moment. It stays if the meeting is then retracted."""

    seq: int
    minutes: MeetingRecorded
    released_at: int | None = None
    retraction: MeetingRetracted | None = None
    released_as: Names | None = field(default=None, hash=False)

    @cached_property
    def by_arm(self) -> dict[str, Recommendation]:
        return {each.arm: each for each in self.minutes.recommendations}

    @property
    def overrulings(self) -> range:
        """The entries that it caused."""
        return range(self.seq + 1, self.seq + self.minutes.overrulings + 1)


def apply_to(
    meetings: list[Meeting], seq: int, event: MeetingEvent, names: Names | None = None
) -> None:
    index = event.meeting - 1
    match event:
        case MeetingRecorded():
            meetings.append(Meeting(seq, event))
        case MeetingRetracted():
            meetings[index] = replace(meetings[index], retraction=event, released_at=None)
        case LetterReleased():
            meetings[index] = replace(meetings[index], released_at=seq, released_as=names)
        case LetterRetracted():
            meetings[index] = replace(meetings[index], released_at=None, released_as=None)
