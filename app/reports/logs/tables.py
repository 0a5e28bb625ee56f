"""The log as CSV and xlsx: one row an entry, and users' text never a formula."""

import csv
import io
import json
from collections.abc import Callable, Iterable
from typing import Any

from app.audit.checkpoints import Checkpoint
from app.reports.logs.rows import LogRow
from app.trial.analysis import COUNT_FIELDS, ESTIMATE_FIELDS

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
# Excel's 32,767 UTF-16 units, were every character to take two.
_CELL_CHARACTERS = 16_000


def _decided(name: str) -> Callable[[LogRow], Any]:
    return lambda row: getattr(row.decided, name, None)


def _sent(name: str) -> Callable[[LogRow], Any]:
    return lambda row: getattr(row.decided.input, name) if row.decided else None


def _fitted(text: str) -> str:
    """A registration lists its arms, which may be thousands."""
    if len(text) <= _CELL_CHARACTERS:
        return text
    return text[:_CELL_CHARACTERS].rpartition("\n")[0] + "\n(The column data has the rest.)"


_COLUMNS: dict[str, Callable[[LogRow], Any]] = {
    "seq": lambda row: row.entry.seq,
    "at": lambda row: row.entry.at,
    "actor": lambda row: row.entry.actor,
    "role": lambda row: row.entry.actor_role,
    "type": lambda row: row.entry.type,
    "arm": lambda row: row.arm,
    "look": lambda row: row.look,
    **{
        name: _decided(name)
        for name in (
            *("decision", "p_value", "z", "information_fraction", "beta"),
            *("rejections_counted", "nominal_level", "boundary_p", "boundary_z"),
        )
    },
    "reason": lambda row: row.reason,
    "note": lambda row: row.note,
    "old": lambda row: row.old,
    "new": lambda row: _fitted(row.new),
    "explanation": _decided("explanation"),
    "warnings": lambda row: " ".join(row.warnings),
    "trial": lambda row: row.entry.trial,
    "prev_hash": lambda row: row.entry.prev_hash,
    "hash": lambda row: row.entry.hash,
}
# The data comes last, since a long one runs on into further cells.
_LATER_COLUMNS: dict[str, Callable[[LogRow], Any]] = {
    "measure": lambda row: getattr(getattr(row.decided, "endpoint", None), "measure", None),
    **{name: _sent(name) for name in (*ESTIMATE_FIELDS, *COUNT_FIELDS)},
    **{name: _decided(name) for name in ("spending_time", "weighted_z")},
}
_HEADER = [*_COLUMNS, "head_hash", *_LATER_COLUMNS, "data"]


def _cells(row: LogRow, head: Checkpoint) -> list[Any]:
    data = json.dumps(row.entry.data, ensure_ascii=False, separators=(",", ":"))
    first, later = ([read(row) for read in part.values()] for part in (_COLUMNS, _LATER_COLUMNS))
    return [*first, head.head_hash, *later, data]


def as_csv(rows: Iterable[LogRow], head: Checkpoint) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADER)
    writer.writerows(map(_defused, _cells(row, head)) for row in rows)
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("utf-8-sig")


def _defused(cell: Any) -> Any:
    """An apostrophe tells a spreadsheet that what follows is text."""
    return (
        f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
    )


def as_xlsx(rows: Iterable[LogRow], head: Checkpoint) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    # In memory, since a temporary file would put closed data on the disk.
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("Log"), book.add_format({"bold": True})
        sheet.write_row(0, 0, _HEADER, bold)
        for number, row in enumerate(rows, start=1):
            *cells, data = _cells(row, head)
            starts = range(0, len(data), _CELL_CHARACTERS)
            cells += [data[start : start + _CELL_CHARACTERS] for start in starts]
            for column, cell in enumerate(cells):
                _write(sheet, number, column, cell)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, head.seq, len(_HEADER) - 1)
        sheet.set_column(1, len(_HEADER), 19)
        sheet.set_column(1, 1, 28)

        signed = book.add_worksheet("Checkpoint")
        signed.set_column(0, 1, 20)
        for number, (name, value) in enumerate(head.model_dump().items()):
            signed.write_string(number, 0, name, bold)
            _write(signed, number, 1, value)
    return content.getvalue()


def _write(sheet: Any, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, int | float):
        sheet.write_number(row, column, cell)
    elif cell and cell.startswith("<r>") and cell.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        sheet.write_rich_string(row, column, cell[:1], cell[1:2], cell[2:])
    elif cell:
        sheet.write_string(row, column, cell)
