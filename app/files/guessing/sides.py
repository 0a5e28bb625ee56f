"""Guesses whether a column of plain p-values is one-sided, as it is unless the file says not."""

import math
from typing import Literal

from app.files.effects import Effect, sign
from app.files.figures import WHICH_WAY, Size, difference_of_groups, fits, size_of, z_of_t
from app.files.guessing.doubts import Doubt
from app.files.guessing.groups import Group, Witness
from app.files.options import Sides
from app.stats.normal import tail, z_of_tail
from app.trial.input.wording import figure
from app.trial.results.agreement import is_two_sided_p
from app.trial.results.estimates import Range, wald_range

Sidedness = Literal["one", "two", "unclear"]

_BY_PRECEDENCE: tuple[Sidedness, ...] = ("two", "one", "unclear")
_SETTLE = "Are they one-sided and small for benefit (sides=one), or two-sided (sides=two)?"
# Where a p fits both, its row says nothing.
_TELLING_GAP = 0.02
_SMALL_P = 0.3


class Measured:
    """What each p-value is, going by the test or the estimate beside it."""

    def __init__(self, groups: list[Group]) -> None:
        rows = [row for group in groups for row in group.having("p_value") if len(row.values) > 1]
        self._of_row = {row.line.number: _measured(row) for row in rows}
        found = {each for each in self._of_row.values() if each in ("one", "two")}
        self.of_column = found.pop() if len(found) == 1 else "unclear" if found else None

    def __call__(self, row: Witness) -> Sidedness | None:
        return self._of_row.get(row.line.number)


def guess_sides(group: Group, measured: Measured) -> Sides:
    rows = [row for row in group.having("p_value") if row.exact("p_value") and _may_be_its_own(row)]
    if not rows:
        return group.table.options.sides or ("two" if measured.of_column == "two" else "one")
    if said := _as_said(group, rows, measured):
        return said
    claim, is_denied = group.claims.get("two-sided"), "one-sided" in group.claims
    verdicts = {*map(measured, rows)} - {None}
    if measured.of_column == "two" and verdicts == {"two"} and (claim or not is_denied):
        return "two"
    if claim and claim.is_plain and not is_denied and measured.of_column in ("two", None):
        return "two"
    # Rows of a p-value alone differ in nothing that a doubt depends on, but for its size.
    alone = [row for row in rows if len(row.values) == 1]
    smallest = [min(alone, key=lambda row: row.values["p_value"])] if alone else []
    for row in (*smallest, *(row for row in rows if len(row.values) > 1)):
        if cause := _doubt_of_one_side(group, row, measured):
            raise _doubt(group, cause, row)
    return "one"


def _may_be_its_own(row: Witness) -> bool:
    """A p-value that fits its z neither way is refused as such, and not asked for its sides."""
    size = size_of(row.values, "z") if "z" in row.values else None
    return size is None or any(fits(row.values["p_value"], sides, size) for sides in (1, 2))


def _doubt(group: Group, cause: str, row: Witness | None = None) -> Doubt:
    return group.doubt(cause, "columns.p_value", of="p_value", row=row)


def _as_said(group: Group, rows: list[Witness], measured: Measured) -> Sides | None:
    """By the heading or by the sender, unless the figures contradict that."""
    header, stated = group.header, group.table.options.sides
    if header.kind("p_value") == "one" and stated == "two":
        raise _doubt(group, "its heading says one-sided, but sides is two.")
    said = stated or ("one" if header.kind("p_value") == "one" else None)
    is_ours = group.endpoint and header.has_our_own_names and not said
    for row in rows if said == "one" or is_ours else ():
        if measured(row) == "two" and (
            said or ("estimate" in row.values and "z" not in row.values)
        ):
            cause = (
                f"{row.values['p_value']:g} is given as one-sided, but is the two-sided p of "
                f"{_beside(row)}."
            )
            raise _doubt(group, cause, row)
    is_shown = "p_value_two_sided" in header.columns or {*map(measured, rows)} == {"one"}
    if said and not (stated or is_shown) and (claim := group.claims.get("two-sided")):
        raise _doubt(group, f"its heading says one-sided, but {claim}. {_SETTLE}")
    return said


