"""Reads a header row: which column holds which field."""

import re
from collections.abc import Callable
from typing import NamedTuple

from app.errors import TooLarge, shown
from app.files.cells import Cell, Line, is_missing, label_of
from app.files.columns import ARM_FIELDS, LONGEST_NAME, field_named, is_row_names, key_of, lookalike
from app.files.headings import EFFECT_FIELDS, TEST_FIELDS, Heading, heading_of
from app.files.naming import is_a_look
from app.files.numbers import are_fractions
from app.files.options import MOST_COLUMNS
from app.trial.acts.batch import Fault, refusal_of

_MOST_LISTED = 12
_DIGITS = re.compile(r"\d\d")
_P_HEADINGS = "p_value if it is one-sided, or p_value_two_sided"


class Column(NamedTuple):
    """`name` is as the file spells it."""

    place: int
    name: str
    heading: Heading = Heading("")


class Header(NamedTuple):
    """`rivals` are unread columns that could as well have given an estimate's field."""

    columns: dict[str, Column]
    unread: list[Column]
    rivals: dict[str, Column]
    warnings: list[str]


def read_header(line: Line, body: list[Line], ignored: tuple[str, ...]) -> Header:
    def cells_of(column: Column) -> list[Cell]:
        return [c for row in body if not is_missing(c := row.at(column.place))]

    named = _named_columns(line)
    header = Header({}, [], {}, _absent(named, ignored))
    kept = [column for column in named if not _is_ignored(column, named, ignored)]
    faults = []
    # Plain names first: beside `p_value`, another p is only a neighbour.
    for column in sorted(kept, key=lambda c: (not field_named(c.name), c.heading.kind != "robust")):
        if cause := _place(column, header):
            faults.append(Fault(line.number, cause, column.name))
    _settle_by_company(header, cells_of, is_first_unheaded=not label_of(line.at(0)))
    header.unread.sort()
    for column in header.unread:
        if not column.heading.field and (cause := _mistakable(column, header.columns)):
            faults.append(Fault(line.number, cause, column.name))
    faults += [Fault(line.number, cause) for cause in _lacking(header.columns, named)]
    if faults:
        raise refusal_of(faults)
    return header


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(shown(name) for name in names[:_MOST_LISTED]) + more


def _named_columns(header: Line) -> list[Column]:
    if any(header.cells[MOST_COLUMNS:]):
        raise TooLarge(f"The table has more than {MOST_COLUMNS:,} columns; remove the unused ones.")
    names = (" ".join(label_of(cell)[:LONGEST_NAME].split()) for cell in header.cells)
    return [
        Column(place, name, heading_of(name) or Heading(""))
        for place, name in enumerate(names)
        if name
    ]


def _is_ignored(column: Column, named: list[Column], ignored: tuple[str, ...]) -> bool:
    """An exact name spares its near twin, as `|z|` does `z`."""
    spelt = {each.name for each in named} if ignored else ()
    return any(
        name == column.name if name in spelt else key_of(name) == key_of(column.name)
        for name in ignored
    )


def _absent(named: list[Column], ignored: tuple[str, ...]) -> list[str]:
    keys = {key_of(column.name) for column in named}
    absent = [name for name in ignored if key_of(name) not in keys]
    return (
        [f"ignore_columns names {listed(absent)}, which the file does not have."] if absent else []
    )


def _place(column: Column, header: Header) -> str | None:
    """Gives the column its field, or says why it cannot have it."""
    field = column.heading.field
    first = header.columns.setdefault(field, column) if field else None
    if first is column:
        return column.heading.doubt
    if first and field_named(column.name):
        return (
            f"column {shown(first.name)} gives {field} too; remove one of them, or name it in "
            "ignore_columns."
        )
    if first and first.heading.field == "interval":
        # Stata spreads "[95% Conf. Interval]" over two columns.
        del header.columns[field]
        header.columns.update(ci_lower=first, ci_upper=column)
    elif first or column.place or not is_row_names(column.name):
        header.unread.append(column)
        if first and first.heading.kind != "robust":
            header.rivals.setdefault(field, column)
    return None


def _settle_by_company(
    header: Header, cells_of: Callable[[Column], list[Cell]], is_first_unheaded: bool
) -> None:
    """Some headings mean one thing or another, by their cells and by the other columns."""
    columns = header.columns

    def assign(field: str, instead: str | None) -> None:
        column = columns.pop(field)
        if not instead or columns.setdefault(instead, column) is not column:
            header.unread.append(column)

    if analysis := columns.get("analysis"):
        cells = cells_of(analysis)
        is_dated = any(_DIGITS.search(label_of(cell)) for cell in cells)
        if not all(map(is_a_look, cells[:1])) and (is_dated or "look" not in columns):
            columns["analysis"] = analysis._replace(heading=Heading(""))
        assign("analysis", "look" if columns["analysis"].heading.field else None)
    if "term" in columns:
        assign("term", "arm" if columns.keys().isdisjoint(ARM_FIELDS) else None)
    is_model = not columns.keys().isdisjoint(EFFECT_FIELDS)
    if is_model and is_first_unheaded and columns.keys().isdisjoint(ARM_FIELDS):
        columns["arm"] = Column(0, "of row names", Heading("term"))
    if "standard_error" not in columns:
        # Alone, beta is an arm's share of alpha, and t the information.
        if key_of(columns.get("coefficient", Column(0, "")).name) in ("b", "beta", "β"):
            assign("coefficient", None)
        if (t := columns.get("statistic")) and t.name.lower() == "t" and are_fractions(cells_of(t)):
            assign("statistic", None)


def _mistakable(column: Column, columns: dict[str, Column]) -> str | None:
    may_be_look = key_of(column.name) == "analysis" and "look" not in columns
    field = "look" if may_be_look else lookalike(column.name, columns)
    if field is None:
        return None
    rename = "rename it if it is that"
    if field.startswith("p_value"):
        rename = f"if it holds the plain p-value, head it {_P_HEADINGS}"
    elif field == "z":
        rename = "rename it if it holds z, positive for benefit"
    elif field == "information_fraction":
        rename = "rename it if it holds the share of the arm's full information"
    return (
        f"this is no known column, but looks like {field}; {rename}, or else name it in "
        "ignore_columns."
    )


def _lacking(columns: dict[str, Column], named: list[Column]) -> list[str]:
    found = f"taken as the header, this row has {listed([column.name for column in named])}"
    causes = []
    if columns.keys().isdisjoint(ARM_FIELDS):
        causes.append(f"{found}, and no column for the arm; head one arm, id or hyp.")
    if columns.keys().isdisjoint((*TEST_FIELDS, *EFFECT_FIELDS)):
        causes.append(
            f"{found}, and no column for the result; head a p-value {_P_HEADINGS}, a z that is "
            "positive for benefit z, or an estimate by its measure, such as HR."
        )
    return causes
