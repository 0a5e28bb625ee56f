"""A form for one of the trial's actions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from app.dashboard.forms.fields import Field, Filled, Group
from app.trial.acts.action import Action, arm_in_path, meeting_in_path
from app.trial.history.arm import Arm
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial
from app.trial.registration.outcomes import OtherOutcome

Values = dict[str, Any]


@dataclass(frozen=True, slots=True)
class About:
    """What a form was opened for. `query` has the arm, the result or the meeting, and `sent` what
    was typed, once something has been. `user` has opened it."""

    trial: Trial
    query: Mapping[str, str]
    sent: Mapping[str, Any] | None = None
    user: str = ""

    @property
    def arm(self) -> Arm:
        return arm_in_path(self.trial, self.query.get("arm", ""))

    @property
    def outcome(self) -> OtherOutcome:
        return self.arm.outcome(self.query.get("outcome", ""))

    @property
    def meeting(self) -> Meeting:
        return meeting_in_path(self.trial, self.query.get("meeting", ""))


class Choice(NamedTuple):
    text: str
    note: str
    query: dict[str, str]


REASON = Field("reason", "Reason", "prose", "it enters the log, with your name", required=True)


@dataclass(frozen=True, slots=True)
class Form:
    """`asked` turns the values into the action's input. `offered` says when a page links to it.
    `retitled` may give it another title for the state that it finds. `shows` gives the entries of
    the results that are in it. `object_name` follows the title on its page, and `alerts` lead that
    page. While it has `choices`, they are shown in its place. If it `is_blind`, its preview only
    reads back what was typed, and it leads back to no page with results."""

    name: str
    title: str
    lede: str
    action: Action[Any]
    offered: Callable[[About], object] = lambda _: True
    groups: Callable[[About], Sequence[Group]] = lambda _: [Group("", [REASON])]
    asked: Callable[[About, Values], Values] = lambda _, values: values
    retitled: Callable[[About], str | None] = lambda _: None
    shows: Callable[[About], Iterable[int]] = lambda _: ()
    object_name: Callable[[About], str] = lambda _: ""
    alerts: Callable[[About], Sequence[str]] = lambda _: ()
    choices: Callable[[About], Sequence[Choice]] = lambda _: ()
    is_blind: bool = False

    def title_for(self, about: About) -> str:
        return self.retitled(about) or self.title


def with_the_rest(names: set[str], together: Iterable[set[str]]) -> set[str]:
    """With the whole of each set that holds one of them."""
    return names.union(*(each for each in together if names & each))


def changed(groups: Sequence[Group], values: Values, build: Callable[[Values], Values]) -> Values:
    """Of what `build` makes of the values, only what differs from the form as it was shown."""
    shown = Filled.of(groups)
    shown.groups = [Group("", [f for f in g.fields if f.shown or not f.required]) for g in groups]
    before = build(dict.fromkeys(values) | shown.values())
    return {name: value for name, value in build(values).items() if value != before.get(name)}
