"""Reads each row's cells by a layout, and keeps a fault for each that will not be read."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from app.errors import shown
from app.files import numbers
from app.files.cells import BadCell, Cell, Column, Line, is_missing, label_of, text_of
from app.files.dates import DateColumn
from app.files.naming import (
    arm_finder,
    is_same,
    outcome_key,
    read_look,
    read_outcome,
    read_position,
    read_stage,
)
from app.files.table import Table
from app.trial.acts.batch import Fault
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.outcomes import OtherOutcome
from app.trial.results.analysis import COUNT_FIELDS, ESTIMATE_FIELDS, RESULT_FIELDS
from app.trial.results.layout import RESULT_COLUMNS, TEST_COLUMNS, Layout

Value = TypeVar("Value")

_PRECISION = ("standard_error", "ci_lower", "ci_upper")
# Programs write Inf, NE or ref in these, so a cell without digits counts as empty.
_MAY_HOLD_WORDS = (*ESTIMATE_FIELDS, *COUNT_FIELDS, "t", "df", "chi_square")
_WHICH_RESULT = ("look", "stage", "outcome")
_DIRECTIONS = {"favours treatment": "benefit", "favours control": "harm"}
_FOOTER = re.compile(
    r"(generated|created|produced|printed|exported|source|program|notes?|abbreviations|page)\b",
    re.IGNORECASE,
)
_FIGURE = re.compile(r"(?!.*[^\W\d]{3}).*\d", re.DOTALL)


@dataclass(slots=True)
class Record:
    """`values` are by column of the layout, without the missing and the faulty ones. `fields` are
    what they come to, as an analysis names them. With an `outcome`, `look` is its stage."""

    line: Line
    reader: "RecordReader"
    has_result: bool = False
    arm: Arm | None = None
    look: int | None = None
    values: dict[str, Any] = field(default_factory=dict)
    fields: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    needs: str | None = None
    outcome: OtherOutcome | None = None
    is_of_no_known_outcome: bool = False

    @property
    def endpoint(self) -> Endpoint | None:
        """What its figures are read by."""
        assert self.arm
        return self.outcome.endpoint if self.outcome else self.arm.plan.endpoint

    @property
    def is_follow_up(self) -> bool:
        return bool(self.reader.layout.follow_up) and not self.outcome

    @property
    def is_numbered(self) -> bool:
        """Whether it has a look or a stage."""
        return bool(self.arm) and not (self.is_follow_up or self.is_of_no_known_outcome)

    @property
    def numbered_by(self) -> str:
        """The field for the column that would hold its look or stage."""
        return "stage" if self.outcome and "stage" in self.reader.columns else "look"

    def read_number(self, cell: Cell) -> int:
        assert self.arm
        return read_stage(cell) if self.outcome else read_look(self.arm, cell)

    def cell(self, name: str) -> Cell:
        column = self.reader.columns.get(name)
        return "" if column is None else self.line.at(column.place)

    def refuse(self, cause: str, name: str | None = None) -> None:
        column = self.reader.columns.get(name or "")
        self.faults.append(Fault(self.line.number, cause, column.name if column else None))


def is_footer(line: Line) -> bool:
    return line.is_comment or _FOOTER.match(label_of(line.cells[0])) is not None


class RecordReader:
    def __init__(self, table: Table, trial: Trial, layout: Layout) -> None:
        self.table, self.trial, self.layout = table, trial, layout
        self.columns = columns = {name: table.column(it) for name, it in layout.columns.items()}
        own_tests = [name for name in RESULT_FIELDS if name in columns]
        self._tests = tuple(own_tests or columns.keys() & RESULT_COLUMNS)
        self._arm_of = arm_finder(trial, layout)
        self.other_outcomes = {
            outcome_key(each.name) for arm in trial.arms for each in arm.plan.outcomes or ()
        }
        dates = (
            [line.at(at.place) for line in table.lines]
            if (at := columns.get("analysis_date"))
            else []
        )
        self.dates = DateColumn(dates, table.options.date_order or layout.date_order, table.epoch)
        readers = _readers(table, layout, columns) | {"analysis_date": self.dates.read}
        self._readers = [(n, columns[n].place, read) for n, read in readers.items() if n in columns]
        self._is_ordered = "order" in columns and any(
            not is_missing(line.at(columns["order"].place)) for line in table.lines
        )
        self._controls = [
            line
            for line in table.lines
            if layout.control_row
            and "arm" in columns
            and is_same(line.at(columns["arm"].place), layout.control_row)
        ]

    def read(self, line: Line) -> Record:
        record = Record(line, self)
        record.arm = self._arm(record)
        if record.arm is None and not self._has_result(record):
            return Record(line, self)
        if record.arm and self.table.layout:
            self._set_outcome(record, record.arm)
        if record.is_numbered and record.numbered_by in self.columns:
            record.look = self._cell(record, record.numbered_by, record.read_number)
        for name, place, read in self._readers:
            if is_missing(cell := line.at(place)):
                continue
            if name in _MAY_HOLD_WORDS and isinstance(cell, str) and not holds_digits(cell):
                continue
            if (value := self._cell(record, name, read)) is not None:
                record.values[name] = value
        record.has_result = not record.values.keys().isdisjoint(self._tests) or self._has_result(
            record
        )
        if self._is_ordered and is_missing(record.cell("order")):
            record.refuse(
                "this is missing, so the row has no place among the others; fill it in.", "order"
            )
        if self.layout.control_row and record.arm and record.has_result:
            self._add_controls(record)
        return record

    def _set_outcome(self, record: Record, arm: Arm) -> None:
        try:
            if self.layout.outcome:
                record.outcome = read_outcome(arm, self.layout.outcome, may_be_the_endpoint=False)
            elif "outcome" in self.columns:
                record.outcome = read_outcome(arm, record.cell("outcome"))
            self._check_what_is_selected(record, arm)
        except BadCell as bad:
            record.refuse(str(bad), "outcome")
            record.is_of_no_known_outcome = True

    def _check_what_is_selected(self, record: Record, arm: Arm) -> None:
        """Rows that are picked by one outcome's name are not signed as another's."""
        sheet = self.table.sheet or ""
        for cell in (*(self.layout.where or {}).values(), sheet) if self.other_outcomes else ():
            key, own, endpoint = outcome_key(cell), record.endpoint, arm.plan.endpoint
            is_an_outcome = key in self.other_outcomes or (
                endpoint and key == outcome_key(endpoint.name)
            )
            if is_an_outcome and not (own and key == outcome_key(own.name)):
                taken = (
                    f"results on {shown(own.name)}" if own and record.outcome else "the endpoint"
                )
                raise BadCell(
                    f"the layout selects the rows of {shown(label_of(cell))}, but would record "
                    f"them as {taken}; say in its outcome which they are."
                )

    def _has_result(self, record: Record) -> bool:
        def filled(names: tuple[str, ...]) -> list[Cell]:
            return [cell for cell in map(record.cell, names) if not is_missing(cell)]

        tests = filled(self._tests)
        if record.arm is None:
            # A footer's words may spill into the result's column.
            return not is_footer(record.line) and any(map(_may_be_a_figure, tests))
        # An interval whose estimate is blank has lost a cell, and is no analysis still to come.
        return bool(
            tests
            or any(map(holds_digits, filled((*_PRECISION, "t", "chi_square"))))
            or "(" in label_of(record.cell("estimate"))
        )

    def _arm(self, record: Record) -> Arm | None:
        if "arm" not in self.columns:
            return self._cell(record, "position", partial(read_position, self.trial))
        arm = self._cell(record, "arm", self._arm_of)
        if arm and "position" in self.columns and not is_missing(record.cell("position")):
            other = self._cell(record, "position", partial(read_position, self.trial))
            if other and other is not arm:
                record.refuse(
                    f"position {other.position} is arm {other.id!r}, but the row names arm "
                    f"{arm.id!r} (position {arm.position}); mend one of them.",
                    "position",
                )
        return arm

    def _add_controls(self, record: Record) -> None:
        """The row's own counts are then those of its treated group."""
        controls = [Record(line, self) for line in self._controls]
        controls = [
            it
            for it in controls
            if all(is_same(it.cell(by), label_of(record.cell(by))) for by in _WHICH_RESULT)
        ]
        if len(controls) != 1:
            record.refuse(
                f"this look has {len(controls)} rows for {self.layout.control_row!r}, and needs "
                "one.",
                "arm",
            )
            return
        for name in record.values.keys() & {"patients", "events"}:
            record.values[f"{name}_treatment"] = record.values.pop(name)
            record.values[f"{name}_control"] = self._cell(controls[0], name, numbers.read_count)
        record.faults += controls[0].faults

    def _cell(self, record: Record, name: str, read: Callable[[Cell], Value]) -> Value | None:
        place = self.columns[name].place
        try:
            merged = self.table.formatting.merged
            if merged and name in RESULT_COLUMNS and (record.line.number, place) in merged:
                raise BadCell("one result is merged over several rows; give each row its own.")
            return read(record.line.at(place))
        except BadCell as error:
            record.refuse(str(error), name)
            return None


