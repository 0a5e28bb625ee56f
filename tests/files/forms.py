"""One table, saved in each of the ways that people save it. "/" between spaces ends a row."""

import csv
import io
import re

from tests.files.importing import parts_of, xlsx, zipped

_STRICT = {
    b"schemas.openxmlformats.org/spreadsheetml/2006/": b"purl.oclc.org/ooxml/spreadsheetml/",
    b"schemas.openxmlformats.org/officeDocument/2006/": b"purl.oclc.org/ooxml/officeDocument/",
}


def rows_in(table):
    return list(csv.reader(table.split(" / ")))


def _text(rows, encoding="utf-8", **dialect):
    csv.writer(buffer := io.StringIO(), **dialect).writerows(rows)
    return buffer.getvalue().encode(encoding)


def _as_number(cell):
    return float(cell) if re.fullmatch(r"-?\d*\.?\d+(e-\d+)?", cell) else cell


def _with_decimal_commas(rows):
    commas = [[c.replace(".", ",") if _as_number(c) != c else c for c in row] for row in rows]
    return _text(commas, "utf-8-sig", delimiter=";")


def _workbook(rows):
    return xlsx(*([_as_number(cell) for cell in row] for row in rows))


def _padded(rows):
    width = max(map(len, rows))
    return _text([row + [""] * (width - len(row)) for row in [*rows, [], []]])


def strict(workbook):
    """As Excel's "Strict Open XML Spreadsheet" names its parts."""
    parts = parts_of(workbook)
    for old, new in _STRICT.items():
        parts = {name: content.replace(old, new) for name, content in parts.items()}
    return zipped(parts)


FORMS = {
    "csv": lambda rows: _text(rows, lineterminator="\n"),
    "quoted": lambda rows: _text(rows, quoting=csv.QUOTE_ALL),
    "padded": _padded,
    "utf-16 tabs": lambda rows: _text(rows, "utf-16", delimiter="\t"),
    "decimal commas": _with_decimal_commas,
    "xlsx": _workbook,
    "xlsx of text": lambda rows: xlsx(*rows),
    "strict xlsx": lambda rows: strict(_workbook(rows)),
}
