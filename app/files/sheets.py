"""The rows of a workbook's sheets, with openpyxl's values turned into cells."""

import io
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time
from itertools import repeat
from typing import Any

from app.errors import shown
from app.files.archive import survey, too_large
from app.files.cells import Cell, Line, Unreadable, trimmed
from app.files.options import MOST_UNPACKED_BYTES

# Gaps count, since openpyxl fills them in: one cell in the last column makes 16,384.
_MOST_CELLS = 5_000_000
_UNCALCULATED = Unreadable(
    "this formula has no saved value; open the workbook in a spreadsheet program, recalculate "
    "and save it, or type the value in."
)


class Sheets:
    def __init__(self, raw: bytes) -> None:
        self._survey = survey(raw)
        self._values = _load(raw, data_only=True)
        # Read for its value, a formula that was never calculated looks like an empty cell.
        self._formulas = _load(raw, data_only=False) if self._survey.has_formulas else None
        self._cells_read = self._characters_read = 0
        sheets = self._values.worksheets
        self.names: list[str] = [sheet.title for sheet in sheets]
        self.visible: list[str] = [s.title for s in sheets if s.sheet_state == "visible"]
        self.epoch: date = self._values.epoch.date()

    def lines(self, name: str) -> Iterator[Line]:
        formulas = _rows(self._formulas, name) if self._formulas else repeat(())
        for number, (row, written) in enumerate(
            zip(_rows(self._values, name), formulas, strict=False), start=1
        ):
            self._count(row)
            cells = [_cell(cell) for cell in row]
            for place, source in enumerate(written):
                if source.data_type == "f" and self._is_uncalculated(row[place]):
                    cells[place] = _UNCALCULATED
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                yield Line(number, cells)

    def _is_uncalculated(self, cell: Any) -> bool:
        if cell.value is None:
            # "str" marks a formula whose saved value is the empty text.
            return bool(cell.data_type != "str")
        # XlsxWriter saves 0 for every formula, as a placeholder.
        return self._survey.awaits_calculation and cell.value in (0, time())

    def _count(self, row: tuple[Any, ...]) -> None:
        self._cells_read += len(row) or 1
        if self._cells_read > _MOST_CELLS:
            raise too_large(f"spans more than {_MOST_CELLS:,} cells")
        # One shared string can fill any number of cells.
        self._characters_read += sum(len(c.value) for c in row if isinstance(c.value, str))
        if self._characters_read > MOST_UNPACKED_BYTES:
            raise too_large(f"unpacks to more than {MOST_UNPACKED_BYTES // 2**20} MiB of text")


def _load(raw: bytes, data_only: bool) -> Any:
    from openpyxl import load_workbook

    # Its warnings can quote a cell, and results must stay out of the server's logs.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    return load_workbook(io.BytesIO(raw), read_only=True, data_only=data_only, keep_links=False)


def _rows(workbook: Any, name: str) -> Iterator[tuple[Any, ...]]:
    sheet = workbook[name]
    # Some writers declare A1 as the whole sheet, and openpyxl would stop there.
    sheet.reset_dimensions()
    yield from sheet.iter_rows()


def _cell(cell: Any) -> Cell:
    match value := cell.value:
        case None:
            return ""
        case _ if cell.data_type == "e":
            return Unreadable(f"the cell holds the error {shown(value)}; mend it, or clear it.")
        case str():
            # Excel escapes the carriage return of a pasted line break.
            return trimmed(value.replace("_x000D_", "").replace("\r\n", "\n"))
        case bool():
            return str(value).upper()
        case int() | float():
            return float(value)
        case datetime():
            return value.date()
        case date() | time():
            return value
        case _:
            return Unreadable("the cell is formatted as a duration; format it as a number.")