def _doubt_of_one_side(group: Group, row: Witness, measured: Measured) -> str | None:
    own, of_column, claims = measured(row), measured.of_column, group.claims
    is_said = "one-sided" in claims
    if own == "one" and not is_said and _may_be_harm(group, row):
        return f"this small p counts a higher hazard, or more deaths, as benefit; {WHICH_WAY}"
    if own == of_column == "one" and size_of(row.values):
        return None
    if claim := claims.get("two-sided") or (None if is_said else claims.get("two-sided test")):
        cause = f"{claim}, so these p-values may be two-sided."
    elif of_column == "unclear":
        cause = "beside their tests, some of these p-values are one-sided and some two-sided."
    elif of_column == "two" and own != "two":
        cause = "other p-values in this column are two-sided, so this one may be too."
    elif own == "two" or (own == "unclear" and of_column != "one" and not is_said):
        cause = f"{row.values['p_value']:g} is not plainly the one-sided p of {_beside(row)}."
    elif own != "one" and not is_said and _is_often_two_sided(group, row):
        cause = "under this heading, or beside a term or a direction, a p is often two-sided."
    elif own is None and not is_said and _may_be_harm(group, row):
        cause = "a higher hazard, or more deaths, is usually harm, so this p may be two-sided."
    else:
        return None
    return f"{cause} {_SETTLE}"


def _is_often_two_sided(group: Group, row: Witness) -> bool:
    arm = group.header.columns.get("arm")
    is_a_models = arm is not None and arm.heading.field == "term" and bool(row.effects)
    return group.header.kind("p_value") == "unstated" or "direction" in row.values or is_a_models


def _may_be_harm(group: Group, row: Witness) -> bool:
    if group.benefit or row.values["p_value"] > _SMALL_P:
        return False
    header, deaths = group.header, group.header.columns.get("events_treatment")
    is_harm_if_higher = (
        "hazard_ratio" in map(header.kind, ("ratio", "coefficient"))
        or (deaths and "death" in deaths.name.lower())
        or ("deaths" in group.claims and "ratio" in row.values)
    )
    is_higher = (row.lean if row.effects else difference_of_groups(row.values) or 0) > 0
    return "higher hazard" in group.claims or bool(is_harm_if_higher and is_higher)


def _sizes(row: Witness) -> list[Size]:
    """What a p-value can be held against: the test's size, or else each reading's."""
    if size := size_of(row.values):
        return [size]
    found = []
    for effect in row.effects or _effect_of_counts(row):
        if effect.z is not None and (reach := wald_range(effect.analysis, effect.scale)):
            low, high = sorted(z_of_t(end * (sign(effect.z) or 1), row.values) for end in reach)
            found.append((z_of_t(abs(effect.z), row.values), (low, high)))
    return found


def _effect_of_counts(row: Witness) -> list[Effect]:
    first, second, n, m = (
        row.values.get(f"{name}_{group}", -1)
        for name in ("events", "patients")
        for group in ("treatment", "control")
    )
    if row.endpoint or not (
        0 <= first <= n and 0 <= second <= m and 0 < first + second < n + m and n and m
    ):
        return []
    pooled = (first + second) / (n + m)
    error = math.sqrt(pooled * (1 - pooled) * (1 / n + 1 / m))
    return [Effect(False, {"estimate": first / n - second / m, "standard_error": error})]


def _measured(row: Witness) -> Sidedness | None:
    if (p := row.exact("p_value")) is None or not 0 < p < 1:
        return None
    has_margin = bool(row.endpoint and row.endpoint.has_margin)
    verdicts = {_verdict(p, *size, has_margin) for size in _sizes(row)}
    # Of several readings of an estimate, the one that gives this very p is the right one.
    return next((each for each in _BY_PRECEDENCE if each in verdicts), None)


def _verdict(p: float, size: float, reach: Range, has_margin: bool) -> Sidedness | None:
    z = z_of_tail(p)
    if is_two_sided_p(p, size, reach) and abs(z + size) > _TELLING_GAP:
        return "two"
    off_one, off_two = abs(abs(z) - size), abs(z - z_of_tail(min(2 * tail(size), 1 - 1e-16)))
    if abs(off_one - off_two) < _TELLING_GAP and off_one < 0.5:
        return None
    # A margin's test may lie far from the one against no effect.
    is_near = has_margin or off_one <= max(1, size / 4)
    return "one" if is_near and off_one <= off_two else "unclear"


def _beside(row: Witness) -> str:
    own = z_of_tail(row.values["p_value"] / 2)
    size = min((size for size, _ in _sizes(row)), key=lambda size: abs(size - own))
    return f"the {'test' if size_of(row.values) else 'estimate'} beside it (|z| = {figure(size)})"
