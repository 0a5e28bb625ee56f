"""Derives each entry again from the design and its input, with the rules of the live service."""

import math
import re
from collections import deque
from dataclasses import replace
from typing import Any, get_args

from pydantic import ValidationError

from app.audit.entries import Entry
from app.audit.findings import Unsound, Words, expect
from app.errors import Refusal, shown
from app.trial import commands, events
from app.trial.analysis import Correction
from app.trial.corrections import correct
from app.trial.design import NewArm, Registration
from app.trial.events import Event, event_data
from app.trial.fields import Input, UserName
from app.trial.plans import Amendment, amend
from app.trial.roles import Capacity, Permission, may
from app.trial.state import Trial
from app.trial.validation import describe, parse

# The accuracy that boundaries promise: a later version may differ within it.
_TOLERANCE = 1e-8
# Absolute tolerances: a z may lie about 0, and a p may underflow.
_NEAR_ZERO = {"z": 1e-8, "boundary_z": 1e-8, "p_value": 1e-300, "boundary_p": 1e-300}
# Prose may be reworded between versions. The hash chain still protects it.
_PROSE = {"explanation", "warnings"}
_PERMISSIONS = {
    events.FutilityOverruled: Permission.OVERRULE,
    events.RoleGranted: Permission.GRANT,
    events.RoleRevoked: Permission.GRANT,
    events.SigningKeyReplaced: Permission.REPLACE_KEY,
}
_KEY_ID = re.compile(r"[0-9a-f]{16}")


class _Named(Input):
    user: UserName


class Rederivation:
    """Fed the entries in order; raises Unsound at the first that the rules would not write."""

    def __init__(self) -> None:
        self._trial: Trial | None = None
        self._revisions_due: deque[Event] = deque()
        self._corrected_by = ""
        self.decisions = 0
        self.key_in_use: str | None = None
        self.retired_keys: set[str] = set()

    def check(self, entry: Entry) -> None:
        try:
            found = entry.event()
            expected = self._expected(entry, found)
        except ValidationError as error:
            raise Unsound(f"its data is malformed: {describe(error.errors()[0])}") from None
        except (Refusal, ValueError) as error:
            raise Unsound(f"the rules do not allow it: {error}") from None
        except ArithmeticError as error:
            raise Unsound(f"no boundary can be computed from its inputs: {error}") from None
        expect("it is not the entry that the rules give", expected.TYPE, entry.type)
        stored = {name: value for name, value in entry.data.items() if name != "actor_role"}
        _compare("data", event_data(expected), stored)
        self._check_actor(entry, found)

        if isinstance(found, events.TrialRegistered):
            self._trial = Trial(entry.trial, found)
        elif self._trial:
            self._trial.apply(found)
        self.decisions += isinstance(found, events.Decision) or entry.data.get("new") is not None
        if isinstance(found, events.AnalysisCorrected):
            self._corrected_by = entry.actor
        if isinstance(found, events.SigningKeyReplaced):
            self._replace_key(found)

    def finish(self) -> None:
        if self._revisions_due:
            problem = "it is missing: the last correction causes more revisions"
            raise Unsound(problem, self._revisions_due[0].TYPE, Words("the end of the log"))

    def _expected(self, entry: Entry, found: Event) -> Event:
        if self._revisions_due:
            return self._revisions_due.popleft()
        if self._trial is None:
            return _registration(entry, found)
        derived = _derive(self._trial, found)
        if not derived:
            raise ValueError("nothing before it causes this entry")
        self._revisions_due.extend(derived[1:])
        return derived[0]

    def _check_actor(self, entry: Entry, found: Event) -> None:
        role = entry.actor_role
        if not may(role, permission := _PERMISSIONS.get(type(found), Permission.RECORD)):
            allowed = " or ".join(each for each in get_args(Capacity) if may(each, permission))
            raise Unsound(f"its actor_role may not {permission.value}", Words(allowed), role)
        # The log cannot show who administers the server.
        if self._trial and role not in ("administrator", "operator"):
            held = self._trial.members.get(entry.actor, Words("no role"))
            expect(f"its actor_role is not the role that {shown(entry.actor)} held", held, role)
        if isinstance(found, events.DecisionRevised):
            expect("its actor is not that of its correction", self._corrected_by, entry.actor)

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
    arms = [_new_arm(arm) for arm in found.arms]
    fields = {"id": entry.trial, "title": found.title, "design": found.design, "arms": arms}
    return commands.register(parse(Registration, fields), _user(entry.actor))


