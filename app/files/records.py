"""Reads each row's cells into values, and keeps a fault for each cell that will not be read."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from app.files import numbers
from app.files.cells import BadCell, Cell, Line, Unreadable, is_missing, label_of, text_of
from app.files.dates import DateColumn
from app.files.headings import EFFECT_FIELDS, TEST_FIELDS
from app.files.naming import read_arm, read_look, read_position
from app.files.table import Table
from app.trial.acts.batch import Fault
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.results.analysis import COUNT_FIELDS, RESULT_FIELDS

Value = TypeVar("Value")

AS_THEY_ARE = ("information_fraction", "spending_time", "analysis_date", "note")
# Any other column only describes, or bears witness, unless the arm's endpoint gives it a meaning.
_ESSENTIAL = (*RESULT_FIELDS, "direction", *AS_THEY_ARE, "time")
_PRECISION = ("standard_error", "interval", "ci_lower")
_DIRECTIONS = {"favours treatment": "benefit", "favours control": "harm"}
_FOOTER = re.compile(
    r"(generated|created|produced|printed|exported|source|program|notes?|abbreviations|page)\b",
    re.IGNORECASE,
)
_INTERCEPT = re.compile(r"\(?intercept\)?|_cons", re.IGNORECASE)
_FIGURE = re.compile(r"(?!.*[^\W\d]{3}).*\d", re.DOTALL)


@dataclass(slots=True)
class Record:
    """`values` are by field, without the missing and the faulty ones."""

    line: Line
    has_result: bool
    arm: Arm | None = None
    look: int | None = None
    values: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


def is_footer(line: Line) -> bool:
    return line.is_comment or _FOOTER.match(label_of(line.cells[0])) is not None


def is_intercept(term: str) -> bool:
    return _INTERCEPT.fullmatch(term) is not None


class RecordReader:
    def __init__(self, table: Table, trial: Trial) -> None:
        self._table, self._trial = table, trial
        dates = (table.cell(line, "analysis_date") for line in table.lines)
        self.dates = DateColumn(dates, table.options.date_order, table.epoch)
        mark = _decimal_mark(table)
        amount = partial(numbers.read_amount, decimal_mark=mark)
        readers: dict[str, Callable[[Cell], Any]] = {
            "p_value": partial(self._p_value, "p_value"),
            "z": numbers.read_number,
            "p_value_two_sided": partial(self._p_value, "p_value_two_sided"),
            "direction": _direction,
            "information_fraction": self._information,
            "spending_time": numbers.read_number,
            "analysis_date": self.dates.read,
            "time": partial(numbers.read_time, decimal_mark=mark),
            "note": text_of,
            "interval": numbers.read_interval,
            **{name: partial(self._estimate, name, mark) for name in EFFECT_FIELDS},
            **dict.fromkeys(("standard_error", "ci_lower", "ci_upper"), amount),
            **dict.fromkeys(("statistic", "chi_square", "df", "ci_level"), numbers.read_number),
            **dict.fromkeys(("outcome_treatment", "outcome_control"), numbers.read_number),
            **dict.fromkeys(
                (*COUNT_FIELDS, "planned_events", "planned_patients"), numbers.read_count
            ),
        }
        self._readers = {name: read for name, read in readers.items() if name in table.columns}
        self._is_timed = any(not is_missing(table.cell(line, "time")) for line in table.lines)

    def read(self, line: Line) -> Record:
        table = self._table
        record = Record(line, has_result=False)
        record.arm = self._arm(record)
        is_skipped = record.arm is None and is_intercept(label_of(table.cell(line, "arm")))
        record.has_result = not is_skipped and self._has_result(record)
        if record.arm is None and not record.has_result:
            return Record(line, has_result=False)
        if record.arm and "look" in table.columns:
            record.look = self._cell(record, "look", partial(read_look, record.arm))
        has_endpoint = bool(record.arm and record.arm.plan.endpoint)
        for name, read in self._readers.items():
            cell = table.cell(line, name)
            if is_missing(cell):
                continue
            matters = has_endpoint and (isinstance(cell, Unreadable) or _holds_digits(cell))
            value = self._cell(record, name, read, is_fault=matters or name in _ESSENTIAL)
            if value is not None:
                record.values[name] = value
        if self._is_timed and is_missing(table.cell(line, "time")):
            cause = "the time is missing, so the row has no place among the others; fill it in."
            record.faults.append(Fault(line.number, cause, table.columns["time"].name))
        return record

    def _has_result(self, record: Record) -> bool:
        table, line = self._table, record.line

        def filled(names: tuple[str, ...]) -> list[Cell]:
            cells = (table.cell(line, name) for name in names if name in table.columns)
            return [cell for cell in cells if not is_missing(cell)]

        tests, effects = filled(RESULT_FIELDS), filled((*EFFECT_FIELDS, *TEST_FIELDS[3:]))
        if table.columns.keys().isdisjoint(RESULT_FIELDS):
            tests = effects
        if record.arm is None:
            # A footer's words may spill into the result's column.
            return not is_footer(line) and any(_may_be_a_figure(cell) for cell in tests)
        # Where its test is still to come, an estimate is a result only if it has a meaning.
        has_meaning = record.arm.plan.endpoint or table.options.benefit
        precision = filled(_PRECISION)
        is_whole = effects and (precision or any("(" in label_of(cell) for cell in effects))
        # An interval whose estimate is blank has lost a cell, and is no analysis still to come.
        return bool(tests or (has_meaning and (is_whole or any(map(_holds_digits, precision)))))

    def _arm(self, record: Record) -> Arm | None:
        columns = self._table.columns
        by_position = partial(read_position, self._trial)
        if "arm" not in columns:
            return self._cell(record, "position", by_position)
        is_a_term = columns["arm"].heading.field == "term"
        arm = self._cell(record, "arm", partial(read_arm, self._trial, is_a_term=is_a_term))
        if arm and not is_missing(self._table.cell(record.line, "position")):
            other = self._cell(record, "position", by_position)
            if other and other is not arm:
                cause = (
                    f"position {other.position} is arm {other.id!r}, but the row names arm "
                    f"{arm.id!r} (position {arm.position}); mend one of them."
                )
                record.faults.append(Fault(record.line.number, cause, columns["position"].name))
        return arm

    def _cell(
        self, record: Record, name: str, read: Callable[[Cell], Value], is_fault: bool = True
    ) -> Value | None:
        column, number = self._table.columns[name], record.line.number
        try:
            is_shared = (number, column.place) in self._table.layout.merged
            if is_shared and name in (*TEST_FIELDS, *EFFECT_FIELDS):
                raise BadCell("one result is merged over several rows; give each row its own.")
            return read(record.line.at(column.place))
        except BadCell as error:
            if is_fault:
                record.faults.append(Fault(number, str(error), column.name))
            return None

    def _p_value(self, name: str, cell: Cell) -> float | numbers.Bound:
        is_percent = self._table.columns[name].heading.is_percent
        return numbers.read_p_value(numbers.as_percentage(cell) if is_percent else cell)

    def _information(self, cell: Cell) -> float:
        """No look comes before 1%, so a smaller figure is a fraction whatever its heading says."""
        value = numbers.read_number(cell)
        if self._table.columns["information_fraction"].heading.is_percent and value > 1.25:
            return numbers.read_number(numbers.as_percentage(cell))
        return value

    def _estimate(self, name: str, decimal_mark: str, cell: Cell) -> numbers.Stated:
        with_its_error = re.search(r"[(±] ?s\.?e", self._table.columns[name].name, re.IGNORECASE)
        return numbers.read_estimate(cell, decimal_mark, bool(with_its_error))


def _direction(cell: Cell) -> str:
    text = text_of(cell).lower().replace("favors", "favours")
    if (direction := _DIRECTIONS.get(text, text)) not in ("benefit", "harm"):
        raise BadCell(f"{text_of(cell)[:60]!r} is not allowed: it should be 'benefit' or 'harm'.")
    return direction


def _holds_digits(cell: Cell) -> bool:
    return any(letter.isdigit() for letter in label_of(cell))


def _may_be_a_figure(cell: Cell) -> bool:
    text = re.sub(r"\bto\b|\bCI\b", "", label_of(cell)[:400])
    return not isinstance(cell, str) or _FIGURE.match(text) is not None


def _decimal_mark(table: Table) -> str:
    """A comma, if a figure has one that cannot be marking thousands."""
    names = [name for name in (*TEST_FIELDS, *EFFECT_FIELDS, *_PRECISION) if name in table.columns]
    for line in table.lines:
        for name in names:
            cell = table.cell(line, name)
            if isinstance(cell, str) and "," in cell and "." not in cell:
                is_small = name in TEST_FIELDS or name == "ratio" or table.delimiter == ";"
                if is_small or re.search(r"\b0,\d|,(\d\d?|\d{4,})\b", cell):
                    return ","
    return "."
