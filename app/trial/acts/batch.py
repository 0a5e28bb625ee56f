"""Analyses sent together: all or nothing, in an order that their rows cannot influence."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import Field, field_validator

from app.errors import Conflict, InvalidInput, Refusal, TooLarge, summary
from app.progress import through
from app.trial.acts.submit import Submitted, submit
from app.trial.history.state import Trial
from app.trial.input.fields import Input
from app.trial.results.analysis import Analysis

MOST_ROWS = 20_000
_OVERRULE_BETWEEN = {
    stop: f" Send the rows up to its {stop} look, overrule {rule}, and then send them all again."
    for stop, rule in (("futile", "futility"), ("harmful", "that if the committee has"))
}


@dataclass(frozen=True, slots=True)
class Row:
    """`number` is the row in a file, or the place in a list from 1. `time` orders within a date."""

    number: int
    analysis: Analysis
    time: float = 0.0
    is_called_final: bool = False

    @property
    def as_sent(self) -> Analysis:
        """A final that is named so, and not only numbered, is beyond doubt."""
        return self.analysis.as_look("final") if self.is_called_final else self.analysis


class Batch(Input):
    analyses: tuple[Analysis, ...] = Field(min_length=1)

    @field_validator("analyses", mode="before")
    @classmethod
    def _within_limit(cls, rows: Any) -> Any:
        if isinstance(rows, list) and len(rows) > MOST_ROWS:
            raise TooLarge(f"analyses has {len(rows):,} items; the most is {MOST_ROWS:,}.")
        return rows

    @property
    def rows(self) -> list[Row]:
        return [Row(number, analysis) for number, analysis in enumerate(self.analyses, start=1)]


@dataclass(frozen=True, slots=True)
class Fault:
    row: int
    cause: str
    column: str | None = None
    is_conflict: bool = False
    code: str | None = None
    arm: str | None = None


def submit_batch(trial: Trial, rows: Sequence[Row], known: Sequence[Fault] = ()) -> list[Submitted]:
    """In order of effect. `known` faults, from reading a file, are reported with those found."""
    faults = list(known)
    stored, trial = trial, trial.copy()
    results = []
    failed_arms = set()
    for row in through(_in_order(trial, rows, faults), "Deciding"):
        # A fault in one look would only be echoed by the arm's later looks.
        if row.analysis.arm in failed_arms:
            continue
        try:
            result = submit(trial, row.as_sent)
        except Refusal as refusal:
            arm_id = row.analysis.arm
            arm = trial.arm(arm_id)
            has_stopped = arm.is_stopped_by_a_rule and arm.status != stored.arm(arm_id).status
            faults.append(
                _fault(row, refusal, _OVERRULE_BETWEEN[arm.status] if has_stopped else "")
            )
            failed_arms.add(arm_id)
            continue
        if result.is_new:
            trial.apply(result.decision)
        results.append(result)
    if faults:
        raise refusal_of(faults)
    return results


def refusal_of(faults: Iterable[Fault]) -> Refusal:
    faults = sorted(faults, key=lambda fault: fault.row)
    errors = [
        {"row": fault.row, "column": fault.column, "message": _message(fault)}
        | ({"code": fault.code, "arm": fault.arm} if fault.is_conflict else {})
        for fault in faults
    ]
    kind = Conflict if all(fault.is_conflict for fault in faults) else InvalidInput
    codes = {fault.code for fault in faults}
    detail = summary([_message(fault) for fault in faults]) + " Nothing was stored."
    return kind(detail, codes.pop() if len(codes) == 1 else None, errors=errors)


def _in_order(trial: Trial, rows: Sequence[Row], faults: list[Fault]) -> list[Row]:
    """By date (undated last), time, registered order and look, without repeated rows."""
    by_look: dict[tuple[int, int], Row] = {}
    for row in rows:
        try:
            arm = trial.arm(row.analysis.arm)
            look = arm.look_number(row.analysis.look)
        except Refusal as refusal:
            faults.append(_fault(row, refusal))
            continue
        first = by_look.setdefault((arm.position, look), row)
        if first is not row and _content(first) != _content(row):
            cause = (
                f"look {look} of arm {arm.id!r} is also in row {first.number}, with other values"
            )
            faults.append(Fault(row.number, f"{cause}; keep one."))

    def effect(key: tuple[int, int]) -> tuple[date, float, tuple[int, int]]:
        return by_look[key].analysis.analysis_date or date.max, by_look[key].time, key

    return [by_look[key] for key in sorted(by_look, key=effect)]


def _content(row: Row) -> tuple[object, ...]:
    """Without the look's name, since one look may go by two."""
    return dict(row.analysis) | {"look": None}, row.time


def _fault(row: Row, refusal: Refusal, advice: str = "") -> Fault:
    cause = isinstance(refusal, Conflict), refusal.code, refusal.extra.get("arm")
    return Fault(row.number, refusal.detail + advice, None, *cause)


def _message(fault: Fault) -> str:
    column = f", column {fault.column}" if fault.column else ""
    return f"Row {fault.row}{column}: {fault.cause}"
