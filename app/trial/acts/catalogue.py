"""Every action on a registered trial, and what is said of its entries."""

from dataclasses import replace
from typing import Any

from app.trial.acts.action import Act, Action, Asked, Remark
from app.trial.acts.add_arm import ADD_ARM
from app.trial.acts.amend_arm import AMEND
from app.trial.acts.amend_betas import AMEND_BETAS
from app.trial.acts.amend_trial import RETITLE
from app.trial.acts.change_role import CHANGE_ROLE
from app.trial.acts.close_task import CLOSE_TASK, REOPEN_TASK
from app.trial.acts.confirm import CONFIRM
from app.trial.acts.correct import CORRECT
from app.trial.acts.correct_other import CORRECT_OTHER
from app.trial.acts.follow_up import FOLLOW_UP
from app.trial.acts.meet import MEET
from app.trial.acts.operate import ADOPT_ENTRIES, REPLACE_KEY, RESTORE_LOG
from app.trial.acts.overrule import OVERRULE, RETRACT_OVERRULING
from app.trial.acts.release import RELEASE, RETRACT_RELEASE, stale_releases
from app.trial.acts.release_letter import RELEASE_LETTER, RETRACT_LETTER
from app.trial.acts.replan import REPLAN
from app.trial.acts.report_outcome import REPORT_OUTCOME
from app.trial.acts.retract_meeting import RETRACT_MEETING
from app.trial.acts.save_layout import RETRACT_LAYOUT, SAVE_LAYOUT
from app.trial.acts.start import START
from app.trial.acts.submit import SUBMIT
from app.trial.acts.withdraw import REINSTATE, WITHDRAW
from app.trial.history.events import Event

ACTIONS: list[Action[Any]] = [
    *(ADD_ARM, START, AMEND, REPLAN, SUBMIT, CORRECT, SAVE_LAYOUT, RETRACT_LAYOUT),
    *(REPORT_OUTCOME, FOLLOW_UP, CORRECT_OTHER, CONFIRM, CLOSE_TASK, REOPEN_TASK),
    *(OVERRULE, RETRACT_OVERRULING, WITHDRAW, REINSTATE, RELEASE, RETRACT_RELEASE),
    *(MEET, RETRACT_MEETING, RELEASE_LETTER, RETRACT_LETTER),
    *(AMEND_BETAS, RETITLE, CHANGE_ROLE, REPLACE_KEY, RESTORE_LOG, ADOPT_ENTRIES),
]
BY_EVENT = {kind: action for action in ACTIONS for kind in action.events}


def warnings_of(action: Action[Asked], act: Act[Asked]) -> list[str]:
    own = [risk for event in act.events for risk in risks(event)]
    if act.events:
        own += action.warnings(act, act.events[0])
    return action.review(replace(act, warnings=own + stale_releases(act.before, act.trial)))


def risks(event: Event) -> list[str]:
    """What is allowed, but should make the entry's writer look twice."""
    action = BY_EVENT.get(type(event))
    return _said(action.risk, event) if action else []


def flags(event: Event) -> list[str]:
    """What an auditor should notice: a risk, or else that a slip was mended."""
    action = BY_EVENT.get(type(event))
    return _said(action.risk, event) or _said(action.flag, event) if action else []


def _said(remark: Remark, event: Event) -> list[str]:
    text = remark(event) if callable(remark) else remark
    return [text] if text else []
