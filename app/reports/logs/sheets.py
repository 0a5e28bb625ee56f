"""A signed log's rows as CSV and xlsx, piece by piece. Users' text is never a formula.

The workbook's XML is written here, since the libraries either hold a whole sheet in memory or put
it in a temporary file, where closed data must not go.
"""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product
from string import ascii_uppercase
from typing import Any

from app.audit.checkpoints import Checkpoint

Rows = Iterable[Sequence[Any]]

# Excel's 32,767 UTF-16 units, were every character to take two.
CELL_CHARACTERS = 16_000
_PIECE_BYTES = 2**18
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
# What XML cannot hold, and what would be taken for the escape that stands in for it.
_NEEDS_AN_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_COLUMNS = ["".join(letters) for n in (1, 2, 3) for letters in product(ascii_uppercase, repeat=n)]

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_OF_SHEETS = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_KINDS = {
    "worksheets/sheet1.xml": "worksheet",
    "worksheets/sheet2.xml": "worksheet",
    "styles.xml": "styles",
}


def as_csv(header: Sequence[str], rows: Rows, _: Checkpoint) -> Iterator[bytes]:
    # Without the mark, Excel reads UTF-8 as the local code page.
    yield "\ufeff".encode()
    writer = csv.writer(text := io.StringIO())
    for row in chain([header], rows):
        writer.writerow(map(_defused, row))
        if text.tell() > _PIECE_BYTES:
            yield text.getvalue().encode()
            writer = csv.writer(text := io.StringIO())
    yield text.getvalue().encode()


def _defused(cell: Any) -> Any:
    """An apostrophe tells a spreadsheet that what follows is text."""
    is_risky = type(cell) is str and cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_risky else cell


def as_xlsx(header: Sequence[str], rows: Rows, head: Checkpoint) -> Iterator[bytes]:
    """A row's last text runs on into further cells, if it is long."""
    parts: dict[str, Iterable[str]] = {name: [xml] for name, xml in _frame().items()}
    parts["xl/worksheets/sheet1.xml"] = _sheet(map(_run_on, chain([header], rows)), len(header))
    parts["xl/worksheets/sheet2.xml"] = _sheet(head.model_dump().items(), 0)
    with zipfile.ZipFile(outlet := _Outlet(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, pieces in parts.items():
            with book.open(name, "w") as part:
                for piece in chain(['<?xml version="1.0" encoding="UTF-8"?>'], pieces):
                    part.write(piece.encode())
                    if len(outlet.held) > _PIECE_BYTES:
                        yield outlet.take()
    yield outlet.take()


class _Outlet(io.RawIOBase):
    def __init__(self) -> None:
        self.held = bytearray()

    def write(self, data: Any) -> int:
        self.held += data
        return len(data)

    def take(self) -> bytes:
        taken, self.held = self.held, bytearray()
        return bytes(taken)


def _run_on(row: Sequence[Any]) -> list[Any]:
    *cells, last = row
    return cells + [last[at : at + CELL_CHARACTERS] for at in range(0, len(last), CELL_CHARACTERS)]


def _sheet(rows: Rows, headings: int) -> Iterator[str]:
    """With `headings`, the first row is bold, stays in sight, and has filters."""
    pane = '<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/>'
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">{pane if headings else ""}'
        '</sheetView></sheetViews><cols><col min="2" max="2" width="28" customWidth="1"/>'
        '<col min="3" max="99" width="19" customWidth="1"/></cols><sheetData>'
    )
    number = 0
    for number, row in enumerate(rows, start=1):
        style = ' s="1"' if headings and number == 1 else ""
        cells = [
            f'<c r="{column}{number}"{style}{_content(cell)}</c>'
            for column, cell in zip(_COLUMNS, row, strict=False)
            if cell is not None and cell != ""
        ]
        yield f'<row r="{number}">{"".join(cells)}</row>'
    filters = f'<autoFilter ref="A1:{_COLUMNS[headings - 1]}{number}"/>' if headings else ""
    yield f"</sheetData>{filters}</worksheet>"


def _content(cell: Any) -> str:
    if not isinstance(cell, str):
        return f"><v>{cell}</v>"
    if "_x" in cell or not cell.isprintable():
        cell = _NEEDS_AN_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", cell)
    text = cell.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'


def _frame() -> dict[str, str]:
    """The parts that every such workbook has."""
    types = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_OF_SHEETS}.{kind}+xml"/>'
        for part, kind in ({"workbook.xml": "sheet.main"} | _KINDS).items()
    )
    font = '<font>{}<sz val="11"/><name val="Calibri"/></font>'
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
            'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f"{types}</Types>"
        ),
        "_rels/.rels": _links({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _links(_KINDS),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
            '<sheets><sheet name="Log" sheetId="1" r:id="rId1"/>'
            '<sheet name="Checkpoint" sheetId="2" r:id="rId2"/></sheets></workbook>'
        ),
        "xl/styles.xml": (
            f"<styleSheet {_MAIN}><fonts>{font.format('')}{font.format('<b/>')}</fonts>"
            '<fills><fill><patternFill patternType="none"/></fill>'
            '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
            "<cellStyleXfs><xf/></cellStyleXfs>"
            '<cellXfs><xf/><xf fontId="1" applyFont="1"/></cellXfs>'
            '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
            "</styleSheet>"
        ),
    }


def _links(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(kinds.items(), start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


WRITERS = {"csv": as_csv, "xlsx": as_xlsx}
