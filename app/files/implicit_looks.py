"""Numbers the looks in a file that has no look column, such as onlineFDR's.

The numbers depend on an arm's rows alone, and not on their order or on what is on record, so a
longer version of the file gives its old rows their old numbers.
"""

from collections import defaultdict
from itertools import groupby
from typing import Any

from app.files.records import Record
from app.trial.acts.batch import Fault

_ORDERING_FIELDS = ("analysis_date", "order", "information_fraction")


def number_looks(records: list[Record]) -> list[str]:
    """Sets each record's look or adds a fault to it. Returns warnings."""
    series: dict[tuple[str, str | None], list[Record]] = defaultdict(list)
    for record in records:
        assert record.arm
        if not record.outcome and record.arm.look_number("final") == 1:
            record.look = 1
        else:
            series[record.arm.id, record.outcome.name if record.outcome else None].append(record)
    for (arm_id, _), of_arm in series.items():
        # A cell that could not be read may be the one that orders them.
        if not any(record.faults for record in of_arm if record.has_result):
            _number(arm_id, of_arm)
    if not series:
        return []
    if any(outcome for _, outcome in series):
        return [
            "Each arm's rows on an outcome were taken as its stages or looks 1, 2, ... in order of "
            "date, time and information."
        ]
    return [
        "The file has no look column, so each arm's rows were taken as its looks 1, 2, ... in "
        "order of date, time and information. A single row counts as the first interim, not as "
        "the final analysis."
    ]


def _number(arm_id: str, records: list[Record]) -> None:
    analysed = [record for record in records if record.has_result]
    fields = [name for name in _ORDERING_FIELDS if all(name in r.values for r in analysed)]

    def moment(record: Record) -> tuple[Any, ...]:
        # What lacks a value comes last: it is a row that is still to be analysed.
        return tuple((name not in record.values, record.values.get(name)) for name in fields)

    for look, (_, group) in enumerate(groupby(sorted(records, key=moment), key=moment), start=1):
        rows = list(group)
        for record in rows:
            if record.has_result or (fields and all(name in record.values for name in fields)):
                record.look = look
        together = [record for record in rows if record.has_result]
        for record in together:
            if record.values != together[0].values:
                cause = (
                    f"arm {arm_id!r} is also in row {together[0].line.number}, and no date or time "
                    "says which look came first; add a look column."
                )
                record.faults.append(Fault(record.line.number, cause))
