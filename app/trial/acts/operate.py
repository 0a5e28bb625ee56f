"""What the operator's commands enter in each trial's log. None changes the trial's state."""

from dataclasses import replace

from app.trial.acts.action import Action, Remark
from app.trial.history.events import Event, LogAdopted, LogRestored, SigningKeyReplaced
from app.trial.history.state import Trial
from app.trial.input.fields import Justification
from app.trial.input.roles import Permission
from app.trial.input.validation import parse


def _replay(trial: Trial, event: SigningKeyReplaced | LogRestored | LogAdopted) -> Event:
    if isinstance(event, LogAdopted) and not 1 <= event.first_seq <= trial.seq:
        raise ValueError("it adopts no entry")
    return replace(event, reason=parse(Justification, {"reason": event.reason}).reason)


def _action(kind: type, risk: Remark = None) -> Action[Justification]:
    """It has no rule, as its command alone knows the keys, the backup or the signed head."""
    return Action(
        (kind,),
        Justification,
        lambda *_: [],
        None,
        Permission.REPLACE_KEY,
        replay=_replay,
        risk=risk,
    )


REPLACE_KEY = _action(SigningKeyReplaced)
RESTORE_LOG = _action(
    LogRestored, "The database was restored from a backup; any later entries were lost."
)
ADOPT_ENTRIES = _action(
    LogAdopted,
    lambda event: (
        f"The entries from {event.first_seq} to here were unsigned until the operator "
        "adopted them. Hold them to their writers' receipts."
    ),
)
