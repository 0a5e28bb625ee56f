"""Reads a header row: which column holds which field."""

from typing import NamedTuple

from app.errors import TooLarge, shown
from app.files.cells import Line, label_of
from app.files.columns import ARM_FIELDS, LONGEST_NAME, field_named, is_row_names, key_of, lookalike
from app.files.options import MOST_COLUMNS
from app.trial.analysis import RESULT_FIELDS
from app.trial.batch import Fault, refusal_of

_MOST_LISTED = 12


class Column(NamedTuple):
    """`name` is as the file spells it."""

    place: int
    name: str


def read_header(header: Line, ignored: tuple[str, ...]) -> tuple[dict[str, Column], list[str]]:
    """The columns by field, and warnings."""
    named = _named_columns(header)
    ignored_keys = {key_of(name) for name in ignored}
    columns: dict[str, Column] = {}
    unknown, faults = [], []
    for column in named:
        if key_of(column.name) in ignored_keys:
            continue
        if (field := field_named(column.name)) is None:
            if column.place or not is_row_names(column.name):
                unknown.append(column.name)
        elif (first := columns.setdefault(field, column)) != column:
            cause = (
                f"column {shown(first.name)} gives {field} too; remove one of them, or name it in "
                "ignore_columns."
            )
            faults.append(Fault(header.number, cause, column.name))
    for name in unknown:
        if field := lookalike(name, columns):
            cause = (
                f"this is no known column, but looks like {field}; rename it if it is that, or "
                "else name it in ignore_columns."
            )
            faults.append(Fault(header.number, cause, name))
    faults += [Fault(header.number, cause) for cause in _lacking(columns, named)]
    if faults:
        raise refusal_of(faults)
    return columns, _warnings(named, unknown, ignored)


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(shown(name) for name in names[:_MOST_LISTED]) + more


def _named_columns(header: Line) -> list[Column]:
    named = [
        Column(place, " ".join(label[:LONGEST_NAME].split()))
        for place, cell in enumerate(header.cells[:MOST_COLUMNS])
        if (label := label_of(cell))
    ]
    if any(header.cells[MOST_COLUMNS:]):
        raise TooLarge(f"The table has more than {MOST_COLUMNS:,} columns; remove the unused ones.")
    return named


def _warnings(named: list[Column], unknown: list[str], ignored: tuple[str, ...]) -> list[str]:
    warnings = []
    if unknown:
        warnings.append(f"These columns are not known, and were not read: {listed(unknown)}.")
    keys = {key_of(column.name) for column in named}
    if absent := [name for name in ignored if key_of(name) not in keys]:
        warnings.append(f"ignore_columns names {listed(absent)}, which the file does not have.")
    return warnings


def _lacking(columns: dict[str, Column], named: list[Column]) -> list[str]:
    found = f"taken as the header, this row has {listed([column.name for column in named])}"
    causes = []
    if columns.keys().isdisjoint(ARM_FIELDS):
        causes.append(f"{found}, and no column for the arm; head one arm, id or hyp.")
    if columns.keys().isdisjoint(RESULT_FIELDS):
        causes.append(
            f"{found}, and no column for the result; head one p_value (or pval, pvals), z or "
            "p_value_two_sided."
        )
    return causes
