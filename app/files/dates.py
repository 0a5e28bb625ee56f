"""Dates as programs and people spell them. One that has two readings is never guessed."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta

from app.errors import shown
from app.files.cells import BadCell, Cell, Unreadable, text_of
from app.files.options import DateOrder

_ORDER_NAMES: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first"}
# English, German, French and Spanish, without accents. Any start that fits one month will do.
_MONTHS = (
    "january januar janner janvier enero",
    "february februar fevrier febrero",
    "march marz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
_WEEKDAY = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b[,. ]*")
_TIME_OF_DAY = re.compile(
    r"(t|:|,? )\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)? ?(z|[a-z]{3,4}|[+-]\d\d(:?\d\d)?)?$"
)
_SERIAL = re.compile(r"(\d{1,5})([.,]\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ] ?(\d\d?)[-/. ] ?(\d\d?)\.?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY, _GAP = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"[-/., ]"
_MONTH, _YEAR = r"(?P<month>[a-z]{3,})", r"(?P<year>\d{4}|\d\d)"
_NAMED = (
    re.compile(f"{_DAY}{_GAP}*{_MONTH}{_GAP}*{_YEAR}"),
    re.compile(f"{_MONTH}{_GAP}*{_DAY}{_GAP}+{_YEAR}"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}*{_MONTH}{_GAP}*{_DAY}"),
)
# The years 2000 to 2099 in Excel. R, SAS and Stata count from later days, and stay below.
_SERIALS = range(36_526, 73_051)
_YEARS = range(1900, 2200)
_LONGEST_DATE = 60


class DateColumn:
    """Reads the dates of one column, where one such as 21/12/2026 shows the order of all."""

    def __init__(self, cells: Iterable[Cell], given: DateOrder | None, epoch: date) -> None:
        self._given, self._epoch = given, epoch
        self._evidence: dict[DateOrder, str] = {}
        self.warning: str | None = None
        for cell in cells:
            if isinstance(cell, str) and (found := _YEAR_LAST.fullmatch(_bare(cell))):
                readings = _readings(found)
                if len(readings) == 1 and not _could_start_with_year(found):
                    self._evidence.setdefault(next(iter(readings)), cell)

    def read(self, cell: Cell) -> date:
        day = self._day(cell)
        if day.year not in _YEARS:
            raise BadCell(
                f"{shown(text_of(cell))} is in the year {day.year}, and only those from "
                f"{_YEARS[0]} to {_YEARS[-1]} are read; check the year."
            )
        return day

    def _day(self, cell: Cell) -> date:
        if isinstance(cell, date):
            return cell
        if isinstance(cell, Unreadable):
            raise BadCell(cell.cause)
        written = text_of(cell)
        text = _bare(written)
        if found := _YEAR_LAST.fullmatch(text):
            return self._settled(written, found)
        if found := _SERIAL.fullmatch(text):
            return self._serial(written, int(found[1]))
        if day := _unambiguous(text):
            return day
        raise _not_in_the_calendar(written) if _YEAR_FIRST.fullmatch(text) else _no_date(written)

    def _serial(self, written: str, days: int) -> date:
        if days not in _SERIALS:
            raise BadCell(
                f"{shown(written)} is a number, and Excel, R, SAS and Stata count days from "
                "different starts; write the date as YYYY-MM-DD. If it only orders the rows, a "
                "layout can take it as order."
            )
        return self._epoch + timedelta(days)

    def _settled(self, written: str, found: re.Match[str]) -> date:
        readings = _readings(found)
        if not readings:
            raise _not_in_the_calendar(written)
        if self._given:
            if self._given in readings:
                return readings[self._given]
            raise BadCell(
                f"{shown(written)} is no date with the {_ORDER_NAMES[self._given]}, as "
                f"date_order={self._given} has it; mend the date or the parameter."
            )
        if _could_start_with_year(found):
            raise BadCell(
                f"{shown(written)} could begin or end with its year; write it as YYYY-MM-DD, or if "
                "the year is last, send date_order=dmy or date_order=mdy."
            )
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._evidence) == 1:
            ((order, example),) = self._evidence.items()
            self.warning = self.warning or (
                f"Dates such as {shown(written)} were read with the {_ORDER_NAMES[order]}, as "
                f"{shown(example)} in the same column must be. Send date_order={order} to confirm."
            )
            return readings[order]
        mixed = " and ".join(map(shown, self._evidence.values()))
        raise BadCell(
            f"{shown(written)} is ambiguous: it could be day-first ({readings['dmy']}) or "
            f"month-first ({readings['mdy']}); "
            + (
                f"the column has both orders ({mixed}), so write its dates as YYYY-MM-DD."
                if mixed
                else "send date_order=dmy or date_order=mdy, or write it as YYYY-MM-DD."
            )
        )


def is_a_date(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    if _YEAR_LAST.fullmatch(text := _bare(cell)):
        return True
    day = _unambiguous(text)
    return day is not None and day.year in _YEARS


def _bare(written: str) -> str:
    """In lower case, without accents, weekday or time of day."""
    if len(written) > _LONGEST_DATE:
        return ""
    letters = unicodedata.normalize("NFKD", written.lower())
    text = " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())
    return _TIME_OF_DAY.sub("", _WEEKDAY.sub("", text))


def _readings(found: re.Match[str]) -> dict[DateOrder, date]:
    first, _, second, year = found.groups()
    both: dict[DateOrder, date | None] = {
        "dmy": _date(year, int(second), first),
        "mdy": _date(year, int(first), second),
    }
    return {order: day for order, day in both.items() if day}


def _could_start_with_year(found: re.Match[str]) -> bool:
    """SAS's YYMMDD8. writes 21 December 2026 as 26-12-21."""
    first, separator, second, last = found.groups()
    return separator == "-" and len(first + last) == 4 and bool(_date(first, int(second), last))


def _unambiguous(text: str) -> date | None:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
        return _date(year, int(month), day)
    for pattern in _NAMED:
        if (found := pattern.fullmatch(text)) and (number := _month(found["month"])):
            return _date(found["year"], number, found["day"])
    return None


def _month(start: str) -> int | None:
    fitting = [n for n, names in enumerate(_MONTHS, start=1) if f" {start}" in f" {names}"]
    return fitting[0] if len(fitting) == 1 else None


def _date(year: str, month: int, day: str) -> date | None:
    # Two digits stand for 1969 to 2068, as in POSIX and R.
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        return date(century + int(year), month, int(day))
    except ValueError:
        return None


def _no_date(written: str) -> BadCell:
    return BadCell(f"{shown(written)} is not a date; write it as YYYY-MM-DD.")


def _not_in_the_calendar(written: str) -> BadCell:
    return BadCell(f"{shown(written)} is not a date in the calendar; check its day and month.")
