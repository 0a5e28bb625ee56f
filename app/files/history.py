"""Turns a table into a trial's analyses, by its layout or by the one that is proposed for it.

Nothing about the file itself enters an analysis, so the same row in another file is a repeat.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from pydantic import ValidationError

from app.errors import shown
from app.files.cells import BadCell, Line, label_of, listed, plain
from app.files.figures import AS_THEY_ARE, analysis_fields
from app.files.guessing.proposal import Proposal
from app.files.implicit_looks import number_looks
from app.files.naming import names_the_final
from app.files.notices import notices, rows_named
from app.files.numbers import Bound
from app.files.records import Record, RecordReader, is_footer
from app.files.reshaping import reshaped
from app.files.table import Table
from app.progress import through
from app.trial.acts.batch import Fault, Row, refusal_of
from app.trial.history.state import Trial
from app.trial.input.fields import IfUsed
from app.trial.input.validation import cause, describe
from app.trial.results.analysis import RESULT_FIELDS, Analysis
from app.trial.results.layout import Layout

_DECIMAL = re.compile(r"(?<![\d.])\d?[.,]\d++(?!\.\d)|\d[eE]-\d")


@dataclass(frozen=True, slots=True)
class Pending:
    """A row without a result. `look` is null where the row does not say which it is, and
    for a row on another `outcome`."""

    row: int
    arm: str
    look: int | None
    outcome: IfUsed[str] = None


@dataclass(frozen=True, slots=True)
class Skipped:
    """A row for no arm, with what stands in the arm's column; or one that `where` leaves out."""

    row: int
    cell: str
    cause: Literal["no_arm", "where"] = "no_arm"


@dataclass(slots=True)
class History:
    rows: list[Row] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    not_yet_analysed: list[Pending] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    proposal: Proposal | None = None


def read_history(table: Table, trial: Trial) -> History:
    history = History(warnings=list(table.warnings))
    if layout := table.layout:
        table, others = reshaped(table, layout)
        records = _read(history, table, trial, [(layout, table.lines)])
        history.skipped += [Skipped(line.number, _named(records, line), "where") for line in others]
        if not (history.rows or history.faults or history.not_yet_analysed):
            cells = listed([*dict.fromkeys(each.cell for each in history.skipped)])
            history.faults.append(
                Fault(
                    table.header.number,
                    "by this layout, no row is for an arm of the trial; the rows are for "
                    f"{cells}. Check its arms and its where.",
                )
            )
    else:
        history.proposal = proposal = Proposal(table, trial)
        if parts := proposal.parts():
            proposal.review(_read(history, table, trial, parts))
        history.faults += [doubt.fault for doubt in proposal.doubts]
        history.warnings[:0] = proposal.warnings
        # Their arms' other rows would only echo the doubt.
        doubted = {doubt.fault.row for doubt in proposal.doubts}
        arms = {row.analysis.arm for row in history.rows if row.number in doubted}
        history.rows = [row for row in history.rows if row.analysis.arm not in arms]
    history.faults.sort(key=lambda fault: fault.row)
    history.skipped.sort(key=lambda each: each.row)
    return history


def _read(
    history: History, table: Table, trial: Trial, parts: Sequence[tuple[Layout, list[Line]]]
) -> list[Record]:
    """Each part is a layout, with the lines that it is for."""
    readers = [RecordReader(table, trial, layout) for layout, _ in parts]
    pairs = [
        (reader, line) for reader, (_, lines) in zip(readers, parts, strict=True) for line in lines
    ]
    records = [reader.read(line) for reader, line in through(pairs, "Reading rows")]
    records.sort(key=lambda record: record.line.number)
    first = readers[0]
    for line, misfit in table.misfits:
        if _is_a_remark(first, line):
            records.append(Record(line, first))
        else:
            history.faults.append(Fault(line.number, misfit))
    history.warnings += _set_looks(first, records)
    analysed = [record for record in records if record.has_result and record.arm]
    _add_results(history, analysed)
    history.warnings[:0] = notices(table, trial, analysed)
    history.warnings += {reader.dates.warning for reader in readers if reader.dates.warning}
    _add_other_rows(history, [r for r in records if not (r.has_result and r.arm)])
    history.faults += [
        Fault(line.number, "this result stands above the header; move the header to the top.")
        for line in table.above_header
        if (record := first.read(line)).arm and record.has_result and record.values
    ]
    return records


