"""Warnings about rows that were read, but that their sender should look at again."""

from collections.abc import Iterator
from statistics import median_high

from app.files.cells import label_of
from app.files.header import listed
from app.files.headings import EFFECT_FIELDS, TEST_FIELDS
from app.files.meaning.results import Fields
from app.files.records import Record
from app.files.table import Table
from app.trial.history.state import Trial
from app.trial.results.analysis import COUNT_FIELDS

_MOST_ROWS_NAMED = 10
_DECADE_IN_DAYS = 3_653
_FIGURES = (*TEST_FIELDS, *EFFECT_FIELDS, "standard_error", "information_fraction")


def rows_named(numbers: list[int]) -> str:
    more = len(numbers) - _MOST_ROWS_NAMED
    named = ", ".join(map(str, numbers[:_MOST_ROWS_NAMED]))
    return f"row{'s' if numbers[1:] else ''} {named}{f' and {more:,} more' if more > 0 else ''}"


def notices(
    table: Table, trial: Trial, records: list[Record], meanings: dict[int, Fields]
) -> Iterator[str]:
    """`records` are those with a result."""
    yield from _of_columns(table, records)
    for text, wanted in _by_row(table, trial, records, meanings):
        if numbers := [record.line.number for record in wanted]:
            yield text.format(rows=rows_named(numbers))


def _of_columns(table: Table, records: list[Record]) -> Iterator[str]:
    if table.unread:
        names = listed([column.name for column in table.unread])
        yield f"These columns are not known, and were not read: {names}."
    columns, layout = table.columns, table.layout
    described = [columns[name].name for name in (*EFFECT_FIELDS, *COUNT_FIELDS) if name in columns]
    if described and (
        bare := [r.line.number for r in records if r.arm and not r.arm.plan.endpoint]
    ):
        yield (
            f"In {rows_named(bare)} the arm has no endpoint, so only its test is stored, and not "
            f"{listed(described)}. Amend the arm to give it one."
        )
    if hidden := [
        c.name for c in columns.values() if any(c.place in r for r in layout.hidden_columns)
    ]:
        yield f"These columns are hidden, and were read all the same: {listed(hidden)}."
    if layout.strikes_by_rule:
        yield "The sheet strikes cells through by a rule, which was not applied; check its rows."


def _by_row(
    table: Table, trial: Trial, records: list[Record], meanings: dict[int, Fields]
) -> Iterator[tuple[str, list[Record]]]:
    layout = table.layout
    places = [table.columns[name].place for name in _FIGURES if name in table.columns]
    yield (
        "Hidden or filtered out, and read all the same: {rows}. Delete a row that is not meant.",
        [r for r in records if r.line.number in layout.hidden_rows],
    )
    yield (
        "The figures in {rows} come from formulas, and were read as last saved; check that the "
        "workbook was recalculated.",
        [r for r in records if any((r.line.number, place) in layout.formulas for place in places)],
    )
    yield (
        "In {rows} a whole number is followed by a cell of digits. If that is a decimal comma, "
        "the figure was cut short: put quotes around it, and correct the result.",
        [r for r in records if table.delimiter == "," and _spills(table, r, places)],
    )
    yield (
        "The p-value in {rows} was read as two-sided, going by the rest of the file.",
        [
            r
            for r in records
            if "p_value" in r.values
            and "p_value_two_sided" not in r.values
            and "p_value_two_sided" in meanings[r.line.number]
            and not table.options.sides
        ],
    )
    yield (
        "The test in {rows} is not of the arm's margin, so the estimate was tested against that.",
        [r for r in records if _lost_its_test(r, meanings[r.line.number])],
    )
    if any("information_fraction" in r.values for r in records):
        yield (
            "Other rows give their information, but not {rows}; an interim without it is judged "
            "as planned. A merged cell that is saved as text fills only its first row.",
            [r for r in records if "information_fraction" not in r.values and _is_interim(r)],
        )
    yield from _stray_dates(trial, records)


def _spills(table: Table, record: Record, places: list[int]) -> bool:
    free_text = {column.place for column in table.unread if not column.heading.field}
    free_text |= {table.columns["note"].place} if "note" in table.columns else set()
    return any(
        place + 1 in free_text
        and label_of(record.line.at(place)).lstrip("-").isdigit()
        and label_of(record.line.at(place + 1)).isdigit()
        for place in places
    )


def _lost_its_test(record: Record, meaning: Fields) -> bool:
    endpoint = record.arm and record.arm.plan.endpoint
    has_margin = endpoint and endpoint.has_margin
    had_test = not record.values.keys().isdisjoint(TEST_FIELDS)
    return bool(
        has_margin and had_test and "estimate" in meaning and meaning.keys().isdisjoint(TEST_FIELDS)
    )


def _is_interim(record: Record) -> bool:
    return bool(record.arm and record.look != record.arm.look_number("final"))


def _stray_dates(trial: Trial, records: list[Record]) -> Iterator[tuple[str, list[Record]]]:
    dated = [record for record in records if "analysis_date" in record.values]
    days = [record.values["analysis_date"] for record in dated]
    if not days:
        return
    days += [day for arm in trial.arms for d in arm.taken if (day := d.input.analysis_date)]
    # Of two, the later is likelier: a wrong century or epoch gives an early date.
    usual = median_high(days)
    yield (
        f"The date in {{rows}} is over ten years from the others, such as {usual}; "
        "check it, since dates order the analyses.",
        [r for r in dated if abs((r.values["analysis_date"] - usual).days) > _DECADE_IN_DAYS],
    )
