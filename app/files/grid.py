"""A file's rows, split at the header, before any column has a meaning."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from app.errors import TooLarge
from app.files.cells import Line
from app.trial.batch import MOST_ROWS

EXCEL_EPOCH = date(1899, 12, 30)


@dataclass(frozen=True, slots=True)
class Grid:
    """`delimiter` is None for a workbook. `epoch` is day 0 of its serial dates."""

    above: list[Line]
    header: Line
    body: list[Line]
    delimiter: str | None = None
    epoch: date = EXCEL_EPOCH
    warnings: list[str] = field(default_factory=list)


def body_of(lines: Iterable[Line], header: Line) -> list[Line]:
    """Stops at the limit. A header that is repeated, as in files joined together, is dropped."""
    body = []
    for count, line in enumerate(lines, start=1):
        if count > MOST_ROWS:
            raise TooLarge(
                f"The file has more than {MOST_ROWS:,} rows below its header; split it by date "
                "and send the earlier part first."
            )
        if line.cells != header.cells:
            body.append(line)
    return body
