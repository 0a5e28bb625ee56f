"""Reads each row's cells into values, and keeps a fault for each cell that will not be read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from app.files.cells import BadCell, Cell, Line, is_missing, text_of
from app.files.dates import DateColumn
from app.files.naming import read_arm, read_look, read_position
from app.files.numbers import read_number, read_p_value, read_time
from app.files.table import Table
from app.trial.analysis import RESULT_FIELDS
from app.trial.arm import Arm
from app.trial.batch import Fault
from app.trial.state import Trial

Value = TypeVar("Value")


@dataclass(slots=True)
class Record:
    """`values` are by field, without the missing and the faulty ones."""

    line: Line
    has_result: bool
    arm: Arm | None = None
    look: int | None = None
    values: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)


class RecordReader:
    def __init__(self, table: Table, trial: Trial) -> None:
        self._table, self._trial = table, trial
        dates = (table.cell(line, "analysis_date") for line in table.lines)
        self.dates = DateColumn(dates, table.date_order, table.epoch)
        readers: dict[str, Callable[[Cell], Any]] = {
            "p_value": read_p_value,
            "z": read_number,
            "p_value_two_sided": read_p_value,
            "direction": lambda cell: text_of(cell).lower(),
            "information_fraction": read_number,
            "analysis_date": self.dates.read,
            "time": partial(read_time, decimal_mark=_decimal_mark(table)),
            "note": text_of,
        }
        self._readers = {name: read for name, read in readers.items() if name in table.columns}
        self._is_timed = any(not is_missing(table.cell(line, "time")) for line in table.lines)

    def read(self, line: Line) -> Record:
        table = self._table
        record = Record(line, any(not is_missing(table.cell(line, name)) for name in RESULT_FIELDS))
        record.arm = self._arm(record)
        if record.arm is None and line.is_comment:
            return Record(line, has_result=False)
        if record.arm and "look" in table.columns:
            record.look = self._cell(record, "look", partial(read_look, record.arm))
        for name, read in self._readers.items():
            if is_missing(table.cell(line, name)):
                continue
            if (value := self._cell(record, name, read)) is not None:
                record.values[name] = value
        if self._is_timed and is_missing(table.cell(line, "time")):
            cause = "the time is missing, so the row has no place among the others; fill it in."
            record.faults.append(Fault(line.number, cause, table.columns["time"].name))
        return record

    def _arm(self, record: Record) -> Arm | None:
        columns = self._table.columns
        by_position = partial(read_position, self._trial)
        if "arm" not in columns:
            return self._cell(record, "position", by_position)
        arm = self._cell(record, "arm", partial(read_arm, self._trial))
        if arm and not is_missing(self._table.cell(record.line, "position")):
            other = self._cell(record, "position", by_position)
            if other and other is not arm:
                cause = (
                    f"position {other.position} is arm {other.id!r}, but the row names arm "
                    f"{arm.id!r} (position {arm.position}); mend one of them."
                )
                record.faults.append(Fault(record.line.number, cause, columns["position"].name))
        return arm

    def _cell(self, record: Record, name: str, read: Callable[[Cell], Value]) -> Value | None:
        try:
            return read(self._table.cell(record.line, name))
        except BadCell as error:
            column = self._table.columns[name].name
            record.faults.append(Fault(record.line.number, str(error), column))
            return None


def _decimal_mark(table: Table) -> str:
    results = (table.cell(line, name) for line in table.lines for name in RESULT_FIELDS)
    return "," if any(isinstance(cell, str) and "," in cell for cell in results) else "."
