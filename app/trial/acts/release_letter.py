"""Showing observers a meeting's letter, and taking that back."""

from app.errors import Conflict
from app.trial.acts.action import Action
from app.trial.acts.meet import check_in_force
from app.trial.acts.release import ALREADY_SEEN
from app.trial.history.events import LetterReleased, LetterRetracted
from app.trial.history.minutes import Meeting
from app.trial.input.fields import Justification
from app.trial.input.roles import Permission


def release_letter(meeting: Meeting, reason: str) -> LetterReleased:
    check_in_force(meeting)
    if meeting.released_at:
        raise Conflict("That meeting's letter has been released already.", "already_released")
    return LetterReleased(meeting.minutes.meeting, reason)


def retract_letter(meeting: Meeting, reason: str) -> LetterRetracted:
    if not meeting.released_at:
        raise Conflict("That meeting's letter is not released.", "not_released")
    return LetterRetracted(meeting.minutes.meeting, reason)


RELEASE_LETTER = Action(
    (LetterReleased,),
    Justification,
    lambda _, meeting, why: release_letter(meeting, why.reason),
    subject="meeting",
    permission=Permission.RELEASE_LETTER,
)
RETRACT_LETTER = Action(
    (LetterRetracted,),
    Justification,
    lambda _, meeting, why: retract_letter(meeting, why.reason),
    subject="meeting",
    permission=Permission.RELEASE_LETTER,
    risk=ALREADY_SEEN,
)
