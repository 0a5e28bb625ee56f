"""Whether a column of plain p-values is one-sided, as we take it unless the file says otherwise."""

from collections.abc import Sequence
from typing import Literal

from app.files.cells import BadCell
from app.files.meaning.effects import has_our_own_names
from app.files.meaning.evidence import Evidence
from app.files.options import Sides
from app.stats.normal import tail, z_of_tail
from app.trial.input.wording import figure
from app.trial.results.agreement import is_two_sided_p

Sidedness = Literal["one", "two", "unclear"]

_BY_PRECEDENCE: tuple[Sidedness, ...] = ("two", "one", "unclear")
_SETTLE = "Send sides=one if the p-values are one-sided and small for benefit, or else sides=two."
# Where a p fits both, its row says nothing.
_TELLING_GAP = 0.02
_SMALL_P = 0.3


def measured_sides(row: Evidence) -> Sidedness | None:
    """What the p-value is, going by the test or the estimate beside it."""
    if row.p is None or not 0 < row.p < 1:
        return None
    verdicts = {_verdict(row.p, *size) for size in row.sizes}
    # Of several readings of an estimate, the one that gives this very p is the right one.
    return next((each for each in _BY_PRECEDENCE if each in verdicts), None)


def column_sides(verdicts: Sequence[Sidedness | None]) -> Sidedness | None:
    found = {each for each in verdicts if each in ("one", "two")}
    return found.pop() if len(found) == 1 else "unclear" if found else None


def sides_of(row: Evidence, own: Sidedness | None, of_column: Sidedness | None) -> Sides:
    """Raises a doubt where the file gives reason for one."""
    heading, stated = row.table.kind("p_value"), row.table.options.sides
    if heading == "one" and stated == "two":
        raise BadCell("its heading says one-sided, but sides is two; mend one of them.", "p_value")
    said = stated or ("one" if heading == "one" else None)
    is_ours = row.endpoint and has_our_own_names(row.table) and "estimate" in row.values
    if own == "two" and (said == "one" or (is_ours and not said and row.z is None)):
        raise BadCell(
            f"{row.p:g} is given as one-sided, but is the two-sided p of {_beside(row)}. If it is "
            "two-sided, head it p_value_two_sided; if not, give z in its place.",
            "p_value",
        )
    if stated:
        return stated
    claim = row.claims.get("two-sided")
    if said:
        if claim and own != "one" and "p_value_two_sided" not in row.table.columns:
            raise BadCell(f"its heading says one-sided, but {claim}. {_SETTLE}", "p_value")
        return said
    return _unstated_sides(row, own, of_column)


def _unstated_sides(row: Evidence, own: Sidedness | None, of_column: Sidedness | None) -> Sides:
    claims = row.claims
    if (
        own == "two"
        and of_column == "two"
        and not ("one-sided" in claims and "two-sided" not in claims)
    ):
        return "two"
    if own == "one" and "one-sided" not in claims and _may_be_harm(row):
        raise BadCell(
            "this small p counts a higher hazard, or more deaths, as benefit. Send benefit=higher "
            "if that is so, and else benefit=lower.",
            "p_value",
        )
    if own == "one" and of_column == "one" and row.statistic:
        return "one"
    claim = claims.get("two-sided")
    if claim and "one-sided" not in claims and of_column in ("two", None) and own != "one":
        return "two"
    if doubt := _doubt_of_one_side(row, own, of_column):
        raise BadCell(f"{doubt} {_SETTLE}", "p_value")
    return "one"


def _doubt_of_one_side(
    row: Evidence, own: Sidedness | None, of_column: Sidedness | None
) -> str | None:
    is_said = "one-sided" in row.claims
    claim = row.claims.get("two-sided") or (None if is_said else row.claims.get("two-sided test"))
    if claim:
        return f"{claim}, so this p-value may be two-sided."
    if of_column == "unclear":
        return "beside their tests, some of these p-values are one-sided and some two-sided."
    if of_column == "two" and own != "two":
        return "other p-values in this column are two-sided, so this one may be too."
    if own == "two" or (own == "unclear" and of_column != "one" and not is_said):
        return f"{row.p:g} is nearer the two-sided than the one-sided p of {_beside(row)}."
    if own != "one" and not is_said and _is_often_two_sided(row):
        return "under this heading, or beside a term or a direction, a p is often two-sided."
    if own is None and not is_said and _may_be_harm(row):
        return "a higher hazard, or more deaths, is usually harm, so this p may be two-sided."
    return None


def _is_often_two_sided(row: Evidence) -> bool:
    arm = row.table.columns.get("arm")
    is_a_models = arm is not None and arm.heading.field == "term" and bool(row.readings)
    return row.table.kind("p_value") == "unstated" or "direction" in row.values or is_a_models


def _may_be_harm(row: Evidence) -> bool:
    if row.benefit or (row.p or 1) > _SMALL_P:
        return False
    deaths = row.table.columns.get("events_treatment")
    is_harm_if_higher = "hazard_ratio" in map(row.table.kind, ("ratio", "coefficient")) or (
        deaths and "death" in deaths.name.lower()
    )
    is_harm_if_higher = is_harm_if_higher or ("deaths" in row.claims and "ratio" in row.values)
    is_higher = bool(row.readings) and all(each.effect > 0 for each in row.readings)
    return "higher hazard" in row.claims or bool(is_harm_if_higher and is_higher)


def _verdict(p: float, size: float, reach: tuple[float, float]) -> Sidedness | None:
    z = z_of_tail(p)
    if is_two_sided_p(p, size, reach) and abs(z + size) > _TELLING_GAP:
        return "two"
    off_one, off_two = abs(abs(z) - size), abs(z - z_of_tail(min(2 * tail(size), 1 - 1e-16)))
    if abs(off_one - off_two) < _TELLING_GAP and off_one < 0.5:
        return None
    return "one" if off_one <= off_two else "unclear"


def _beside(row: Evidence) -> str:
    size = min(row.sizes, key=lambda each: abs(each[0] - z_of_tail((row.p or 1) / 2)))[0]
    return f"the {'test' if row.statistic else 'estimate'} beside it (|z| = {figure(size)})"
