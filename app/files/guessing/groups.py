"""The rows that one guess is for: as a rule all, unless arms differ in their kind of endpoint."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from app.files import numbers
from app.files.cells import BadCell, Cell, Line, Unreadable
from app.files.effects import Effect
from app.files.guessing.claims import Claims
from app.files.guessing.doubts import Doubt
from app.files.guessing.header import Headed, Header
from app.files.guessing.headings import EFFECT_FIELDS, TEST_FIELDS
from app.files.records import holds_digits, read_direction
from app.files.table import Table
from app.trial.registration.endpoint import Benefit, Endpoint
from app.trial.results.analysis import COUNT_FIELDS
from app.trial.results.layout import Layout

_READERS: dict[str, Callable[[Cell], Any]] = {
    **dict.fromkeys(("p_value", "p_value_two_sided"), numbers.read_p_value),
    **dict.fromkeys(("z", "t", "chi_square", "df", "ci_level"), numbers.read_number),
    **dict.fromkeys(("outcome_treatment", "outcome_control"), numbers.read_number),
    **dict.fromkeys(COUNT_FIELDS, numbers.read_count),
    "interval": numbers.read_interval,
    "direction": read_direction,
}
_AMOUNTS = ("standard_error", "ci_lower", "ci_upper")


@dataclass(slots=True)
class Witness:
    """A row's figures, by what their headings say. `effects` are the readings still in play."""

    line: Line
    endpoint: Endpoint | None
    values: dict[str, Any]
    effects: Sequence[Effect] = ()

    def exact(self, name: str) -> float | None:
        value = self.values.get(name)
        return value if isinstance(value, float) else None

    @property
    def lean(self) -> int:
        """1 if treatment is higher, -1 if lower, and 0 if the readings do not say."""
        signs = {each.lean(self.endpoint) for each in self.effects}
        return signs.pop() if len(signs) == 1 else 0


@dataclass
class Group:
    """`draft` and `columns` become its layout. `unusable` columns have a cell that is no figure."""

    table: Table
    header: Header
    claims: Claims
    endpoint: Endpoint | None
    lines: list[Line] = field(default_factory=list)
    rows: list[Witness] = field(default_factory=list)
    unusable: set[str] = field(default_factory=set)
    draft: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)

    @property
    def benefit(self) -> Benefit | None:
        return self.endpoint.benefit if self.endpoint else self.table.options.benefit

    @property
    def layout(self) -> Layout:
        return Layout.model_construct(name="proposed", columns=self.columns, **self.draft)

    def having(self, name: str) -> list[Witness]:
        if name not in self.header.columns:
            return []
        return [row for row in self.rows if name in row.values]

    def take(self, name: str, field: str | None = None) -> None:
        """Reads the column that is headed as `name`, if there is one."""
        if column := self.header.columns.get(name):
            self.columns[field or name] = column.name

    def doubt(self, cause: str, *missing: str, of: str = "", row: Witness | None = None) -> Doubt:
        column = self.header.columns.get(of)
        line = (row or self.rows[0]).line if self.rows else self.table.header
        return Doubt(line.number, cause, *missing, column=column.name if column else None)


class WitnessReader:
    def __init__(self, table: Table, header: Header) -> None:
        columns, mark = header.columns, "."
        if not columns.keys().isdisjoint((*EFFECT_FIELDS, *_AMOUNTS)):
            small = {columns[name].place for name in (*TEST_FIELDS, "ratio") if name in columns}
            mark = numbers.decimal_mark(table.lines, small)
        self._readers = [
            (name, column.place, read)
            for name, column in columns.items()
            if (read := _reader(name, column, mark))
        ]

    def add(self, group: Group, line: Line, endpoint: Endpoint | None) -> None:
        group.lines.append(line)
        values = {}
        for name, place, read in self._readers:
            try:
                values[name] = read(line.at(place))
            except BadCell:
                if isinstance(line.at(place), Unreadable) or holds_digits(line.at(place)):
                    group.unusable.add(name)
        if values:
            group.rows.append(Witness(line, endpoint, values))


def holds_its_error(column: Headed) -> bool:
    return re.search(r"[(±] ?s\.?e", column.name, re.IGNORECASE) is not None


def _reader(name: str, column: Headed, mark: str) -> Callable[[Cell], Any] | None:
    if name in EFFECT_FIELDS:
        return partial(
            numbers.read_estimate, decimal_mark=mark, with_its_error=holds_its_error(column)
        )
    if name in _AMOUNTS:
        return partial(numbers.read_amount, decimal_mark=mark)
    if name.startswith("p_value") and column.heading.is_percent:
        return lambda cell: numbers.read_p_value(numbers.as_percentage(cell))
    return _READERS.get(name)
