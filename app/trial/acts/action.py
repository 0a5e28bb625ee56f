"""What an action consists of. Its route, its form and the verifier all run this one definition."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from app.errors import InvalidInput, NotFound, shown
from app.trial.history.arm import Arm
from app.trial.history.events import Event, Reported
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial
from app.trial.input.fields import Input
from app.trial.input.roles import Permission
from app.trial.input.validation import parse

Asked = TypeVar("Asked", bound=Input)
# A fixed sentence, or one that depends on the event.
Remark = str | Callable[[Any], str | None] | None

TAKES_BACK = "This takes back an earlier entry, which stays in the log."


class Surroundings(NamedTuple):
    """What no log can show. `known_user` gives a user's name as it is spelt, or refuses."""

    today: date
    known_user: Callable[[str], str]
    user: str = ""


@dataclass(frozen=True, slots=True)
class Act(Generic[Asked]):
    """An action as it was carried out. No `events` means that the trial was like that already."""

    asked: Asked
    before: Trial
    trial: Trial
    events: list[Event]
    warnings: list[str]
    dry_run: bool
    # The id of its arm or the number of its meeting, if it has one.
    subject: str = field(default="", kw_only=True)


@dataclass(frozen=True, slots=True)
class Action(Generic[Asked]):
    # The types of its first event.
    events: tuple[type, ...]
    asked: type[Asked]
    # Its events, from the trial, its subject and what was asked.
    rule: Callable[[Trial, Any, Asked], Event | Sequence[Event]]
    subject: Literal["arm", "meeting"] | None = "arm"
    permission: Permission = Permission.RECORD
    # For the verifier: what was asked, where the first event's own fields do not say it.
    recall: Callable[[Trial, Any], dict[str, Any]] | None = None
    # For the verifier: in place of the rule, if that also refuses what a log may hold.
    replay: Callable[[Trial, Any], Event | Sequence[Event]] | None = None
    vet: Callable[[Asked, Surroundings], Asked] = lambda asked, _: asked
    # Whether its event only repeats the last, where the rule allows that twice.
    is_retry: Callable[[Trial, Any], bool] = lambda *_: False
    # The result on record, with its place, that the answer to a repeat shows.
    repeats: Callable[[Arm, Asked], tuple[int, Reported] | None] = lambda *_: None
    # Writers and auditors are told of a risk. Only auditors are told of a flag.
    risk: Remark = None
    flag: Remark = None
    warnings: Callable[[Act[Asked], Any], list[str]] = lambda *_: []
    # The last word: it gives the warnings to answer with, or refuses.
    review: Callable[[Act[Asked]], list[str]] = lambda act: act.warnings

    def decide(self, trial: Trial, subject: str, asked: Asked) -> list[Event]:
        about: object = None
        if self.subject:
            about = (arm_in_path if self.subject == "arm" else meeting_in_path)(trial, subject)
        return _listed(self.rule(trial, about, asked))

    def derive(self, trial: Trial, event: Event) -> list[Event]:
        """The events that the rule gives for the input that a logged event shows."""
        if self.replay:
            return _listed(self.replay(trial, event))
        asked = self.recall(trial, event) if self.recall else fields_from(event, self.asked)
        subject = str(getattr(event, self.subject)) if self.subject else ""
        return self.decide(trial, subject, parse(self.asked, asked))


def _listed(found: Event | Sequence[Event]) -> list[Event]:
    return list(found) if isinstance(found, Sequence) else [found]


def fields_from(event: Event, asked: type[Input]) -> dict[str, Any]:
    return {name: getattr(event, name, None) for name in asked.model_fields}


def arm_in_path(trial: Trial, arm_id: str) -> Arm:
    try:
        return trial.arm(arm_id)
    except InvalidInput as unknown:
        raise NotFound(unknown.detail) from None


def meeting_in_path(trial: Trial, number: str) -> Meeting:
    if not (number.isdecimal() and len(number) < 9 and 1 <= int(number) <= len(trial.meetings)):
        raise NotFound(f"This trial has no meeting {shown(number)}.")
    return trial.meetings[int(number) - 1]


def is_in_the_future(day: date | None, today: date) -> bool:
    # Somewhere it is tomorrow already.
    return day is not None and day > today + timedelta(days=1)


def vet_date(asked: Asked, surroundings: Surroundings) -> Asked:
    if is_in_the_future(day := dict(asked)["date"], surroundings.today):
        raise InvalidInput(f"date is {day}, which is in the future; record it on the day.")
    return asked
