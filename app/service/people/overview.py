"""An administrator's part in the trials: their names and their members, and nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.service.access import Caller, in_trial
from app.service.monitor import Monitor
from app.service.trust.heads import Damaged
from app.service.writing.acting import perform
from app.service.writing.transaction import WriteOptions
from app.storage import log
from app.trial.acts.change_role import CHANGE_ROLE, RoleChange


@dataclass(frozen=True, slots=True)
class TrialMembers:
    """A damaged trial has no title."""

    id: str
    title: str | None
    members: Mapping[str, str]


def trials_and_members(monitor: Monitor, caller: Caller) -> list[TrialMembers]:
    caller.require_admin()
    found = []
    with monitor.database.reading() as connection:
        for trial_id in log.trial_ids(connection):
            try:
                trial = monitor.snapshots.latest(connection, trial_id).trial
                found.append(TrialMembers(trial_id, trial.title, trial.members))
            except Damaged:
                found.append(TrialMembers(trial_id, None, {}))
    return found


def arrivals(monitor: Monitor, caller: Caller) -> dict[str, str]:
    """How each user came to be one."""
    caller.require_admin()
    with monitor.database.reading() as connection:
        directory = monitor.directories.current(connection)
    found = {}
    for user in directory.users.values():
        first = [each.kind for each in directory.of_user(user.name)[:1]]
        if first == ["single sign-on"]:
            found[user.name] = "walked in by single sign-on"
        else:
            how = "invited" if first == ["invitation"] else "added"
            found[user.name] = f"{how} by {user.added_by or user.name}"
    return found


def credentials_so_far(monitor: Monitor, caller: Caller) -> int:
    caller.require_admin()
    with monitor.database.reading() as connection:
        return len(monitor.directories.current(connection).credentials)


def role_of(monitor: Monitor, caller: Caller, trial_id: str, user: str) -> str | None:
    caller.require_admin()
    with monitor.database.reading() as connection:
        in_trial(monitor, connection, caller, trial_id).require(CHANGE_ROLE.permission)
        name = monitor.directories.current(connection).known_user(user).name
        return monitor.heads.signed(connection, trial_id).members.get(name)


def change_role(
    monitor: Monitor, caller: Caller, trial_id: str, change: RoleChange, dry_run: bool
) -> tuple[bool, list[str]]:
    """Whether it changes anything, and its warnings."""
    caller.require_admin()
    with monitor.database.reading() as connection:
        caller = in_trial(monitor, connection, caller, trial_id)
    done = perform(monitor, caller, CHANGE_ROLE, "", change, WriteOptions(dry_run))
    return bool(done.events), done.warnings
