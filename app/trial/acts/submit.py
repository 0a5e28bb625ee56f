"""Submitting an analysis: whether the arm may take it, and whether it repeats one on record."""

import math
import re
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from app.errors import Conflict, shown
from app.trial.acts.action import Action, is_in_the_future
from app.trial.deciding import cautions
from app.trial.deciding.decide import decide
from app.trial.history.arm import Arm
from app.trial.history.events import (
    Decision,
)
from app.trial.history.state import Trial
from app.trial.results.agreement import read_result
from app.trial.results.analysis import RESULT_FIELDS, Analysis
from app.trial.results.result import Result

_DECIDING = ("arm", "look", *RESULT_FIELDS, "direction", "information_fraction")
# The fields of an analysis that a repeat may add or leave out.
DESCRIBING = tuple(name for name in Analysis.model_fields if name not in _DECIDING)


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
    check_open(arm, "takes no further result")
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


def check_open(arm: Arm, consequence: str) -> None:
    if arm.status == "futile":
        raise Conflict(
            f"Arm {arm.id!r} is futile, so it {consequence} until that is overruled.",
            code="arm_futile",
            arm=arm.id,
        )
    if arm.status == "withdrawn":
        raise Conflict(
            f"Arm {arm.id!r} is closed (withdrawn), so it {consequence}; if it was withdrawn by "
            "mistake, reinstate it. If an earlier result was wrong, send a correction.",
            code="arm_withdrawn",
            arm=arm.id,
        )
    if arm.status != "open":
        raise Conflict(
            f"Arm {arm.id!r} is {arm.condition}, so it {consequence}; if an earlier result "
            "was wrong, send a correction.",
            code="arm_closed",
            arm=arm.id,
        )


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
    first, first_test = decision.input, decision.result.test
    test = read_result(analysis, arm.plan.endpoint).test
    information = Result(analysis, decision.endpoint).information or arm.planned_information(seq)
    contradicted = [name for name in DESCRIBING if _contradicts(analysis, first, name)]
    if contradicted:
        name, value = contradicted[0], getattr(first, contradicted[0])
        found = f"the note {shown(value)}" if name == "note" else f"{name} {value}"
    elif not test.has_result_of(first_test):
        name = first_test.results_given[0]
        found = f"{name} {first_test.reported!r} {first_test.direction or ''}".strip()
    elif not math.isclose(information, decision.information_fraction, rel_tol=1e-12):
        found = f"information_fraction {decision.information_fraction!r}"
    else:
        return
    raise Conflict(
        f"Look {decision.look} of arm {decision.arm!r} is on record with {found} (entry {seq}), "
        "which differs from what you sent; to change it, send a correction with a reason.",
        code="result_differs",
        arm=arm.id,
    )


def _contradicts(sent: Analysis, recorded: Analysis, name: str) -> bool:
    new, old = getattr(sent, name), getattr(recorded, name)
    if isinstance(new, float) and isinstance(old, float):
        return not math.isclose(new, old, rel_tol=1e-12)
    return new not in (None, "") and old not in (None, "") and bool(new != old)


def on_repeat(trial: Trial, analysis: Analysis, seq: int, decision: Decision) -> list[str]:
    found = [
        f"Entry {seq} has no {name}, and a repeat stores nothing; to add it, send a correction."
        for name in ("estimate", "patients", "events", "analysis_date", "note")
        if getattr(analysis, name) and not getattr(decision.input, name)
    ]
    if changed_at := trial.changed_at.get(seq):
        found.append(
            f"The decision of entry {seq} was changed at entry {changed_at}, by a correction; "
            "this is how it now stands."
        )
    return found


def dated_in_the_future(analysis: Analysis, today: date) -> str | None:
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
    if logged.layout is None:
        return submitted.decision
    if not re.fullmatch(r"[0-9a-f]{64}", logged.file_sha256 or ""):
        raise ValueError("it names a layout, but not its file's SHA-256")
    source = {"layout": trial.layout(logged.layout).name, "file_sha256": logged.file_sha256}
    return replace(submitted.decision, **source)  # type: ignore[arg-type]


SUBMIT = Action((Decision,), Analysis, _decide, subject=None, replay=_replay)
