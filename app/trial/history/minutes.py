"""The meetings on record, as the trial's state holds them."""

from dataclasses import dataclass, replace

from app.trial.history.events import (
    LetterReleased,
    LetterRetracted,
    MeetingRecorded,
    MeetingRetracted,
)

MeetingEvent = MeetingRecorded | MeetingRetracted | LetterReleased | LetterRetracted


@dataclass(frozen=True, slots=True)
class Meeting:
    """`released_at` is the entry that showed its letter to observers, while they may see it."""

    seq: int
    minutes: MeetingRecorded
    released_at: int | None = None
    retraction: MeetingRetracted | None = None


def apply_to(meetings: list[Meeting], seq: int, event: MeetingEvent) -> None:
    index = event.meeting - 1
    match event:
        case MeetingRecorded():
            meetings.append(Meeting(seq, event))
        case MeetingRetracted():
            meetings[index] = replace(meetings[index], retraction=event, released_at=None)
        case LetterReleased():
            meetings[index] = replace(meetings[index], released_at=seq)
        case LetterRetracted():
            meetings[index] = replace(meetings[index], released_at=None)