def _decimal_mark(table: Table, columns: dict[str, Column], small: set[int]) -> str:
    """Where commas part the cells, one in a column that a layout does not read may part a list."""
    if columns.keys().isdisjoint(("estimate", "order", "df")):
        return "."
    lines = table.lines
    if table.layout and table.delimiter in (",", None):
        read = {column.place for column in columns.values()}
        lines = [
            Line(line.number, [it if at in read else "" for at, it in enumerate(line.cells)])
            for line in lines
        ]
    return numbers.decimal_mark(lines, small)


def _readers(
    table: Table, layout: Layout, columns: dict[str, Column]
) -> dict[str, Callable[[Cell], Any]]:
    small = [*TEST_COLUMNS, "estimate"] if layout.measure == "ratio" else TEST_COLUMNS
    places = {columns[name].place for name in small if name in columns}
    mark = _decimal_mark(table, columns, places)
    amount, percent = partial(numbers.read_amount, decimal_mark=mark), layout.percent or ()

    def p_value(name: str) -> Callable[[Cell], Any]:
        if name in percent:
            return lambda cell: numbers.read_p_value(numbers.as_percentage(cell))
        return numbers.read_p_value

    def information(cell: Cell) -> float:
        """No look comes before 1%, so a smaller figure is a fraction whatever the layout says."""
        value = numbers.read_number(cell)
        is_percent = "information_fraction" in percent and value > 1.25
        return numbers.read_number(numbers.as_percentage(cell)) if is_percent else value

    def shares_a_cell(first: str, second: str) -> bool:
        return (
            first in columns and second in columns and columns[first].place == columns[second].place
        )

    readers: dict[str, Callable[[Cell], Any]] = {
        **{name: p_value(name) for name in ("p_value", "p_value_two_sided")},
        "direction": read_direction,
        "information_fraction": information,
        "order": partial(numbers.read_time, decimal_mark=mark),
        "note": text_of,
        "estimate": partial(
            numbers.read_estimate,
            decimal_mark=mark,
            with_its_error=shares_a_cell("estimate", "standard_error"),
        ),
        **{name: amount for name in _PRECISION if not shares_a_cell("estimate", name)},
        **dict.fromkeys(("z", "t", "chi_square", "ci_level", "spending_time"), numbers.read_number),
        "df": amount,
        **dict.fromkeys(("outcome_treatment", "outcome_control"), numbers.read_number),
        **dict.fromkeys(COUNT_FIELDS, numbers.read_count),
    }
    if "ci_lower" in readers and shares_a_cell("ci_lower", "ci_upper"):
        readers["ci_lower"] = numbers.read_interval
        del readers["ci_upper"]
    return readers


def read_direction(cell: Cell) -> str:
    text = text_of(cell).lower().replace("favors", "favours")
    if (direction := _DIRECTIONS.get(text, text)) not in ("benefit", "harm"):
        raise BadCell(f"{text_of(cell)[:60]!r} is not allowed: it should be 'benefit' or 'harm'.")
    return direction


def holds_digits(cell: Cell) -> bool:
    return any(letter.isdigit() for letter in label_of(cell))


def _may_be_a_figure(cell: Cell) -> bool:
    text = re.sub(r"\bto\b|\bCI\b", "", label_of(cell)[:400])
    return not isinstance(cell, str) or _FIGURE.match(text) is not None
