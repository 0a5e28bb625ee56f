"""What a cell's format does to the meaning of its number."""

import re
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from app.files.cells import Cell, Percentage, Unreadable, text_of

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_UNSHOWN = re.compile(r"\[[^\]]*\]|[_*].")
_CONDITION = re.compile(r"\[[<>=]")
_CHANGES_THE_NUMBER = re.compile(r"[<>≤≥‰±]|^\s*[-−]|[0#],+(?![0#,])")
_LONGEST_FORMAT = 255


class Style(NamedTuple):
    number_format: str = "General"
    is_struck: bool = False


class _Look(NamedTuple):
    is_date: bool
    is_duration: bool
    is_percentage: bool
    adds_percent_sign: bool
    misleads: bool
    words: str


def number_cell(value: float, style: Style, epoch: datetime) -> Cell:
    if style.number_format == "General":
        return value
    look = _look(style.number_format[:_LONGEST_FORMAT])
    if look.is_duration:
        return Unreadable("the cell is formatted as a duration; format it as a number.")
    if look.is_date:
        return _moment(value, epoch)
    if look.misleads and value > 0:
        return Unreadable(
            f"the cell holds {text_of(value)}, but its format ({style.number_format}) shows "
            "something else; give it a plain number format, and check the value."
        )
    if look.adds_percent_sign:
        return f"{text_of(value)}%"
    return Percentage(value) if look.is_percentage else value


def words_of(style: Style) -> str:
    """Text that the format writes beside the number."""
    return _look(style.number_format[:_LONGEST_FORMAT]).words


@lru_cache(maxsize=256)
def _look(number_format: str) -> _Look:
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format

    # With a condition, as in [<0.001]"<0.001";0.000, the format follows from the value.
    positive = number_format.split(";")[-1 if _CONDITION.search(number_format) else 0]
    positive = _UNSHOWN.sub("", positive)
    literal = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(positive))
    return _Look(
        is_date=is_date_format(number_format),
        is_duration=is_timedelta_format(number_format),
        is_percentage="%" in _LITERAL.sub("", positive),
        adds_percent_sign="%" in literal,
        misleads=bool(_CHANGES_THE_NUMBER.search(re.sub(r'["\\]', "", positive))),
        words=literal if re.search(r"[^\W\d]{3}", literal) else "",
    )


def _moment(value: float, epoch: datetime) -> Cell:
    from openpyxl.utils.datetime import from_excel

    try:
        moment = from_excel(value, epoch)
    except (OverflowError, ValueError):
        return Unreadable("the cell is formatted as a date, but holds none; format it as a number.")
    found: Cell = moment.date() if isinstance(moment, datetime) else moment
    return found
