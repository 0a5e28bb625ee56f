"""Changing the trial's title, or whether its files need a layout."""

from typing import Any

from app.errors import InvalidInput
from app.trial.acts.action import Action
from app.trial.history.events import Event, ImportsChanged, TrialRetitled
from app.trial.history.state import Trial
from app.trial.input.fields import Justification, Title, optional
from app.trial.registration.design import Imports

_GUESSING = "From here on, a file may be read by a guess at its meaning, without a layout."


class NewTitle(Justification):
    """What it leaves out stays."""

    title: Title | None = optional("The new title.")
    imports: Imports | None = optional("`declared`, or null to switch that off.")


def retitle(trial: Trial, asked: NewTitle) -> list[Event]:
    if asked.title is None and "imports" not in asked.model_fields_set:
        raise InvalidInput("The amendment names nothing to change; give a title, or imports.")
    found: list[Event] = []
    if asked.title not in (None, trial.title):
        found.append(TrialRetitled(asked.reason, trial.title, str(asked.title)))
    if "imports" in asked.model_fields_set and asked.imports != trial.imports:
        found.append(ImportsChanged(asked.reason, asked.imports))
    return found


def _recall(_: Trial, event: TrialRetitled | ImportsChanged) -> dict[str, Any]:
    if isinstance(event, TrialRetitled):
        return {"reason": event.reason, "title": event.title}
    return {"reason": event.reason, "imports": event.imports}


def _flag(event: TrialRetitled | ImportsChanged) -> str | None:
    if isinstance(event, ImportsChanged):
        return None
    return "The trial has a new title; its registration keeps the old one."


RETITLE = Action(
    (TrialRetitled, ImportsChanged),
    NewTitle,
    lambda trial, _, asked: retitle(trial, asked),
    subject=None,
    recall=_recall,
    risk=lambda event: _GUESSING if event == ImportsChanged(event.reason, None) else None,
    flag=_flag,
)
