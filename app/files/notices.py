"""Warnings about rows that were read, but that their sender should look at again."""

from collections.abc import Iterator
from statistics import median_high

from app.files.cells import label_of, listed
from app.files.naming import outcome_key
from app.files.records import Record
from app.files.table import Table
from app.trial.history.state import Trial
from app.trial.results.analysis import RESULT_FIELDS
from app.trial.results.layout import RESULT_COLUMNS, TEST_COLUMNS

_MOST_ROWS_NAMED = 10
_DECADE_IN_DAYS = 3_653
_FIGURES = (*RESULT_COLUMNS, "standard_error", "information_fraction")


def rows_named(numbers: list[int]) -> str:
    more = len(numbers) - _MOST_ROWS_NAMED
    named = ", ".join(map(str, numbers[:_MOST_ROWS_NAMED]))
    return f"row{'s' if numbers[1:] else ''} {named}{f' and {more:,} more' if more > 0 else ''}"


def notices(table: Table, trial: Trial, records: list[Record]) -> Iterator[str]:
    """`records` are those with a result."""
    formatting = table.formatting
    read = {column for reader in {r.reader for r in records} for column in reader.columns.values()}
    if hidden := sorted(
        c.name for c in read if any(c.place in r for r in formatting.hidden_columns)
    ):
        yield f"These columns are hidden, and were read all the same: {listed(hidden)}."
    if formatting.strikes_by_rule:
        yield "The sheet strikes cells through by a rule, which was not applied; check its rows."
    for text, wanted in (*_by_row(table, records), *_stray_dates(trial, records)):
        if numbers := [record.line.number for record in wanted]:
            yield text.format(rows=rows_named(numbers))


def _by_row(table: Table, records: list[Record]) -> Iterator[tuple[str, list[Record]]]:
    formatting = table.formatting
    yield (
        "Hidden or filtered out, and read all the same: {rows}. Check that they are meant.",
        [r for r in records if r.line.number in formatting.hidden_rows],
    )
    yield (
        "The figures in {rows} come from formulas, and were read as last saved; check that the "
        "workbook was recalculated.",
        [
            r
            for r in records
            if formatting.formulas
            and any((r.line.number, at) in formatting.formulas for at in _places(r))
        ],
    )
    yield (
        "In {rows} a whole number is followed by a cell of digits. If that is a decimal comma, "
        "the figure was cut short: put quotes around it, and correct the result.",
        [r for r in records if table.delimiter == "," and _spills(r)],
    )
    yield (
        "The test in {rows} is not of the arm's margin, so the estimate was tested against that.",
        [r for r in records if _lost_its_test(r)],
    )
    yield (
        "A cell in {rows} names another outcome than the layout is for; check its outcome.",
        [r for r in records if _names_another_outcome(r)],
    )
    if any("information_fraction" in r.values for r in records):
        yield (
            "Other rows give their information, but not {rows}; an interim without it is judged "
            "as planned. A merged cell that is saved as text fills only its first row.",
            [r for r in records if "information_fraction" not in r.values and _is_interim(r)],
        )


def _places(record: Record) -> list[int]:
    return [column.place for name, column in record.reader.columns.items() if name in _FIGURES]


def _spills(record: Record) -> bool:
    columns = record.reader.columns
    if len(columns) == len(record.line.cells) and "note" not in columns:
        return False
    taken = {column.place for name, column in columns.items() if name != "note"}
    return any(
        place + 1 not in taken
        and label_of(record.line.at(place)).lstrip("-").isdigit()
        and label_of(record.line.at(place + 1)).isdigit()
        for place in _places(record)
    )


def _lost_its_test(record: Record) -> bool:
    if record.reader.layout.test_against != "no_effect" or "estimate" not in record.fields:
        return False
    return bool(record.values.keys() & TEST_COLUMNS) and record.fields.keys().isdisjoint(
        RESULT_FIELDS
    )


def _is_interim(record: Record) -> bool:
    is_a_look = record.is_numbered and not record.outcome
    return bool(is_a_look and record.arm and record.look != record.arm.look_number("final"))


def _names_another_outcome(record: Record) -> bool:
    reader = record.reader
    if not (reader.other_outcomes and reader.table.layout) or "outcome" in reader.columns:
        return False
    own = outcome_key(record.endpoint.name) if record.endpoint else None
    return any(
        it != own and it in reader.other_outcomes for it in map(outcome_key, record.line.cells)
    )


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
