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


def change_role(
    monitor: Monitor, caller: Caller, trial_id: str, change: RoleChange, dry_run: bool
) -> None:
    caller.require_admin()
    with monitor.database.reading() as connection:
        caller = in_trial(monitor, connection, caller, trial_id)
    perform(monitor, caller, CHANGE_ROLE, "", change, WriteOptions(dry_run))
