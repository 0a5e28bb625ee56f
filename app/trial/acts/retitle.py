"""Giving the trial a new title."""

from app.trial.acts.action import Action
from app.trial.history.events import TrialRetitled
from app.trial.history.state import Trial
from app.trial.input.fields import Justification, Title


class NewTitle(Justification):
    title: Title


def retitle(trial: Trial, asked: NewTitle) -> list[TrialRetitled]:
    if asked.title == trial.title:
        return []
    return [TrialRetitled(asked.reason, trial.title, asked.title)]


RETITLE = Action(
    (TrialRetitled,),
    NewTitle,
    lambda trial, _, asked: retitle(trial, asked),
    subject=None,
    flag="The trial has a new title; its registration keeps the old one.",
)