def _is_a_remark(reader: RecordReader, line: Line) -> bool:
    """Whether a row with too many cells is only a sentence with commas."""
    if reader.read(line).arm:
        return False
    return is_footer(line) or bool(
        reader.table.layout and not _DECIMAL.search(" ".join(_filled(line)))
    )


def _set_looks(reader: RecordReader, records: list[Record]) -> list[str]:
    """For the rows whose look or stage is in no column. Returns warnings."""
    _check_numbers_given(reader)
    options, in_order = reader.table.options, []
    for record in records:
        if not record.is_numbered or record.numbered_by in reader.columns:
            continue
        name = "stage" if record.outcome else "look"
        given = options.stage if record.outcome and options.stage else options.look
        if given is None and reader.layout.looks_in_order:
            in_order.append(record)
            continue
        try:
            record.look = record.read_number(given or "")
        except BadCell as bad:
            record.refuse(
                str(bad)
                if given
                else f"the table has no column for the {name}; say which it is, as in {name}=1."
            )
    return number_looks(in_order)


def _check_numbers_given(reader: RecordReader) -> None:
    """A look or a stage that is sent with the file must be for some of its rows."""
    layout, options, columns = reader.layout, reader.table.options, reader.columns
    has_looks = not (layout.outcome or layout.follow_up)
    of_stages = columns.get("stage") or columns.get("look")
    for name, given in (("look", options.look), ("stage", options.stage)):
        is_a_look = name == "look" and has_looks
        column = columns.get("look") if is_a_look else of_stages
        if given is None:
            continue
        if column:
            cause = "the table has a column for it; leave it out."
        elif not (is_a_look or layout.has_outcomes):
            cause = (
                "a follow-up has none; leave it out."
                if layout.follow_up
                else "that is for another outcome, which only a layout can name."
            )
        elif name == "look" and not has_looks and options.stage not in (None, given):
            cause = "so is another stage; leave one out."
        else:
            continue
        row, heading = reader.table.header.number, column.name if column else None
        raise refusal_of([Fault(row, f"{name} is given, but {cause}", heading)])


def _add_results(history: History, records: list[Record]) -> None:
    analyses = [_analysis(record) for record in records]
    first_faulty_look: dict[str, int] = {}
    for record in records:
        history.faults.extend(record.faults)
        if record.faults and record.arm:
            # A stage says nothing of which looks come after it.
            at = 0 if record.reader.layout.has_outcomes else record.look or 0
            first_faulty_look[record.arm.id] = min(at, first_faulty_look.get(record.arm.id, at))
    for record, analysis in zip(records, analyses, strict=True):
        look = 1 if record.is_follow_up else record.look
        if analysis is None or record.faults or look is None:
            continue
        # A later look would only echo the fault, as "cannot come before its interim".
        if look <= first_faulty_look.get(analysis.arm, look):
            history.rows.append(_row(record, analysis))
    undated = [row.number for row in history.rows if row.analysis.analysis_date is None]
    if 0 < len(undated) < len(history.rows):
        history.warnings.append(
            f"There is no date in {rows_named(undated)}; undated rows take effect after the "
            "dated ones."
        )


def _row(record: Record, analysis: Analysis) -> Row:
    row = Row(record.line.number, analysis, record.values.get("order", 0.0))
    if record.outcome:
        return replace(row, outcome=record.outcome.name, stage=record.look or 0)
    if record.is_follow_up:
        return replace(row, is_follow_up=True)
    is_final = names_the_final(record.reader.table.options.look or record.cell("look"))
    return replace(row, is_called_final=True) if is_final else row


