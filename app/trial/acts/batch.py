"""Results sent together: all or nothing, in an order that their rows cannot influence."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from pydantic import Field, field_validator

from app.errors import Conflict, InvalidInput, Refusal, TooLarge, summary
from app.progress import through
from app.trial.acts.follow_up import follow_up, same_follow_up
from app.trial.acts.report_outcome import OutcomeResult, report_outcome
from app.trial.acts.submit import Submitted, submit
from app.trial.history.arm import Arm
from app.trial.history.events import OtherResult, OutcomeDecided
from app.trial.history.state import Trial
from app.trial.history.stops import stop_of
from app.trial.input.fields import Input
from app.trial.results.analysis import Analysis
from app.trial.results.repeats import not_stored

MOST_ROWS = 20_000
_OVERRULE_BETWEEN = {
    stop: f" Send the rows up to its {stop} look, overrule {rule}, and then send them all again."
    for stop, rule in (("futile", "futility"), ("harmful", "that if the committee has"))
}


@dataclass(frozen=True, slots=True)
class Row:
    """`number` is the row in a file, or the place in a list from 1. `time` orders within a date.
    With an `outcome` and its `stage`, or as a follow-up, the look in `analysis` means nothing."""

    number: int
    analysis: Analysis
    time: float = 0.0
    is_called_final: bool = False
    outcome: str | None = None
    stage: int = 0
    is_follow_up: bool = False

    @property
    def moment(self) -> tuple[date, float]:
        return self.analysis.analysis_date or date.max, self.time

    @property
    def as_sent(self) -> Analysis:
        """A final that is named so, and not only numbered, is beyond doubt."""
        return self.analysis.as_look("final") if self.is_called_final else self.analysis


class OtherSubmitted(NamedTuple):
    """As `Submitted`, for a result that is no look."""

    seq: int
    decision: OtherResult
    is_new: bool


AnySubmitted = Submitted | OtherSubmitted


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


def submit_batch(
    trial: Trial, rows: Sequence[Row], known: Sequence[Fault] = ()
) -> list[AnySubmitted]:
    """In order of effect. `known` faults, from reading a file, are reported with those found."""
    faults = list(known)
    stored, trial = trial, trial.copy()
    results: list[tuple[Row, AnySubmitted]] = []
    failed_arms = set()
    for row in through(_in_order(trial, rows, faults), "Deciding"):
        # A fault in one look would only be echoed by the arm's later looks.
        if row.analysis.arm in failed_arms:
            continue
        try:
            is_a_look = not (row.outcome or row.is_follow_up)
            result = submit(trial, row.as_sent) if is_a_look else _submit_other(trial, row)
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
        results.append((row, result))
    if faults := faults + _stops_in_no_order(results):
        raise refusal_of(faults)
    return [result for _, result in results]


def _submit_other(trial: Trial, row: Row) -> OtherSubmitted:
    arm, sent = trial.arm(row.analysis.arm), row.analysis.figures
    new: Sequence[OtherResult]
    recorded: tuple[int, OtherResult] | None
    if row.outcome:
        given = {name: getattr(sent, name) for name in sent.model_fields_set}
        asked = OutcomeResult.model_construct(outcome=row.outcome, stage=row.stage, **given)
        new, recorded = report_outcome(trial, arm, asked), arm.result_at(row.outcome, row.stage)
    else:
        new, recorded = follow_up(trial, arm, sent), same_follow_up(arm, sent)
    if recorded is None:
        return OtherSubmitted(trial.seq + 1, new[0], is_new=True)
    place, first = recorded
    warnings = (*first.warnings, *not_stored(sent, first.input, place))
    return OtherSubmitted(place, replace(first, warnings=warnings), is_new=False)


def _stops_in_no_order(results: Iterable[tuple[Row, AnySubmitted]]) -> list[Fault]:
    """Stages and looks are counted apart, so only a date says which of them a stop came before."""
    together = defaultdict(list)
    for row, result in results:
        if result.is_new:
            together[result.decision.arm, row.moment].append((row, result.decision))
    faults = []
    for group in together.values():
        if len(group) < 3:  # Too few for what follows, as nearly all are.
            continue
        counts = Counter(row.outcome for row, _ in group)
        if len(counts) > 1 and max(counts.values()) > 1:
            faults += [
                Fault(
                    row.number,
                    f"{each.name} meets a stopping rule, and no date says which of the other "
                    f"results of arm {each.arm!r} came before it; give each row its date or order.",
                )
                for row, each in group
                if isinstance(each, OutcomeDecided) and stop_of(each)
            ]
    return faults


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
    """By date (undated last), time, registered order and `_rank`, without repeated rows."""
    found: dict[tuple[object, ...], Row] = {}
    for row in rows:
        try:
            arm = trial.arm(row.analysis.arm)
            rank, name = _rank(arm, row)
        except Refusal as refusal:
            faults.append(_fault(row, refusal))
            continue
        first = found.setdefault((arm.position, *rank), row)
        if first is not row and _content(first) != _content(row):
            cause = f"{name} of arm {arm.id!r} is also in row {first.number}, with other values"
            advice = "give each its own date or order" if row.is_follow_up else "keep one"
            faults.append(Fault(row.number, f"{cause}; {advice}."))
    return [row for _, row in sorted(found.items(), key=lambda it: (it[1].moment, it[0]))]


def _rank(arm: Arm, row: Row) -> tuple[tuple[object, ...], str]:
    """Its place among the arm's results of one moment, and its name. Looks lead, since a stopped
    arm takes none; then outcomes, and of those harm first, since only the first can stop it."""
    if row.outcome:
        outcome = arm.outcome(row.outcome)
        rank = 1, row.stage, outcome.harm_p is None, (arm.plan.outcomes or ()).index(outcome)
        return rank, f"stage {row.stage} of {outcome.name!r}"
    if row.is_follow_up:
        return (2, row.moment), "a follow-up"
    look = arm.look_number(row.analysis.look)
    return (0, look), f"look {look}"


def _content(row: Row) -> tuple[object, ...]:
    """Without the look's name, since one look may go by two."""
    return dict(row.analysis) | {"look": None}, row.time


def _fault(row: Row, refusal: Refusal, advice: str = "") -> Fault:
    cause = isinstance(refusal, Conflict), refusal.code, refusal.extra.get("arm")
    return Fault(row.number, refusal.detail + advice, None, *cause)


def _message(fault: Fault) -> str:
    column = f", column {fault.column}" if fault.column else ""
    return f"Row {fault.row}{column}: {fault.cause}"
