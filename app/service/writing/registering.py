"""Registering a trial."""

from dataclasses import dataclass

from app.audit.checkpoints import Checkpoint
from app.service import views
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.writing import transaction
from app.trial.acts.add_arm import needs_own_plan
from app.trial.acts.amend_betas import nearing_the_bound
from app.trial.acts.register import register as first_event
from app.trial.input.fields import parts
from app.trial.registration.design import Registration


@dataclass(frozen=True, slots=True)
class Registered(views.TrialView):
    seq: int
    dry_run: bool
    receipt: Checkpoint | None
    warnings: list[str]


def register(
    monitor: Monitor, caller: Caller, registration: Registration, dry_run: bool = False
) -> Registered:
    event = first_event(registration, caller.user)
    write = transaction.register(monitor, caller, registration.id, event, dry_run)
    receipt = write.receipt()
    view = views.closed_view(write.trial, "statistician", receipt.head_hash if receipt else None)
    warnings = nearing_the_bound(write.trial) + needs_own_plan(write.trial)
    return Registered(**parts(view), seq=1, dry_run=dry_run, receipt=receipt, warnings=warnings)