def _analysis(record: Record) -> Analysis | None:
    """Adds what is wrong with its figures to the record's faults."""
    assert record.arm
    values, layout = record.values, record.reader.layout
    p_values = values.get("p_value"), values.get("p_value_two_sided")
    if record.faults or any(isinstance(p, float) and not 0 < p <= 1 for p in p_values):
        tests = {
            name: values[name] for name in RESULT_FIELDS if isinstance(values.get(name), float)
        }
        # What can still be checked, so that all faults come at once.
        record.fields = tests
        for name, bound in values.items():
            if isinstance(bound, Bound) and not tests:
                record.refuse(bound.cause, name)
    else:
        try:
            record.fields = analysis_fields(values, layout, record.endpoint)
        except BadCell as bad:
            record.refuse(str(bad), bad.field)
            record.needs = bad.needs
    others = {name: values[name] for name in AS_THEY_ARE if name in values}
    look = 1 if record.outcome else record.look or 1
    try:
        return Analysis.model_validate(
            record.fields | others | {"arm": record.arm.id, "look": look}
        )
    except ValidationError as error:
        was_sound = record.fields and not record.faults
        for finding in error.errors():
            if (name := str(finding["loc"][0]) if finding["loc"] else "") in record.reader.columns:
                written = shown(label_of(record.cell(name)))
                record.refuse(f"{written} is not allowed: {cause(finding)}.", name)
            elif was_sound:
                record.refuse(describe(finding).removeprefix("the body: "))
        return None


def _add_other_rows(history: History, records: list[Record]) -> None:
    """Their other cells are not checked: a date to come may well be 'spring'."""
    unregistered = []
    for record in records:
        line, written = record.line, _named([record], record.line)
        is_a_row = written and len(_filled(line)) > 1 and not is_footer(line)
        if record.arm:
            outcome = record.outcome.name if record.outcome else None
            look = None if outcome else record.look
            history.not_yet_analysed.append(Pending(line.number, record.arm.id, look, outcome))
        elif _is_another_header(record):
            message = "this row heads another table, whose columns may differ; send each alone."
            history.faults.append(Fault(line.number, message))
        elif faults := [f for f in record.faults if f.column in _arm_columns(record)]:
            history.faults += faults
        elif not record.has_result and _may_hide_a_result(record.reader.trial, line, written):
            message = (
                f"{shown(written or _filled(line)[0])} is neither an arm nor split into the "
                "header's columns; use the header's delimiter, or start a remark with '# '."
            )
            history.faults.append(Fault(line.number, message))
        elif is_a_row and not (record.has_result or record.reader.table.layout):
            history.not_yet_analysed.append(Pending(line.number, written, None))
            unregistered.append(line.number)
        else:
            history.skipped.append(Skipped(line.number, written))
    if unregistered:
        history.warnings.append(
            f"No arm of this trial is named in {rows_named(unregistered)}; mend the id or add the "
            "arm before its result comes."
        )
    if history.skipped:
        rows = rows_named([each.row for each in history.skipped])
        cells = listed([*dict.fromkeys(each.cell for each in history.skipped if each.cell)])
        history.warnings.append(
            f"Skipped, as they are for no arm: {rows}{cells and f' ({cells})'}."
        )


def _is_another_header(record: Record) -> bool:
    """Whether it has the layout's headings, in other places than the header has them."""
    table, columns = record.reader.table, record.reader.columns.values()
    headings = {it.place: plain(label_of(table.header.at(it.place))) for it in columns}
    cells = [plain(label_of(cell)) for cell in record.line.cells]
    is_in_place = all(cells[place : place + 1] == [it] for place, it in headings.items() if it)
    return (
        bool(table.layout) and len({*headings.values()} & {*cells} - {""}) > 1 and not is_in_place
    )


def _arm_columns(record: Record) -> list[str]:
    return [
        column.name for name, column in record.reader.columns.items() if name in ("arm", "position")
    ]


def _named(records: list[Record], line: Line) -> str:
    """What stands in the arm's column."""
    columns = records[0].reader.columns if records else {}
    column = columns.get("arm") or columns.get("position")
    return label_of(line.at(column.place if column else 0))[:128]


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
