"""Carries out any of a trial's actions, for a route or for a form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.audit.checkpoints import Checkpoint
from app.service import clock
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.people.accounts import has_a_statistician
from app.service.writing.transaction import Write, WriteOptions, record
from app.trial.acts.action import Act, Action, Asked, Surroundings
from app.trial.acts.catalogue import warnings_of
from app.trial.acts.correct import Change, all_changes
from app.trial.acts.submit import dated_in_the_future
from app.trial.history.arm import Arm
from app.trial.history.events import Event, RoleGranted, RoleRevoked
from app.trial.input.roles import Permission
from app.trial.readings.guarantee.statement import warnings_of_doubts
from app.trial.readings.shown import result_in


@dataclass(frozen=True, slots=True)
class Done(Act[Asked]):
    receipt: Checkpoint | None

    @property
    def stored(self) -> bool:
        return bool(self.events) and not self.dry_run

    @property
    def changes(self) -> list[Change]:
        return all_changes(self)


def perform(
    monitor: Monitor,
    caller: Caller,
    action: Action[Asked],
    subject: str,
    asked: Asked,
    options: WriteOptions,
) -> Done[Asked]:
    """`subject` is the id of the arm or the number of the meeting, if the action has one."""

    def known_user(name: str) -> str:
        with monitor.database.reading() as connection:
            return monitor.directories.current(connection).known_user(name).name

    caller.require(action.permission)
    asked = action.vet(asked, Surroundings(clock.today(), known_user, caller.user))

    def decide(write: Write) -> Done[Asked]:
        before = write.trial.copy()
        events = action.decide(before, subject, asked)
        if events and action.is_retry(before, events[0]):
            events = []
        write.add(*events)
        if arm := action.subject == "arm" and before.arm_like(subject):
            repeated = None if events else action.repeats(arm, asked)
            write.repeated += [*_behind_the_status(arm), *(repeated[:1] if repeated else ())]
        # A receipt counts the log's entries, which is closed data.
        receipt = write.receipt() if caller.may(Permission.READ_CLOSED) else None
        done = Done(
            asked, before, write.trial, events, [], options.dry_run, receipt, subject=subject
        )
        warnings = warnings_of(action, done) + _by_the_clock(events)
        return replace(done, warnings=warnings + warnings_of_doubts(before, write.trial, events))

    done = record(monitor, caller, action.permission, options, decide)
    return replace(done, warnings=done.warnings + _by_the_users(monitor, done))


def _behind_the_status(arm: Arm) -> list[int]:
    """An answer gives its arm's status, which tells the result that stopped it."""
    if arm.status in ("rejected", "retained"):
        return [arm.latest_place]
    return [] if arm.status == "withdrawn" else [*arm.stops.in_force]


def _by_the_users(monitor: Monitor, done: Done[Asked]) -> list[str]:
    """Warnings of a role's change that follow from who is disabled, which no trial's log says."""
    if not (changed := [e for e in done.events if isinstance(e, RoleGranted | RoleRevoked)]):
        return []
    with monitor.database.reading() as connection:
        directory = monitor.directories.current(connection)
    found = [
        f"{event.user} is disabled, and has no access until an administrator enables them."
        for event in changed
        if isinstance(event, RoleGranted) and directory.known_user(event.user).disabled
    ]
    was, now = (has_a_statistician(directory, each.members) for each in (done.before, done.trial))
    if was and not now:
        found.append(
            f"No statistician of {done.trial.id} has access then, so nobody can record its results."
        )
    return found


def _by_the_clock(events: Sequence[Event]) -> list[str]:
    """Warnings that hold only today, and so are not in the log."""
    results = filter(None, map(result_in, events))
    found = (dated_in_the_future(each.input, clock.today()) for each in results)
    return [each for each in found if each]
