"""Turns a table into a trial's analyses.

Nothing about the file itself enters an analysis, so the same row in another file is a repeat.
"""

import re
from dataclasses import dataclass, field

from pydantic import ValidationError

from app.errors import shown
from app.files.cells import Line, label_of
from app.files.implicit_looks import number_looks
from app.files.naming import names_the_final
from app.files.records import Record, RecordReader
from app.files.table import Table
from app.trial.analysis import RESULT_FIELDS, Analysis
from app.trial.batch import Fault, Row
from app.trial.state import Trial
from app.trial.validation import cause

_DECIMAL = re.compile(r"(?<![\d.])\d?[.,]\d++(?!\.\d)|\d[eE]-\d")
_MOST_ROWS_NAMED = 10


@dataclass(frozen=True, slots=True)
class Pending:
    """A row without a result. `look` is null where the row does not say which it is."""

    row: int
    arm: str
    look: int | None


@dataclass(frozen=True, slots=True)
class History:
    rows: list[Row] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    not_yet_analysed: list[Pending] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_history(table: Table, trial: Trial) -> History:
    reader = RecordReader(table, trial)
    history = History(faults=list(table.faults), warnings=list(table.warnings))
    records = [reader.read(line) for line in table.lines]
    if reader.dates.warning:
        history.warnings.append(reader.dates.warning)
    if "look" not in table.columns:
        history.warnings.extend(number_looks(records))
    _add_results(history, table, [record for record in records if record.has_result])
    _add_rows_without_result(history, table, [r for r in records if not r.has_result])
    history.faults.extend(
        Fault(line.number, "this result stands above the header; move the header to the top.")
        for line in table.above_header
        if (record := reader.read(line)).arm and not record.values.keys().isdisjoint(RESULT_FIELDS)
    )
    history.faults.sort(key=lambda fault: fault.row)
    return history


def _add_results(history: History, table: Table, records: list[Record]) -> None:
    analyses = [_analysis(record, table) for record in records]
    first_faulty_look: dict[str, int] = {}
    for record in records:
        history.faults.extend(record.faults)
        if record.faults and record.arm:
            look = record.look or 0
            first_faulty_look[record.arm.id] = min(look, first_faulty_look.get(record.arm.id, look))
    for record, analysis in zip(records, analyses, strict=True):
        if analysis is None or record.faults or record.look is None:
            continue
        # A later look would only echo the fault, as "cannot come before its interim".
        if record.look <= first_faulty_look.get(analysis.arm, record.look):
            history.rows.append(Row(record.line.number, analysis, record.values.get("time", 0.0)))
    undated = [row.number for row in history.rows if row.analysis.analysis_date is None]
    if 0 < len(undated) < len(history.rows):
        history.warnings.append(
            f"There is no date in {_rows(undated)}; undated rows take effect after the dated ones."
        )


def _analysis(record: Record, table: Table) -> Analysis | None:
    """Adds the model's findings to the record's faults."""
    values = {name: value for name, value in record.values.items() if name != "time"}
    # Stand-ins let the values be checked in a row whose arm or look is at fault.
    names = {"arm": record.arm.id if record.arm else "?", "look": 1}
    try:
        analysis = Analysis.model_validate(values | names)
    except ValidationError as error:
        number, was_sound = record.line.number, not record.faults
        for finding in error.errors():
            if finding["loc"]:
                name = str(finding["loc"][0])
                written = shown(label_of(table.cell(record.line, name)))
                message = f"{written} is not allowed: {cause(finding)}."
                record.faults.append(Fault(number, message, table.columns[name].name))
            elif was_sound:
                several = len(values.keys() & set(RESULT_FIELDS)) > 1
                advice = " (ignore_columns leaves a column out)" if several else ""
                record.faults.append(Fault(number, f"{cause(finding)}{advice}."))
        return None
    by_name = names_the_final(table.cell(record.line, "look"))
    return analysis.model_copy(update={"look": "final" if by_name else record.look})


def _add_rows_without_result(history: History, table: Table, records: list[Record]) -> None:
    """Their other cells are not checked: a date to come may well be 'spring'."""
    remarks, unregistered = [], []
    for record in records:
        line = record.line
        written = label_of(table.cell(line, "arm" if "arm" in table.columns else "position"))
        if record.arm:
            history.not_yet_analysed.append(Pending(line.number, record.arm.id, record.look))
        elif _may_hide_a_result(line, written):
            message = (
                f"{shown(written or _filled(line)[0])} is neither an arm nor split into the "
                "header's columns; use the header's delimiter, or start a remark with '# '."
            )
            history.faults.append(Fault(line.number, message))
        elif written and len(_filled(line)) > 1 and not line.is_comment:
            history.not_yet_analysed.append(Pending(line.number, written[:128], None))
            unregistered.append(line.number)
        else:
            remarks.append(line.number)
    if unregistered:
        history.warnings.append(
            f"No arm of this trial is named in {_rows(unregistered)}; mend the id or add the arm "
            "before its result comes."
        )
    if remarks:
        history.warnings.append(f"Skipped, for lack of an arm and a result: {_rows(remarks)}.")


def _may_hide_a_result(line: Line, arm_cell: str) -> bool:
    """As a row does that was typed with another delimiter."""
    filled = _filled(line)
    if not filled or line.is_comment:
        return False
    if len(filled) == 1:
        return _DECIMAL.search(filled[0]) is not None
    return any(delimiter in arm_cell for delimiter in ";\t|,")


def _filled(line: Line) -> list[str]:
    return [label for cell in line.cells if (label := label_of(cell))]


def _rows(numbers: list[int]) -> str:
    more = len(numbers) - _MOST_ROWS_NAMED
    named = ", ".join(map(str, numbers[:_MOST_ROWS_NAMED]))
    return f"row{'s' if numbers[1:] else ''} {named}{f' and {more:,} more' if more > 0 else ''}"
