"""Routes for the committee: its agenda, its meetings, and its letters to the sponsor."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from fastapi import Path, Response

from app.api.common import AsOf, Options, a_file, answer, routes, writes
from app.api.guard import Call, CommitteeMember, LetterReleaser, Member, Reader
from app.reports.committee.letter import Letter
from app.service import committee
from app.service.evidence.exports import MEDIA_TYPES
from app.service.writing.acting import perform
from app.service.writing.transaction import WriteOptions
from app.trial.acts import meet
from app.trial.acts.action import Action, meeting_in_path
from app.trial.acts.meet import MEET
from app.trial.acts.release_letter import RELEASE_LETTER, RETRACT_LETTER
from app.trial.acts.retract_meeting import RETRACT_MEETING
from app.trial.input.fields import IfUsed, Justification
from app.web import attachment

router = routes("Committee")
_MEETING = "/trials/{trial}/meetings/{number}"
_WRITES, _PDF = writes(committee.MeetingWritten), a_file(MEDIA_TYPES["pdf"])

Number = Annotated[str, Path(description="Its place in the list, from 1.")]


@dataclass(frozen=True, slots=True)
class Meetings:
    meetings: list[committee.MeetingView]


@dataclass(frozen=True, slots=True)
class Letters:
    """`withdrawn` has the days of meetings that were taken back after their letter went out."""

    letters: list[Letter]
    withdrawn: IfUsed[list[date]] = None


@router.get("/trials/{trial}/agenda", response_model=committee.Agenda)
def read_agenda(call: Reader, as_of: AsOf = None) -> Response:
    """The arms with a result that no recommendation has answered, what else has changed since the
    last meeting, and what its recommendations leave for the statistician to do."""
    return answer(committee.read_agenda(call.monitor, call.caller, as_of))


@router.post("/trials/{trial}/meetings", **_WRITES)
def record_meeting(call: CommitteeMember, asked: meet.NewMeeting, options: Options) -> Response:
    """For the `dmc` role. `continue` or `resume` on a futile or harmful arm overrules its stop;
    no other recommendation changes a status."""
    done = perform(call.monitor, call.caller, MEET, "", asked, options)
    meeting = done.trial.meetings[-1] if done.events else meet.on_record(done.trial, asked)
    assert meeting is not None
    return answer(committee.meeting_written(done, meeting), stored=done.stored)


@router.get("/trials/{trial}/meetings", response_model=Meetings)
def list_meetings(call: Reader) -> Response:
    """Every meeting on record, with its recommendations and their reasons."""
    return answer(Meetings(committee.list_meetings(call.monitor, call.caller)))


@router.get(f"{_MEETING}/report", **_PDF)
def write_meeting_report(call: Reader, number: Number) -> Response:
    """The closed report on what the meeting saw. One version always gives the same bytes."""
    return attachment(committee.meeting_report(call.monitor, call.caller, number))


@router.get(f"{_MEETING}/letter", **_PDF)
def write_meeting_letter(call: Reader, number: Number) -> Response:
    """The letter to the sponsor: the recommendations, without their reasons or any result."""
    return attachment(committee.meeting_letter(call.monitor, call.caller, number))


@router.post(f"{_MEETING}/release", **_WRITES)
def release_letter(
    call: LetterReleaser, number: Number, why: Justification, options: Options
) -> Response:
    """Shows observers the meeting's letter, and nothing else of the meeting."""
    return _act(call, RELEASE_LETTER, number, why, options)


@router.post(f"{_MEETING}/retract-release", **_WRITES)
def retract_letter(
    call: LetterReleaser, number: Number, why: Justification, options: Options
) -> Response:
    """Takes back the release of a letter."""
    return _act(call, RETRACT_LETTER, number, why, options)


@router.post(f"{_MEETING}/retract", **_WRITES)
def retract_meeting(
    call: CommitteeMember, number: Number, why: Justification, options: Options
) -> Response:
    """Takes back a meeting that was recorded wrongly, with its letter. Its overrulings go too,
    unless another meeting gave the same advice, or the arm has had a later look."""
    return _act(call, RETRACT_MEETING, number, why, options)


@router.get("/trials/{trial}/letters", response_model=Letters)
def list_letters(call: Member) -> Response:
    """The letters that have been released. Observers may read them."""
    withdrawn = committee.withdrawn_letters(call.monitor, call.caller)
    return answer(Letters(committee.released_letters(call.monitor, call.caller), withdrawn or None))


@router.get("/trials/{trial}/letters/{number}", **_PDF)
def read_letter(call: Member, number: Number) -> Response:
    """A released letter as a PDF."""
    return attachment(committee.released_letter(call.monitor, call.caller, number))


def _act(
    call: Call,
    action: Action[Justification],
    number: str,
    why: Justification,
    options: WriteOptions,
) -> Response:
    done = perform(call.monitor, call.caller, action, number, why, options)
    written = committee.meeting_written(done, meeting_in_path(done.trial, number))
    return answer(written, stored=done.stored)
