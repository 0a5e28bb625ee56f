"""The forms that close or reopen a task that the committee's advice left."""

from app.dashboard.forms.form import About, Form
from app.reports.words.history import TASKS
from app.trial.acts.close_task import CLOSE_TASK, REOPEN_TASK
from app.trial.history.advice import advice_on, is_closed, open_task


def closed_task(about: About) -> str | None:
    """In words, while it can be reopened."""
    advice = advice_on(about.trial, about.arm)
    if not (advice and advice.task and is_closed(about.trial, about.arm, advice)):
        return None
    return TASKS[advice.task].format(arm=about.arm.name)


def _which(about: About) -> str:
    advice = advice_on(about.trial, about.arm)
    return f"({TASKS[advice.task].format(arm=about.arm.name)})" if advice and advice.task else ""


CLOSE = Form(
    "close-task",
    "Close this task",
    "For a task that was done outside this record, or will not be done. The arm stays as it is.",
    CLOSE_TASK,
    offered=lambda about: open_task(about.trial, about.arm),
    object_name=_which,
)
REOPEN = Form(
    "reopen-task",
    "Reopen the task",
    "It goes back on the statistician's list.",
    REOPEN_TASK,
    offered=closed_task,
    object_name=_which,
)
