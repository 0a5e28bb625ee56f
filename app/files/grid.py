"""A file's rows, split at the header, before any column has a meaning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from app.errors import TooLarge
from app.files.cells import Cell, Line
from app.trial.acts.batch import MOST_ROWS

EXCEL_EPOCH = date(1899, 12, 30)

# A row's number, and a place in it from 0.
Address = tuple[int, int]
# How surely a row is the header (0 to 2), and how many of the wanted columns it names.
Rank = Callable[[Sequence[Cell]], tuple[int, int]]


class Remark(NamedTuple):
    """Text that is no value. With a `row` it speaks of that row, and else of the whole table."""

    where: str
    text: str
    row: int | None = None


@dataclass(frozen=True, slots=True)
class Formatting:
    """What a workbook holds besides its values."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    formulas: dict[Address, str] = field(default_factory=dict)
    merged: set[Address] = field(default_factory=set)
    remarks: list[Remark] = field(default_factory=list)
    strikes_by_rule: bool = False


@dataclass(frozen=True, slots=True)
class Grid:
    """`delimiter` is None for a workbook. `epoch` is day 0 of its serial dates."""

    above: list[Line]
    header: Line
    body: list[Line]
    delimiter: str | None = None
    epoch: date = EXCEL_EPOCH
    warnings: list[str] = field(default_factory=list)
    formatting: Formatting = field(default_factory=Formatting)
    sheet: str | None = None


def body_of(lines: Iterable[Line], header: Line) -> list[Line]:
    """Stops at the limit. A header that is repeated, as in files joined together, is dropped."""
    body = []
    for count, line in enumerate(lines, start=1):
        if count > MOST_ROWS:
            raise too_many_rows()
        if line.cells != header.cells:
            body.append(line)
    return body


def too_many_rows() -> TooLarge:
    return TooLarge(
        f"The file has more than {MOST_ROWS:,} rows below its header; split it by date and send "
        "the earlier part first."
    )
