"""Submitting an analysis: whether the arm may take it, and whether it repeats one on record."""

import math
import re
from dataclasses import replace
from datetime import date
from typing import NamedTuple, TypeVar

from app.errors import Conflict
from app.trial.acts.action import Action, is_in_the_future
from app.trial.deciding import cautions
from app.trial.deciding.decide import decide
from app.trial.history.arm import FOLLOW_IT_UP, Arm
from app.trial.history.events import Decision, Reported
from app.trial.history.state import Trial
from app.trial.results.agreement import read_result
from app.trial.results.analysis import Analysis, Figures
from app.trial.results.repeats import difference, not_stored
from app.trial.results.result import Result

_Read = TypeVar("_Read", bound=Reported)


class Submitted(NamedTuple):
    seq: int
    decision: Decision
    is_new: bool


def submit(trial: Trial, analysis: Analysis) -> Submitted:
    """The decision on a new analysis, or the one on record if this is a repeat."""
    submitted = decide_next(trial, analysis)
    if submitted.is_new:
        _check_no_look_is_lost(trial, analysis, submitted.decision)
    return submitted


def decide_next(trial: Trial, analysis: Analysis, *, in_words: bool = True) -> Submitted:
    """`submit` without its doubts about what the sender meant, which a log cannot show."""
    arm = trial.arm(analysis.arm)
    look = arm.look_number(analysis.look)
    if recorded := arm.recorded(look):
        seq, decision = recorded
        _check_repeat(arm, analysis, seq, decision)
        warnings = (*decision.warnings, *on_repeat(trial, analysis, seq, decision))
        return Submitted(seq, replace(decision, warnings=warnings), is_new=False)
    check_open(arm, "takes no further result", f" {FOLLOW_IT_UP}")
    if look != len(arm.taken) + 1:
        advice = arm.renumbering() or (
            "Send that first (with an earlier date, in a batch), or replan the arm to skip it; "
            "the looks after a skipped one then move up in number."
        )
        raise Conflict(
            f"Look {look} of arm {arm.id!r} cannot come before its interim look "
            f"{len(arm.taken) + 1}. {advice}",
            code="look_out_of_order",
            arm=arm.id,
        )
    return Submitted(trial.seq + 1, decide(trial, arm, analysis, in_words=in_words), is_new=True)


def check_open(arm: Arm, consequence: str, advice: str = "") -> None:
    if arm.status == "open":
        return
    message = f"Arm {arm.id!r} is {arm.condition}, so it {consequence}"
    if arm.is_stopped_by_a_rule:
        message += f" until that is overruled.{advice}"
    else:
        if arm.status == "withdrawn":
            advice += " If it was withdrawn by mistake, reinstate it."
        message += f".{advice} If an earlier result was wrong, send a correction."
    has_ended = arm.status in ("rejected", "retained")
    raise Conflict(message, code="arm_closed" if has_ended else f"arm_{arm.status}", arm=arm.id)


def _check_no_look_is_lost(trial: Trial, analysis: Analysis, decision: Decision) -> None:
    """Once a voided interim is in no plan, its number stands for a later and looser look."""
    arm = trial.arm(analysis.arm)
    if analysis.look == "final" or not cautions.lost_looks(trial, arm):
        return
    lost = cautions.look_lost_to_replan(trial, arm)
    if decision.final:
        cause = lost or (
            f"Look {decision.look} of {arm.id} is now the final analysis, since an earlier look "
            f"was voided after the replan at entry {arm.replanned_at}. If this result is an "
            "interim, replan the arm to include it."
        )
        raise Conflict(
            f"{cause} If it is the final analysis, send its look as 'final'.",
            code="look_lost",
            arm=arm.id,
        )
    if lost and decision.decision == "rejected" and analysis.information_fraction is None:
        raise Conflict(
            f"{lost} If it is that later look, give its information_fraction.",
            code="look_lost",
            arm=arm.id,
        )


def _check_repeat(arm: Arm, analysis: Analysis, seq: int, decision: Decision) -> None:
    """A repeat may leave out or add what only describes, but must not say otherwise."""
    information = Result(analysis, decision.endpoint).information or arm.planned_information(seq)
    found = difference(read_result(analysis, arm.plan.endpoint), decision.result)
    if not found and not math.isclose(information, decision.information_fraction, rel_tol=1e-12):
        found = f"information_fraction {decision.information_fraction!r}"
    if not found:
        return
    raise Conflict(
        f"Look {decision.look} of arm {decision.arm!r} is on record with {found} (entry {seq}), "
        "which differs from what you sent; to change it, send a correction with a reason."
        + ("" if arm.status == "open" else f" {FOLLOW_IT_UP}"),
        code="result_differs",
        arm=arm.id,
    )


def on_repeat(trial: Trial, analysis: Analysis, seq: int, decision: Decision) -> list[str]:
    found = not_stored(analysis, decision.input, seq)
    if changed_at := trial.changed_at.get(seq):
        found.append(
            f"The decision of entry {seq} was changed at entry {changed_at}, by a correction; "
            "this is how it now stands."
        )
    return found


def dated_in_the_future(analysis: Figures, today: date) -> str | None:
    """The rules know no clock, so this warning is in the answer and not in the log."""
    if not is_in_the_future(analysis.analysis_date, today):
        return None
    return (
        f"This analysis is dated {analysis.analysis_date}, which is in the future; check the "
        "date, since it orders the analyses that are sent together."
    )


def _decide(trial: Trial, _: None, analysis: Analysis) -> list[Decision]:
    submitted = submit(trial, analysis)
    return [submitted.decision] if submitted.is_new else []


def _replay(trial: Trial, logged: Decision) -> Decision:
    submitted = decide_next(trial, logged.input, in_words=False)
    if not submitted.is_new:
        raise ValueError(f"that analysis is on record already, at entry {submitted.seq}")
    return with_its_file(trial, submitted.decision, logged)


def with_its_file(trial: Trial, derived: _Read, logged: Reported) -> _Read:
    """For the verifier: with the layout and the file that the log names, which it cannot derive."""
    if logged.layout is None:
        return derived
    if not re.fullmatch(r"[0-9a-f]{64}", logged.file_sha256 or ""):
        raise ValueError("it names a layout, but not its file's SHA-256")
    source = {"layout": trial.layout(logged.layout).name, "file_sha256": logged.file_sha256}
    return replace(derived, **source)  # type: ignore[arg-type]


SUBMIT = Action((Decision,), Analysis, _decide, subject=None, replay=_replay)
