"""Use cases that read the committee's work: its agenda, its meetings, and their papers."""

import datetime
from dataclasses import dataclass
from typing import Any

from app.errors import NotFound, shown
from app.reports.committee.letter import Advised, Letter, letter_pdf
from app.reports.words import briefing
from app.reports.words.arms import present_state
from app.reports.words.outcomes import harm_signs
from app.service import reading
from app.service.access import Caller
from app.service.evidence.exports import MEDIA_TYPES, Download
from app.service.evidence.recording import record_export
from app.service.monitor import Monitor
from app.service.snapshots import Snapshot
from app.service.writing.acting import Done
from app.service.writing.answers import Written
from app.trial.acts import meet
from app.trial.acts.action import meeting_in_path
from app.trial.history.events import Recommendation, Status
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial
from app.trial.readings import agenda
from app.trial.readings.other_results import latest_cut_off
from app.trial.readings.shown import in_corrections, latest_of_each_kind, nothing


@dataclass(frozen=True, slots=True)
class MeetingView:
    """`as_of` is the last entry that the committee saw. `released` is of its letter."""

    number: int
    seq: int
    date: datetime.date
    as_of: int
    recommendations: tuple[Recommendation, ...]
    released: bool
    retracted: bool

    @classmethod
    def of(cls, meeting: Meeting) -> "MeetingView":
        minutes = meeting.minutes
        held = minutes.meeting, meeting.seq, minutes.date, minutes.as_of, minutes.recommendations
        return cls(*held, bool(meeting.released_at), bool(meeting.retraction))


@dataclass(frozen=True, slots=True)
class MeetingWritten(Written):
    meeting: MeetingView


@dataclass(frozen=True, slots=True)
class Awaiting:
    """`look` is 0 while it has no result on its endpoint. Harmful arms come first."""

    arm: str
    label: str | None
    status: Status
    look: int
    analysis_date: datetime.date | None
    points_to_harm: bool
    state: str


@dataclass(frozen=True, slots=True)
class Agenda:
    """`changes` says what else has happened since the last meeting, up to the latest thirty."""

    seq: int
    last_meeting: MeetingView | None
    awaiting: list[Awaiting]
    changes: list[str]
    to_do: list[agenda.ToDo]


def meeting_written(done: Done[Any], meeting: Meeting) -> MeetingWritten:
    return MeetingWritten.of(done, meeting=MeetingView.of(meeting))


def read_agenda(monitor: Monitor, caller: Caller, as_of: str | None) -> Agenda:
    trial = reading.closed(monitor, caller, "agenda", as_of, _on_the_agenda).trial
    held = meet.in_force(trial)
    return Agenda(
        seq=trial.seq,
        last_meeting=MeetingView.of(held[-1]) if held else None,
        awaiting=[
            Awaiting(
                arm=arm.id,
                label=arm.label,
                status=arm.status,
                look=len(arm.taken),
                analysis_date=latest_cut_off(arm),
                points_to_harm=bool(harm_signs(arm)),
                state=present_state(trial, arm),
            )
            for arm in sorted(agenda.awaiting(trial), key=lambda arm: arm.status != "harmful")
        ],
        changes=briefing.changes_since_the_last_meeting(trial).sentences,
        to_do=agenda.to_do(trial),
    )


def _on_the_agenda(trial: Trial) -> list[int]:
    held = meet.in_force(trial)
    told = in_corrections(trial, after=held[-1].minutes.as_of) if held else []
    return latest_of_each_kind(trial, agenda.awaiting(trial)) + told


def list_meetings(monitor: Monitor, caller: Caller) -> list[MeetingView]:
    return list(map(MeetingView.of, _for_meetings(monitor, caller).trial.meetings))


def _for_meetings(monitor: Monitor, caller: Caller) -> Snapshot:
    return reading.closed(monitor, caller, "meetings", shows=nothing)


def meeting_report(monitor: Monitor, caller: Caller, number: str) -> Download:
    """The closed report on what the meeting saw, with what it recommended."""
    from app.reports.committee.closed_report import closed_report, in_the_closed_report

    meeting = meeting_in_path(_for_meetings(monitor, caller).trial, number)
    seen = reading.closed(
        monitor, caller, "closed report", str(meeting.minutes.as_of), in_the_closed_report
    )
    made = f"for meeting {meeting.minutes.meeting}, which is entry {meeting.seq}"
    if meeting.retraction:
        made += ", and whose record has been retracted"
    content = closed_report(seen.trial, seen.shown_head, seen.days, made, meeting.minutes)
    record_export(
        monitor, caller, seen.head, f"closed report of meeting {meeting.minutes.meeting}", ()
    )
    name = f"{caller.trial_id}-closed-report-{meeting.minutes.date}.pdf"
    return Download(name, MEDIA_TYPES["pdf"], content)


def meeting_letter(monitor: Monitor, caller: Caller, number: str) -> Download:
    """The letter, whether or not it has been released."""
    snapshot = _for_meetings(monitor, caller)
    meeting = meeting_in_path(snapshot.trial, number)
    meet.check_in_force(meeting)
    record_export(
        monitor, caller, snapshot.head, f"letter of meeting {meeting.minutes.meeting}", ()
    )
    return _as_pdf(snapshot.trial.id, snapshot.trial.title, _letter(snapshot.trial, meeting))


def released_letters(monitor: Monitor, caller: Caller) -> list[Letter]:
    """For observers too, so they bear no meeting's number, which would count the others."""
    trial = reading.for_open_data(monitor, caller)
    return [_letter(trial, each) for each in meet.in_force(trial) if each.released_at]


def released_letter(monitor: Monitor, caller: Caller, number: str) -> Download:
    letters = {str(n): each for n, each in enumerate(released_letters(monitor, caller), start=1)}
    if number not in letters:
        raise NotFound(f"This trial has no released letter {shown(number)}.")
    view = reading.open_view(monitor, caller)
    return _as_pdf(view.id, view.title, letters[number])


def _letter(trial: Trial, meeting: Meeting) -> Letter:
    advised = [
        Advised(each.arm, trial.arm(each.arm).name, each.recommendation)
        for each in meeting.minutes.recommendations
    ]
    # In the registered order, since the committee's own could tell of its concerns.
    return Letter(meeting.minutes.date, sorted(advised, key=lambda a: trial.arm(a.arm).position))


def _as_pdf(trial_id: str, title: str, letter: Letter) -> Download:
    content = letter_pdf(trial_id, title, letter)
    return Download(f"{trial_id}-letter-{letter.date}.pdf", MEDIA_TYPES["pdf"], content)
