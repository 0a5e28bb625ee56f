"""Numbers as programs and people spell them."""

import math
import re
import unicodedata
from datetime import date, time

from app.errors import shown
from app.files.cells import BadCell, Cell, text_of

# No result or fraction reaches 1,000, so a comma is always the decimal mark.
_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d++(?:[.,]\d*+)?|[.,]\d++))"
    r"(?:(?:[ed]| ?[x×*] ?10\^?)(?P<exponent>[+-]?\d{1,4}))?(?P<percent> ?%)?",
    re.ASCII | re.IGNORECASE,
)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_BOUND = re.compile(r"(p ?)?[<>≤≥]", re.IGNORECASE)
_SIGNS = str.maketrans("−‐–·", "---.")
_SUPERSCRIPT = re.compile("(?<=10)(?=⁻)")
_LONGEST_NUMBER = 400


def read_number(cell: Cell) -> float:
    if isinstance(cell, date | time):
        raise BadCell(
            f"the cell holds the date or time {text_of(cell)}, not a number; format it as a "
            "number and check its value."
        )
    text = _plain(text_of(cell))
    found = _NUMBER.fullmatch(text)
    if found is None and _BOUND.match(text):
        raise BadCell(
            f"{shown(cell)} is a bound, not a value, and could lie on either side of a boundary; "
            "give the unrounded figure."
        )
    if found is None:
        raise BadCell(f"{shown(cell)} is not a number; write it like 0.021 or 1.2E-05.")
    # A percentage moves the exponent, since 2.1 / 100 is not the double nearest to 0.021.
    exponent = int(found["exponent"] or 0) - (2 if found["percent"] else 0)
    value = float(f"{found['digits'].replace(',', '.')}e{exponent}")
    if not math.isfinite(value):
        raise BadCell(f"{shown(cell)} is too large a number; check the value.")
    return value


def read_p_value(cell: Cell) -> float:
    value = read_number(cell)
    if value == 0:
        raise BadCell(
            f"{shown(text_of(cell))} is a p-value rounded to zero, and boundaries go below 1e-9; "
            "give the unrounded figure, or z."
        )
    return value


def read_time(cell: Cell, decimal_mark: str) -> float:
    """A number that orders, or a time of day in seconds."""
    if clock := _CLOCK.fullmatch(text_of(cell)):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return 3600.0 * hours + 60 * minutes + seconds
    grouped = isinstance(cell, str) and _GROUPED.fullmatch(cell)
    if grouped and grouped[1] != decimal_mark:
        raise BadCell(
            f"in {shown(cell)}, {grouped[1]!r} could mark thousands or decimals; write it without "
            "a thousands mark, and with the decimal mark that the results have."
        )
    return read_number(cell)


def _plain(text: str) -> str:
    if text.isascii() or len(text) > _LONGEST_NUMBER:
        return text
    return unicodedata.normalize("NFKC", _SUPERSCRIPT.sub("^", text)).translate(_SIGNS)
