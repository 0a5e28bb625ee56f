"""Gives each row with a result the fields of its analysis, or else a fault."""

from collections.abc import Iterator
from contextlib import contextmanager

from app.files.cells import BadCell
from app.files.meaning.claims import FileClaims
from app.files.meaning.evidence import Evidence, sign
from app.files.meaning.results import Fields, check_p_fits_its_test, result_of, z_of
from app.files.meaning.sides import Sidedness, column_sides, measured_sides, sides_of
from app.files.meaning.timing import InformationColumns
from app.files.numbers import Bound
from app.files.options import Sides
from app.files.records import AS_THEY_ARE, Record
from app.files.table import Table
from app.trial.acts.batch import Fault
from app.trial.results.analysis import RESULT_FIELDS


def read_meanings(table: Table, records: list[Record]) -> dict[int, Fields]:
    """By row. A faulty row gets what can still be checked, so that all faults come at once."""
    claims, timing = FileClaims(table, records), InformationColumns(table, records)
    found: dict[int, Fields] = {}
    rows: list[tuple[Record, Evidence, Sidedness | None]] = []
    for record in filter(lambda each: each.has_result, records):
        values = record.values
        found[record.line.number] = {name: values[name] for name in AS_THEY_ARE if name in values}
        if record.faults or record.arm is None or not _are_p_values(values):
            tests = {
                name: values[name] for name in RESULT_FIELDS if type(values.get(name)) is float
            }
            found[record.line.number] |= tests
            _add_bounds(table, record)
            continue
        row = Evidence(values, table, claims.about(record.line), record.arm.plan.endpoint)
        with _noting(table, record):
            timing.check(record, record.arm, row.claims)
            check_p_fits_its_test(row)
            rows.append((record, row, measured_sides(row)))

    of_column = column_sides([verdict for _, _, verdict in rows])
    for record, row, verdict in rows:
        with _noting(table, record):
            sides: Sides = "one" if row.p is None else sides_of(row, verdict, of_column)
            found[record.line.number] |= result_of(row, sides)
    _check_one_direction([(record, row) for record, row, _ in rows if not record.faults], found)
    return found


def _are_p_values(values: Fields) -> bool:
    given = (values.get(name) for name in ("p_value", "p_value_two_sided"))
    return all(0 < p <= 1 for p in given if type(p) is float)


def _add_bounds(table: Table, record: Record) -> None:
    for name in ("p_value_two_sided", "p_value"):
        if "z" not in record.values and isinstance(bound := record.values.get(name), Bound):
            record.faults.insert(
                0, Fault(record.line.number, bound.cause, table.columns[name].name)
            )


@contextmanager
def _noting(table: Table, record: Record) -> Iterator[None]:
    try:
        yield
    except BadCell as doubt:
        column = table.columns.get(doubt.field or "")
        record.faults.append(Fault(record.line.number, str(doubt), column.name if column else None))


def _check_one_direction(rows: list[tuple[Record, Evidence]], found: dict[int, Fields]) -> None:
    """Halved two-sided p-values look one-sided, until a harmful arm has a small one too."""
    first_by_direction: dict[int, Record] = {}
    # Where one estimate is negative, the others are hardly ratios.
    is_linear = any("estimate" in r.values and r.values["estimate"].value < 0 for r, _ in rows)
    for record, row in rows:
        signs = {sign(each.effect) for each in row.readings if not (is_linear and each.is_ratio)}
        z = z_of(found[record.line.number]) or 0
        if row.benefit or "direction" in row.values or len(signs) != 1 or abs(z) < 1:
            continue
        if (direction := signs.pop() * sign(z)) and (other := first_by_direction.get(-direction)):
            cause = (
                f"a {'higher' if direction > 0 else 'lower'} effect counts as benefit here, but "
                f"not in row {other.line.number}. Send benefit=lower or benefit=higher; if the "
                "arms differ in that, give them endpoints."
            )
            record.faults.append(Fault(record.line.number, cause))
        else:
            first_by_direction.setdefault(direction, record)
