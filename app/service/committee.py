"""Use cases that read the committee's work: its agenda, its meetings, and their papers."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from app.errors import NotFound, shown
from app.reports.committee.letter import Advised, Letter, letter_pdf
from app.reports.words import briefing
from app.reports.words.arms import present_state
from app.reports.words.outcomes import harm_signs
from app.service import reading, views
from app.service.access import Caller
from app.service.evidence.exports import MEDIA_TYPES, Download
from app.service.evidence.recording import record_export
from app.service.monitor import Monitor
from app.service.snapshots import Snapshot
from app.service.writing.acting import Done
from app.service.writing.answers import Written
from app.trial.acts import meet
from app.trial.acts.action import meeting_in_path
from app.trial.history.advice import in_force
from app.trial.history.events import Recommendation, Status, TrialAdvice
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial
from app.trial.input.fields import IfUsed
from app.trial.readings import agenda
from app.trial.readings.other_results import latest_cut_off
from app.trial.readings.shown import in_corrections, latest_of_each_kind, nothing
from app.trial.readings.unconfirmed import Unconfirmed, unconfirmed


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
    for_the_trial: IfUsed[TrialAdvice] = None
    to_sponsor: IfUsed[str] = None
    chair: IfUsed[str] = None
    attended: IfUsed[tuple[str, ...]] = None

    @classmethod
    def of(cls, meeting: Meeting) -> "MeetingView":
        minutes = meeting.minutes
        held = minutes.meeting, meeting.seq, minutes.date, minutes.as_of, minutes.recommendations
        said = minutes.for_the_trial, minutes.to_sponsor, minutes.chair, minutes.attended
        return cls(*held, bool(meeting.released_at), bool(meeting.retraction), *said)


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
    """`changes` says what else has happened since the last meeting, up to the latest thirty.
    `paused` arms wait for the committee too, and `unconfirmed` looks for a second statistician."""

    seq: int
    last_meeting: MeetingView | None
    awaiting: list[Awaiting]
    changes: list[str]
    to_do: list[agenda.ToDo]
    paused: list[str] = field(default_factory=list)
    unconfirmed: list[Unconfirmed] = field(default_factory=list)


def meeting_written(done: Done[Any], meeting: Meeting) -> MeetingWritten:
    return MeetingWritten.of(done, meeting=MeetingView.of(meeting))


def read_agenda(monitor: Monitor, caller: Caller, as_of: str | None) -> Agenda:
    trial = reading.closed(monitor, caller, "agenda", as_of, _on_the_agenda).trial
    held = in_force(trial)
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
        paused=[arm.id for arm in agenda.paused(trial)],
        unconfirmed=unconfirmed(trial),
    )


def _on_the_agenda(trial: Trial) -> list[int]:
    held = in_force(trial)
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
    content = closed_report(
        seen.trial, seen.shown_head, seen.days, made, meeting.minutes, meeting.retraction
    )
    record_export(
        monitor, caller, seen.head, f"closed report of meeting {meeting.minutes.meeting}", ()
    )
    retracted = "-retracted" if meeting.retraction else ""
    name = f"{caller.trial_id}-closed-report-{meeting.minutes.date}{retracted}.pdf"
    return Download(name, MEDIA_TYPES["pdf"], content)


def meeting_letter(monitor: Monitor, caller: Caller, number: str) -> Download:
    """The letter, whether or not it has been released."""
    snapshot = _for_meetings(monitor, caller)
    meeting = meeting_in_path(snapshot.trial, number)
    meet.check_in_force(meeting)
    record_export(
        monitor, caller, snapshot.head, f"letter of meeting {meeting.minutes.meeting}", ()
    )
    return _as_pdf(snapshot.trial.id, _letter(snapshot.trial, meeting))


def released_letters(monitor: Monitor, caller: Caller) -> list[Letter]:
    """For observers too, so they bear no meeting's number, which would count the others."""
    trial = reading.for_open_data(monitor, caller)
    return [_letter(trial, each) for each in in_force(trial) if each.released_at]


def withdrawn_letters(monitor: Monitor, caller: Caller) -> list[datetime.date]:
    return views.withdrawn_letters(reading.for_open_data(monitor, caller))


def released_letter(monitor: Monitor, caller: Caller, number: str) -> Download:
    letters = {str(n): each for n, each in enumerate(released_letters(monitor, caller), start=1)}
    if number not in letters:
        raise NotFound(f"This trial has no released letter {shown(number)}.")
    return _as_pdf(caller.trial_id, letters[number])


def _letter(trial: Trial, meeting: Meeting) -> Letter:
    minutes, names = meeting.minutes, meeting.released_as or trial.names_in(meeting)
    advised = [
        Advised(each.arm, names.arms[each.arm], each.recommendation, each.to_sponsor)
        for each in minutes.recommendations
    ]
    return Letter(
        minutes.date,
        # In the registered order, since the committee's own could tell of its concerns.
        sorted(advised, key=lambda each: trial.arm(each.arm).position),
        names.title,
        minutes.for_the_trial.recommendation if minutes.for_the_trial else None,
        minutes.to_sponsor,
        minutes.chair,
        minutes.attended,
    )


def _as_pdf(trial_id: str, letter: Letter) -> Download:
    content = letter_pdf(trial_id, letter.title, letter)
    return Download(f"{trial_id}-letter-{letter.date}.pdf", MEDIA_TYPES["pdf"], content)
