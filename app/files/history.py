"""Turns a table into a trial's analyses.

Nothing about the file itself enters an analysis, so the same row in another file is a repeat.
"""

import re
from dataclasses import dataclass, field

from pydantic import ValidationError

from app.errors import shown
from app.files.cells import Line, label_of
from app.files.implicit_looks import number_looks
from app.files.meaning.reading import read_meanings
from app.files.meaning.results import Fields
from app.files.naming import names_the_final
from app.files.notices import notices, rows_named
from app.files.records import Record, RecordReader, is_footer, is_intercept
from app.files.table import Table
from app.progress import through
from app.trial.acts.batch import Fault, Row
from app.trial.history.state import Trial
from app.trial.input.validation import cause, describe
from app.trial.results.analysis import Analysis

_DECIMAL = re.compile(r"(?<![\d.])\d?[.,]\d++(?!\.\d)|\d[eE]-\d")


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
    history = History(warnings=list(table.warnings))
    records = [reader.read(line) for line in through(table.lines, "Reading rows")]
    for line, misfit in table.misfits:
        if is_footer(line) and reader.read(line).arm is None:
            records.append(Record(line, has_result=False))
        else:
            history.faults.append(Fault(line.number, misfit))
    if "look" not in table.columns:
        history.warnings.extend(number_looks(records))
    meanings = read_meanings(table, records)
    analysed = [record for record in records if record.has_result]
    history.warnings[:0] = notices(table, trial, analysed, meanings)
    if reader.dates.warning:
        history.warnings.append(reader.dates.warning)
    _add_results(history, table, analysed, meanings)
    _add_rows_without_result(history, table, trial, [r for r in records if not r.has_result])
    history.faults.extend(
        Fault(line.number, "this result stands above the header; move the header to the top.")
        for line in table.above_header
        if (record := reader.read(line)).arm and record.has_result and record.values
    )
    history.faults.sort(key=lambda fault: fault.row)
    return history


def _add_results(
    history: History, table: Table, records: list[Record], meanings: dict[int, Fields]
) -> None:
    analyses = [_analysis(record, meanings[record.line.number], table) for record in records]
    first_faulty_look: dict[str, int] = {}
    for record in records:
        history.faults.extend(record.faults)
        if record.faults and record.arm:
            known = first_faulty_look.get(record.arm.id, record.look or 0)
            first_faulty_look[record.arm.id] = min(record.look or 0, known)
    for record, analysis in zip(records, analyses, strict=True):
        if analysis is None or record.faults or record.look is None:
            continue
        # A later look would only echo the fault, as "cannot come before its interim".
        if record.look <= first_faulty_look.get(analysis.arm, record.look):
            time, look = record.values.get("time", 0.0), table.cell(record.line, "look")
            history.rows.append(Row(record.line.number, analysis, time, names_the_final(look)))
    undated = [row.number for row in history.rows if row.analysis.analysis_date is None]
    if 0 < len(undated) < len(history.rows):
        history.warnings.append(
            f"There is no date in {rows_named(undated)}; undated rows take effect after the "
            "dated ones."
        )


def _analysis(record: Record, values: Fields, table: Table) -> Analysis | None:
    """Adds the model's findings to the record's faults."""
    # Stand-ins let the values be checked in a row whose arm or look is at fault.
    names = {"arm": record.arm.id if record.arm else "?", "look": 1}
    try:
        analysis = Analysis.model_validate(values | names)
    except ValidationError as error:
        number, was_sound = record.line.number, not record.faults
        for finding in error.errors():
            name = str(finding["loc"][0]) if finding["loc"] else ""
            if name in table.columns:
                written = shown(label_of(table.cell(record.line, name)))
                message = f"{written} is not allowed: {cause(finding)}."
                record.faults.append(Fault(number, message, table.columns[name].name))
            elif was_sound:
                record.faults.append(Fault(number, describe(finding).removeprefix("the body: ")))
        return None
    return analysis.model_copy(update={"look": record.look})


def _add_rows_without_result(
    history: History, table: Table, trial: Trial, records: list[Record]
) -> None:
    """Their other cells are not checked: a date to come may well be 'spring'."""
    remarks, unregistered = [], []
    for record in records:
        line = record.line
        written = label_of(table.cell(line, "arm" if "arm" in table.columns else "position"))
        if record.arm:
            history.not_yet_analysed.append(Pending(line.number, record.arm.id, record.look))
        elif _may_hide_a_result(trial, line, written):
            message = (
                f"{shown(written or _filled(line)[0])} is neither an arm nor split into the "
                "header's columns; use the header's delimiter, or start a remark with '# '."
            )
            history.faults.append(Fault(line.number, message))
        elif (
            written and len(_filled(line)) > 1 and not is_footer(line) and not is_intercept(written)
        ):
            history.not_yet_analysed.append(Pending(line.number, written[:128], None))
            unregistered.append(line.number)
        else:
            remarks.append(line.number)
    if unregistered:
        history.warnings.append(
            f"No arm of this trial is named in {rows_named(unregistered)}; mend the id or add the "
            "arm before its result comes."
        )
    if remarks:
        history.warnings.append(f"Skipped, for lack of an arm and a result: {rows_named(remarks)}.")


def _may_hide_a_result(trial: Trial, line: Line, arm_cell: str) -> bool:
    """As a row does that was typed with another delimiter, and a sentence does not."""
    filled = _filled(line)
    if not filled or is_footer(line):
        return False
    if len(filled) > 1:
        return any(delimiter in arm_cell for delimiter in ";\t|,")
    words = re.split(r"[;\t|, ]+", filled[0][:1000])
    if not any(_DECIMAL.match(word.lstrip("-<")) for word in words) and not re.search(
        r"[;\t| ]-?\d?,\d", filled[0][:1000]
    ):
        return False
    starts_with_arm = any(trial.arm_called(" ".join(words[:count])) for count in range(1, 7))
    return starts_with_arm or 2 * sum(word[:1].isalpha() for word in words) <= len(words)


def _filled(line: Line) -> list[str]:
    return [label for cell in line.cells if (label := label_of(cell))]
