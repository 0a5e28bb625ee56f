"""Closing a task that the committee's advice left, where no entry can show it done."""

from app.errors import Conflict
from app.trial.acts.action import TAKES_BACK, Action
from app.trial.history.advice import advice_on, is_closed, open_task
from app.trial.history.arm import Arm
from app.trial.history.events import TaskClosed, TaskReopened
from app.trial.history.state import Trial
from app.trial.input.fields import Justification

_STAYS_OPEN = (
    "The committee advised stopping this arm, and the task is closed without withdrawing it."
)


def _close(trial: Trial, arm: Arm, why: Justification) -> TaskClosed:
    if (pending := open_task(trial, arm)) is None:
        raise Conflict(f"Arm {arm.id!r} has no task to close.", "no_task", arm=arm.id)
    task, advice = pending
    return TaskClosed(arm.id, advice.meeting.minutes.meeting, task, why.reason)


def _reopen(trial: Trial, arm: Arm, why: Justification) -> TaskReopened:
    advice = advice_on(trial, arm)
    if not (advice and advice.task and is_closed(trial, arm, advice)):
        raise Conflict(f"Arm {arm.id!r} has no closed task to reopen.", "no_task", arm=arm.id)
    return TaskReopened(arm.id, advice.meeting.minutes.meeting, advice.task, why.reason)


CLOSE_TASK = Action(
    (TaskClosed,),
    Justification,
    _close,
    risk=lambda event: _STAYS_OPEN if event.task == "withdraw" else None,
)
REOPEN_TASK = Action((TaskReopened,), Justification, _reopen, flag=TAKES_BACK)
