"""Use cases that shape a trial: registering it, its arms' fates, and its members."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from app.audit.checkpoints import Checkpoint
from app.errors import InvalidInput, NotFound
from app.service import views
from app.service.access import Caller
from app.service.accounts import known_user
from app.service.monitor import Monitor
from app.service.recording import WriteOptions, recording, registering
from app.trial import commands, overview, plans
from app.trial.arm import Arm
from app.trial.commands import Justification, Replan
from app.trial.design import NewArm, Registration
from app.trial.events import Event
from app.trial.fields import Input
from app.trial.flags import flags
from app.trial.plans import Amendment
from app.trial.roles import Permission, Role
from app.trial.state import Trial


class Grant(Input):
    role: Role


@dataclass(frozen=True, slots=True)
class Registered(views.TrialView):
    seq: int
    dry_run: bool
    receipt: Checkpoint | None


@dataclass(frozen=True, slots=True)
class ArmWritten(overview.ArmLevel):
    """The arm after the write. A dry run is not `stored`, nor is one that changes nothing."""

    seq: int
    warnings: list[str]
    dry_run: bool
    receipt: Checkpoint | None
    stored: bool = False


@dataclass(frozen=True, slots=True)
class MemberWritten:
    """A receipt counts the log's entries, so only those who may read closed data get one."""

    user: str
    role: Role | None
    dry_run: bool
    receipt: Checkpoint | None


def register(
    monitor: Monitor, caller: Caller, registration: Registration, dry_run: bool = False
) -> Registered:
    event = commands.register(registration, caller.user)
    with registering(monitor, caller, registration.id, dry_run) as write:
        write.add(event)
        receipt = write.receipt()
    view = views.closed_view(write.trial, "statistician", receipt.head_hash if receipt else None)
    return Registered(**views.parts(view), seq=1, dry_run=dry_run, receipt=receipt)


def add_arm(monitor: Monitor, caller: Caller, arm: NewArm, options: WriteOptions) -> ArmWritten:
    return _change_arm(monitor, caller, arm.id, options, lambda t: commands.add_arm(t, arm))


def overrule_futility(
    monitor: Monitor, caller: Caller, arm_id: str, why: Justification, options: WriteOptions
) -> ArmWritten:
    def change(trial: Trial) -> Event:
        return commands.overrule_futility(arm_in_path(trial, arm_id), why.reason)

    return _change_arm(monitor, caller, arm_id, options, change, Permission.OVERRULE)


def withdraw(
    monitor: Monitor, caller: Caller, arm_id: str, why: Justification, options: WriteOptions
) -> ArmWritten:
    def change(trial: Trial) -> Event:
        return commands.withdraw(arm_in_path(trial, arm_id), why.reason)

    return _change_arm(monitor, caller, arm_id, options, change)


def replan(
    monitor: Monitor, caller: Caller, arm_id: str, plan: Replan, options: WriteOptions
) -> ArmWritten:
    def change(trial: Trial) -> Event:
        return commands.replan(trial.design, arm_in_path(trial, arm_id), plan)

    return _change_arm(monitor, caller, arm_id, options, change)


def amend(
    monitor: Monitor, caller: Caller, arm_id: str, asked: Amendment, options: WriteOptions
) -> ArmWritten:
    def change(trial: Trial) -> Sequence[Event]:
        return plans.amend(trial, arm_in_path(trial, arm_id), asked)

    return _change_arm(monitor, caller, arm_id, options, change)


def release(
    monitor: Monitor, caller: Caller, arm_id: str, why: Justification, options: WriteOptions
) -> ArmWritten:
    def change(trial: Trial) -> Event:
        return commands.release(trial, arm_in_path(trial, arm_id), why.reason)

    return _change_arm(monitor, caller, arm_id, options, change)


def set_role(
    monitor: Monitor, caller: Caller, user: str, role: Role | None, dry_run: bool = False
) -> MemberWritten:
    with recording(monitor, caller, Permission.GRANT, WriteOptions(dry_run)) as write:
        user = known_user(write.connection, user)
        trial = write.trial
        write.add(*(commands.grant(trial, user, role) if role else [commands.revoke(trial, user)]))
        receipt = write.receipt() if caller.may(Permission.READ_CLOSED) else None
        return MemberWritten(user, role, dry_run, receipt)


def arm_in_path(trial: Trial, arm_id: str) -> Arm:
    try:
        return trial.arm(arm_id)
    except InvalidInput as unknown:
        raise NotFound(unknown.detail) from None


def stale_release(trial: Trial, arm: Arm) -> list[str]:
    released = trial.released.get(arm.id, arm.status)
    if released == arm.status:
        return []
    return [
        f"Observers still see {arm.id} as {released}, but it is now {arm.status}; release it "
        "again to update them."
    ]


def _change_arm(
    monitor: Monitor,
    caller: Caller,
    arm_id: str,
    options: WriteOptions,
    change: Callable[[Trial], Event | Sequence[Event]],
    permission: Permission = Permission.RECORD,
) -> ArmWritten:
    with recording(monitor, caller, permission, options) as write:
        trial = write.trial
        events = found if isinstance(found := change(trial), Sequence) else [found]
        write.add(*events)
        arm = trial.arm(arm_id)
        warnings = stale_release(trial, arm) + [w for event in events for w in flags(event)]
        return ArmWritten(
            **views.parts(overview.arm_level(trial, arm)),
            seq=trial.seq,
            warnings=warnings,
            dry_run=options.dry_run,
            receipt=write.receipt(),
            stored=bool(events) and not options.dry_run,
        )
