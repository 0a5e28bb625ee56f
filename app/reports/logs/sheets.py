"""A signed log's rows as CSV and xlsx, in which users' text is never a formula."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from app.audit.checkpoints import Checkpoint

Rows = Iterable[Sequence[Any]]

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
# Excel's 32,767 UTF-16 units, were every character to take two.
CELL_CHARACTERS = 16_000


class _EveryDigit(float):
    """XlsxWriter formats a number to 16 digits, and some need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def as_csv(header: Sequence[str], rows: Rows, _: Checkpoint) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(map(_defused, row) for row in rows)
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("utf-8-sig")


def _defused(cell: Any) -> Any:
    """An apostrophe tells a spreadsheet that what follows is text."""
    is_risky = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_risky else cell


def as_xlsx(header: Sequence[str], rows: Rows, head: Checkpoint) -> bytes:
    """A row's last text runs on into further cells, if it is long."""
    import xlsxwriter

    content = io.BytesIO()
    # In memory, since a temporary file would put closed data on the disk.
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("Log"), book.add_format({"bold": True})
        sheet.write_row(0, 0, header, bold)
        for number, (*cells, last) in enumerate(rows, start=1):
            starts = range(0, len(last), CELL_CHARACTERS)
            cells += [last[start : start + CELL_CHARACTERS] for start in starts]
            for column, cell in enumerate(cells):
                _write(sheet, number, column, cell)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, head.seq, len(header) - 1)
        sheet.set_column(1, len(header), 19)
        sheet.set_column(1, 1, 28)

        signed = book.add_worksheet("Checkpoint")
        signed.set_column(0, 1, 20)
        for number, (name, value) in enumerate(head.model_dump().items()):
            signed.write_string(number, 0, name, bold)
            _write(signed, number, 1, value)
    return content.getvalue()


def _write(sheet: Any, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, int | float):
        sheet.write_number(row, column, _EveryDigit(cell) if type(cell) is float else cell)
    elif cell and cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        sheet.write_rich_string(row, column, cell[:1], cell[1:2], cell[2:])
    elif cell:
        sheet.write_string(row, column, cell)


WRITERS = {"csv": as_csv, "xlsx": as_xlsx}
