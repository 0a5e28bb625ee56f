"""Doubts about results as they were read, where the file's words say otherwise."""

from app.files.effects import sign
from app.files.figures import WHICH_WAY, difference_of_groups, z_of
from app.files.guessing.claims import Claims
from app.files.guessing.doubts import Doubt
from app.files.guessing.groups import Group
from app.files.records import Record


def check_words(record: Record, group: Group, claims: Claims) -> None:
    fields, endpoint = record.fields, record.arm.plan.endpoint if record.arm else None
    z = z_of(fields)
    if z is None and endpoint and "estimate" in fields:
        z = (fields["estimate"] - endpoint.null) * endpoint.sign
    is_p = "p_value" in fields
    if z is None or "direction" in record.values or (is_p and group.table.options.sides):
        return
    claim = claims.get("harmful") if z > 0 else None
    if not (group.benefit and "estimate" in record.values):
        claim = claim or claims.get("for harm") or (claims.get("unsigned") if is_p else None)
    if claim:
        cause = f"this is read as {'benefit' if z > 0 else 'harm'}, but {claim}."
        raise Doubt(record.line.number, cause, "columns.direction")


def check_one_direction(group: Group, records: dict[int, Record]) -> None:
    """Halved two-sided p-values look one-sided, until a harmful arm has a small one too."""
    first_by_direction: dict[int, int] = {}
    for row in () if group.benefit else group.rows:
        if len(row.values) == 1 or "direction" in row.values:
            continue
        lean = row.lean if row.effects else sign(difference_of_groups(row.values) or 0)
        z = z_of(records[row.line.number].fields) or 0
        if not lean or abs(z) < 1:
            continue
        if other := first_by_direction.get(-(direction := lean * sign(z))):
            cause = (
                f"a {'higher' if direction > 0 else 'lower'} effect counts as benefit here, but "
                f"not in row {other}; {WHICH_WAY}"
            )
            raise group.doubt(cause, "benefit", row=row)
        first_by_direction.setdefault(direction, row.line.number)
