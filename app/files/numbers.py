"""Numbers as programs and people spell them."""

import math
import re
import unicodedata
from collections.abc import Container, Iterable
from datetime import date, time
from typing import NamedTuple

from app.errors import shown
from app.files.cells import BadCell, Cell, Line, Percentage, text_of
from app.trial.input.fields import Typed
from app.trial.results.estimates import as_typed

# No test or fraction reaches 1,000, so there a comma is always the decimal mark.
_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d++(?:[.,]\d*+)?|[.,]\d++))"
    r"(?:(?:[ed]| ?[x×*] ?10\^?)(?P<exponent>[+-]?\d{1,4}))?(?P<percent> ?%)?",
    re.ASCII | re.IGNORECASE,
)
_SIMPLE = re.compile(r"-?\d{1,9}\.\d*[1-9](?:e-\d\d?)?", re.ASCII)
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL_COMMA = re.compile(r"\W{0,2}(?:0?,\d|\d+,(?:\d\d?|\d{4,})\b(?!,))")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_BOUND = re.compile(r"(p ?)?[<>≤≥]", re.IGNORECASE)
_SIGNS = str.maketrans("−‐–·", "---.")
_SUPERSCRIPT = re.compile("(?<=10)(?=⁻)")
_LONGEST_NUMBER = 400
_FIGURE = r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?%?"
_SPAN = rf"(?P<lower>{_FIGURE}) ?(?:to|à|bis|-|—|;|, |,(?=[-+]?\d*\.)) ?(?P<upper>{_FIGURE})"
_LABEL = r"(?:(?P<level>\d\d(?:\.\d+)?) ?% ?(?:ci|confidence interval)[:,]? ?)?"
_INTERVAL = re.compile(rf"[(\[]? ?{_LABEL}{_SPAN}(?:[,;] ?p ?[=<][^)]*)? ?[)\]]?", re.IGNORECASE)
_WITH_MORE = re.compile(rf"(?P<value>{_FIGURE}) ?(?P<rest>[(\[±;].*|, .*)", re.IGNORECASE)
_LARGEST_FRACTION = 1.25
_ROUNDS_TO_ZERO = 0.005


class Bound(NamedTuple):
    """A p-value that was printed only as below `limit`. `cause` refuses it if it stands alone."""

    limit: float
    cause: str


class Interval(NamedTuple):
    lower: float
    upper: float
    level: float | None = None


class Stated(NamedTuple):
    """An estimate, with what its cell says of its precision."""

    value: float
    interval: Interval | None = None
    standard_error: float | None = None


def read_number(cell: Cell) -> float:
    if isinstance(cell, date | time):
        raise BadCell(
            f"the cell holds the date or time {text_of(cell)}, not a number; format it as a "
            "number and check its value."
        )
    if isinstance(cell, str) and _SIMPLE.fullmatch(cell):
        return float(cell)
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
    value = Typed.from_digits(f"{found['digits'].replace(',', '.')}e{exponent}")
    if not math.isfinite(value):
        raise BadCell(f"{shown(cell)} is too large a number; check the value.")
    if found["percent"] or isinstance(cell, Percentage):
        return Percentage.of(value, as_typed(value))
    return value


def as_percentage(cell: Cell) -> Cell:
    """Under a heading that says %, a bare 35 is 35%."""
    if isinstance(cell, Percentage) or not isinstance(cell, str | float) or "%" in text_of(cell):
        return cell
    return f"{text_of(cell)}%"


def read_p_value(cell: Cell) -> float | Bound:
    try:
        value = read_number(cell)
    except BadCell as bad:
        below = (
            re.fullmatch(r"(?:p ?)?(?:<=?|≤) ?(.+)", cell, re.I) if isinstance(cell, str) else None
        )
        if below is None:
            raise
        return Bound(read_number(below[1]), str(bad))
    if value:
        return value
    return Bound(
        _ROUNDS_TO_ZERO,
        f"{shown(text_of(cell))} is a p-value rounded to zero, and boundaries go below 1e-9; "
        "give the unrounded figure, or z.",
    )


def read_time(cell: Cell, decimal_mark: str) -> float:
    """A number that orders, or a time of day in seconds."""
    if clock := _CLOCK.fullmatch(text_of(cell)):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return 3600.0 * hours + 60 * minutes + seconds
    return read_amount(cell, decimal_mark)


def read_amount(cell: Cell, decimal_mark: str) -> float:
    """A number that may well reach 1,000."""
    grouped = isinstance(cell, str) and _GROUPED.fullmatch(cell)
    if grouped and grouped[1] != decimal_mark:
        raise BadCell(
            f"in {shown(cell)}, {grouped[1]!r} could mark thousands or decimals; write it without "
            "a thousands mark, and with the decimal mark that the results have."
        )
    return read_number(cell)


def read_count(cell: Cell) -> int:
    """A whole number, so any mark before three digits is one of thousands."""
    if isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}(?:[,.' \xa0\u202f]\d{3})+", cell):
        if cell.endswith(".000"):
            raise BadCell(f"in {shown(cell)}, '.' could mark thousands or decimals; leave it out.")
        cell = re.sub(r"\D", "", cell)
    if not (value := read_number(cell)).is_integer():
        raise BadCell(f"{shown(text_of(cell))} is not a count; give a whole number.")
    return int(value)


def read_interval(cell: Cell) -> Interval:
    found = _INTERVAL.fullmatch(_plain(text_of(cell))[:_LONGEST_NUMBER])
    if found is None:
        raise BadCell(f"{shown(text_of(cell))} is not an interval; write it like 0.53 to 0.87.")
    level = read_number(f"{found['level']}%") if found["level"] else None
    return Interval(read_number(found["lower"]), read_number(found["upper"]), level)


def read_estimate(cell: Cell, decimal_mark: str, with_its_error: bool) -> Stated:
    """Alone, or as in `0.68 (0.53 to 0.87)`; and if the heading says so, as in `-3.2 (1.1)`."""
    found = _WITH_MORE.fullmatch(_plain(cell)[:_LONGEST_NUMBER]) if isinstance(cell, str) else None
    if found is None:
        return Stated(read_amount(cell, decimal_mark))
    value, rest = read_amount(found["value"], decimal_mark), found["rest"].lstrip(",; ")
    if with_its_error:
        return Stated(value, standard_error=read_amount(rest.strip("()[]± "), decimal_mark))
    return Stated(value, read_interval(rest))


def are_fractions(cells: Iterable[Cell]) -> bool:
    """Whether these could be information fractions, and are not merely whole numbers."""
    values = []
    for cell in cells:
        try:
            values.append(read_number(cell))
        except BadCell:
            continue
    return all(0 < v <= _LARGEST_FRACTION for v in values) and any(v != 1 for v in values)


def _plain(text: str) -> str:
    if text.isascii() or len(text) > _LONGEST_NUMBER:
        return text
    return unicodedata.normalize("NFKC", _SUPERSCRIPT.sub("^", text)).translate(_SIGNS)


def decimal_mark(lines: Iterable[Line], small: Container[int]) -> str:
    """A comma, if a figure has one that cannot be marking thousands. No figure in the `small`
    columns reaches a thousand."""
    for line in lines:
        for place, cell in enumerate(line.cells):
            if not isinstance(cell, str) or "," not in cell or "." in cell:
                continue
            if _DECIMAL_COMMA.match(cell) or (place in small and re.match(r"\W*\d+,\d", cell)):
                return ","
    return "."