def _derive(trial: Trial, found: Event) -> list[Event]:  # noqa: C901
    match found:
        case events.ArmAdded():
            return [commands.add_arm(trial, _new_arm(found))]
        case events.ArmAmended():
            asked = {**found.changes, "label": found.label, "reason": found.reason}
            return [*amend(trial, trial.arm(found.arm), parse(Amendment, asked))]
        case events.Decision():
            submitted = commands.decide_next(trial, found.input)
            if not submitted.is_new:
                raise ValueError(f"that analysis is on record already, at entry {submitted.seq}")
            return [submitted.decision]
        case events.AnalysisCorrected():
            values = dict(found.new.input) if found.new else {"void": True}
            if isinstance(found, events.AnalysisMoved) and found.new:
                values |= {"to_arm": found.to_arm, "to_look": found.new.look}
                values["with_later_looks"] = True
            fields = {**values, "arm": found.arm, "look": found.look, "reason": found.reason}
            return [*correct(trial, parse(Correction, fields))]
        case events.FutilityOverruled():
            return [commands.overrule_futility(trial.arm(found.arm), _reason(found.reason))]
        case events.ArmWithdrawn():
            return [commands.withdraw(trial.arm(found.arm), _reason(found.reason))]
        case events.ArmReplanned():
            plan = parse(commands.Replan, {"looks": found.looks, "reason": found.reason})
            return [commands.replan(trial.design, trial.arm(found.arm), plan)]
        case events.OutcomeReleased():
            return [commands.release(trial, trial.arm(found.arm), _reason(found.reason))]
        case events.RoleGranted():
            return [*commands.grant(trial, _user(found.user), found.role)]
        case events.RoleRevoked():
            return [commands.revoke(trial, found.user)]
        case events.SigningKeyReplaced():
            return [replace(found, reason=_reason(found.reason))]
    return []


def _reason(text: str) -> str:
    return parse(commands.Justification, {"reason": text}).reason


def _user(name: str) -> str:
    return parse(_Named, {"user": name}).user


def _new_arm(plan: events.ArmAdded) -> NewArm:
    return parse(NewArm, {name: getattr(plan, name) for name in NewArm.model_fields})


def _compare(path: str, expected: Any, found: Any) -> None:
    if isinstance(expected, dict) and isinstance(found, dict):
        if expected.keys() != found.keys():
            raise Unsound(f"{path} has the wrong fields", sorted(expected), sorted(found))
        unsettled = [name for name, value in expected.items() if not _same(value, found[name])]
        # The decision first: it is what a reader most needs to hear about.
        for name in sorted(unsettled, key=lambda name: name != "decision"):
            if name not in _PROSE:
                _compare(f"{path}.{name}", expected[name], found[name])
    elif isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        for index, pair in enumerate(zip(expected, found, strict=True)):
            _compare(f"{path}[{index}]", *pair)
    elif not _agree(path, expected, found):
        raise Unsound(f"{path} is not what the design and the inputs give", expected, found)


def _same(expected: Any, found: Any) -> bool:
    """Within a list or an object, == would take true for 1."""
    kind = type(expected)
    return kind is type(found) and kind not in (dict, list) and bool(expected == found)


def _agree(path: str, expected: Any, found: Any) -> bool:
    if isinstance(expected, float) and type(found) in (int, float):
        near_zero = _NEAR_ZERO.get(path.rpartition(".")[2], 0.0)
        return math.isclose(expected, found, rel_tol=_TOLERANCE, abs_tol=near_zero)
    return _same(expected, found)
