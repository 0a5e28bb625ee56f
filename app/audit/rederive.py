"""Derives each entry again from the design and its input, with the rules of the live service."""

import math
import re
from collections import deque
from typing import Any, get_args

from pydantic import ValidationError

from app.audit.entries import Entry
from app.audit.findings import Unsound, Words, expect
from app.errors import Refusal, shown
from app.trial.acts.action import fields_from
from app.trial.acts.catalogue import BY_EVENT, flags
from app.trial.acts.register import register
from app.trial.history import events
from app.trial.history.events import Event, event_data, read_event
from app.trial.history.state import Trial
from app.trial.input.fields import Input, UserName
from app.trial.input.roles import Capacity, Permission, may
from app.trial.input.validation import describe, parse
from app.trial.registration.design import NewArm, Registration

# The accuracy that boundaries promise: a later version may differ within it.
_TOLERANCE = 1e-8
# Absolute tolerances: a z may lie about 0, and a p may underflow.
_NEAR_ZERO = {
    **dict.fromkeys(("z", "weighted_z", "boundary_z"), 1e-8),
    **dict.fromkeys(("p_value", "boundary_p"), 1e-300),
}
# Prose may be reworded between versions. The hash chain still protects it.
_PROSE = {"explanation", "warnings"}
_NESTED = {dict, list}
_DECIDED = events.Decision | events.OutcomeDecided
_KEY_ID = re.compile(r"[0-9a-f]{16}")


class _Named(Input):
    user: UserName


class Rederivation:
    """Fed the entries in order; raises Unsound at the first that the rules would not write."""

    def __init__(self) -> None:
        self._trial: Trial | None = None
        self._revisions_due: deque[Event] = deque()
        self._last_actor = ""
        self.flagged: list[tuple[int, str]] = []
        self.decisions = 0
        self.key_in_use: str | None = None
        self.retired_keys: set[str] = set()

    def check(self, entry: Entry) -> None:
        is_due, content = bool(self._revisions_due), entry.content
        try:
            found = read_event(entry.type, content)
            expected = self._expected(entry, found)
        except ValidationError as error:
            raise Unsound(f"its data is malformed: {describe(error.errors()[0])}") from None
        except (Refusal, ValueError) as error:
            raise Unsound(f"the rules do not allow it: {error}") from None
        except ArithmeticError as error:
            raise Unsound(f"no boundary can be computed from its inputs: {error}") from None
        expect("it is not the entry that the rules give", expected.TYPE, entry.type)
        _compare("data", event_data(expected), content)
        self._check_actor(entry, found, is_due)

        if isinstance(found, events.TrialRegistered):
            self._trial = Trial(entry.trial, found)
        elif self._trial:
            self._trial.apply(found, entry.actor, entry.time)
        self.decisions += isinstance(getattr(found, "new", found), _DECIDED)
        for flag in flags(found):
            self.flagged.append((entry.seq, flag))
        if isinstance(found, events.SigningKeyReplaced):
            self._replace_key(found)

    @property
    def trial(self) -> Trial | None:
        return self._trial

    def finish(self) -> None:
        if self._revisions_due:
            due = self._revisions_due[0]
            problem = "it is missing: the last correction causes more revisions"
            if not isinstance(due, events.DecisionRevised):
                problem = "it is missing: the last meeting's entry causes more"
            raise Unsound(problem, due.TYPE, Words("the end of the log"))

    def _expected(self, entry: Entry, found: Event) -> Event:
        if self._revisions_due:
            return self._revisions_due.popleft()
        if self._trial is None:
            return _registration(entry, found)
        action = BY_EVENT.get(type(found))
        derived = action.derive(self._trial, found) if action else []
        if not derived:
            raise ValueError("nothing before it causes this entry")
        self._revisions_due.extend(derived[1:])
        return derived[0]

    def _check_actor(self, entry: Entry, found: Event, is_due: bool) -> None:
        role, action = entry.actor_role, BY_EVENT.get(type(found))
        permission = action.permission if action else Permission.RECORD
        if not may(role, permission):
            allowed = " or ".join(each for each in get_args(Capacity) if may(each, permission))
            raise Unsound(f"its actor_role may not {permission.value}", Words(allowed), role)
        # The log cannot show who administers the server.
        if self._trial and role not in ("administrator", "operator"):
            held = self._trial.members.get(entry.actor, Words("no role"))
            expect(f"its actor_role is not the role that {shown(entry.actor)} held", held, role)
        if isinstance(found, events.AnalysisChecked):
            expect("its actor is not the statistician that it names", found.by, entry.actor)
        if is_due:
            cause = "correction" if isinstance(found, events.DecisionRevised) else "meeting"
            expect(f"its actor is not that of its {cause}", self._last_actor, entry.actor)
        self._last_actor = entry.actor

    def _replace_key(self, found: events.SigningKeyReplaced) -> None:
        for key_id in (found.old_key_id, found.key_id):
            if not _KEY_ID.fullmatch(key_id):
                raise Unsound("a key's id is malformed", Words("16 hex digits"), key_id)
        if self.key_in_use:
            expect("it retires a key that was not in use", self.key_in_use, found.old_key_id)
        self.retired_keys.add(found.old_key_id)
        if found.key_id in self.retired_keys:
            raise Unsound("it brings a retired key back", Words("a new key"), found.key_id)
        self.key_in_use = found.key_id


def _registration(entry: Entry, found: Event) -> Event:
    if not isinstance(found, events.TrialRegistered):
        raise ValueError("a log begins with the trial's registration")
    arms = [fields_from(arm, NewArm) for arm in found.arms]
    fields = {"id": entry.trial, "title": found.title, "design": found.design, "arms": arms}
    fields |= {"imports": found.imports, "confirmation": found.confirmation}
    return register(parse(Registration, fields), parse(_Named, {"user": entry.actor}).user)


def _compare(path: str, expected: Any, found: Any) -> None:
    if isinstance(expected, dict) and isinstance(found, dict):
        if expected.keys() != found.keys():
            raise Unsound(f"{path} has the wrong fields", sorted(expected), sorted(found))
        # The decision first: it is what a reader most needs to hear about.
        for name in sorted(_unsettled(expected, found), key="decision".__ne__):
            _compare(f"{path}.{name}", expected[name], found[name])
    elif isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        for index, pair in enumerate(zip(expected, found, strict=True)):
            _compare(f"{path}[{index}]", *pair)
    elif not _agree(path, expected, found):
        raise Unsound(f"{path} is not what the design and the inputs give", expected, found)


def _unsettled(expected: dict[str, Any], found: dict[str, Any]) -> list[str]:
    """The fields that are not plainly the same. Within a list or an object, == takes true for 1."""
    return [
        name
        for name, value in expected.items()
        if (kind := type(value)) in _NESTED or kind is not type(found[name]) or value != found[name]
        if name not in _PROSE
    ]


def _agree(path: str, expected: Any, found: Any) -> bool:
    if isinstance(expected, float) and type(found) in (int, float):
        near_zero = _NEAR_ZERO.get(path.rpartition(".")[2], 0.0)
        return math.isclose(expected, found, rel_tol=_TOLERANCE, abs_tol=near_zero)
    return type(expected) is type(found) and bool(expected == found)
