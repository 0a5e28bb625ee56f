"""Guesses what a table's tests are against, and whose sign they have."""

import re

from app.files.effects import sign
from app.files.figures import NEAR_NULL, WHICH_WAY, Size, difference_of_groups, fits, size_of
from app.files.guessing.columns import key_of
from app.files.guessing.groups import Group, Witness
from app.files.guessing.headings import EFFECT_FIELDS, TEST_FIELDS
from app.files.numbers import Bound
from app.files.options import Sides
from app.stats.normal import z_of_tail
from app.trial.results.agreement import ignores_margin
from app.trial.results.estimates import estimate_of

_BARE_STATISTIC = re.compile(r"(?:test)?stat(?:istic)?")
# A chi-square for one comparison has few degrees of freedom.
_MOST_FREEDOM_OF_A_CHI_SQUARE = 10


def guess_tests(group: Group, sides: Sides) -> None:
    for name in ("z", "p_value_two_sided", "direction"):
        group.take(name)
    if sides == "two" and group.having("p_value") and group.having("p_value_two_sided"):
        raise group.doubt(
            "two columns hold a two-sided p-value.", "columns.p_value_two_sided", of="p_value"
        )
    if sides == "one" or group.having("p_value"):
        group.take("p_value", "p_value" if sides == "one" else "p_value_two_sided")
    _check_is_plain(group)
    _take_statistics(group, sides)
    undecided = [row for row in group.rows if not (sides == "one" and row.exact("p_value"))]
    if _is_against_no_effect(group, undecided):
        group.draft["test_against"] = "no_effect"
    elif "z" in group.columns:
        alone = [row for row in undecided if row.values.get("z")]
        group.draft["z_sign"] = _sign_of_z(group, alone, sides) if alone else _sign_beside_p(group)
    if group.benefit and (group.layout.is_signed or group.having("outcome_control")) and group.rows:
        _check_is_not_reversed(group)


def _check_is_plain(group: Group) -> None:
    claim = group.claims.get("rescaled")
    for name in ("p_value", "p_value_two_sided") if claim else ():
        if (
            any("z" not in row.values for row in group.having(name))
            and not group.header.columns[name].heading.is_percent
        ):
            raise group.doubt(
                f"{claim}, so this may not be the plain p-value.", f"columns.{name}", of=name
            )


def _take_statistics(group: Group, sides: Sides) -> None:
    """One that is not the p-value's own is some other test, and is not read."""
    for name in ("t", "chi_square"):
        if name not in group.header.columns or (name in group.unusable and not group.endpoint):
            continue
        pairs = [
            (p, 2 if sides == "two" or field != "p_value" else 1, size)
            for row in group.having(name)
            for field in ("p_value", "p_value_two_sided")
            if (p := row.values.get(field)) and (size := size_of(row.values, name))
        ]
        # Without its degrees of freedom a t gives its p-value only roughly.
        is_rough = name == "t" and not group.having("df")
        if not all(fits(*pair) or (is_rough and _is_near(*pair)) for pair in pairs):
            continue
        if name == "chi_square" or _has_a_sign(group, any(isinstance(p, float) for p, *_ in pairs)):
            group.take(name)
    if "df" not in group.unusable and group.columns.keys() & {"t", "estimate"}:
        group.take("df")


def _is_near(p: float | Bound, sides: int, size: Size) -> bool:
    return (
        isinstance(p, float)
        and 0 < p < 1
        and 0.75 * size[0] <= abs(z_of_tail(p / sides)) <= size[0]
    )


def _has_a_sign(group: Group, fits_its_p: bool) -> bool:
    """Under the heading `statistic`, a chi-square, an F and a rank sum have none."""
    rows = group.having("t")
    if "estimate" in group.columns or not _BARE_STATISTIC.fullmatch(
        key_of(group.header.columns["t"].name)
    ):
        return True
    is_a_t = all(row.values.get("df", 0) > _MOST_FREEDOM_OF_A_CHI_SQUARE for row in rows)
    # A chi-square near 1 is near its own root.
    is_shown = fits_its_p and any(row.values["t"] > 1.5 for row in rows)
    return is_shown or is_a_t or any(row.values["t"] < 0 for row in rows)


def _is_of_a_model(group: Group) -> bool:
    """Then a z has the effect's sign, whichever way is better."""
    header = group.header
    has_groups = not group.endpoint and any(
        difference_of_groups(row.values) is not None for row in group.having("z")
    )
    return (
        has_groups
        or _is_headed_as_a_model(group)
        or not header.columns.keys().isdisjoint((*EFFECT_FIELDS, "standard_error"))
    )


def _is_headed_as_a_model(group: Group) -> bool:
    return "model" in (group.header.kind("z"), group.header.kind("p_value_two_sided"))


def _is_against_no_effect(group: Group, rows: list[Witness]) -> bool:
    """A model tests its coefficient against no effect, so under a margin the estimate decides."""
    if group.endpoint is None or not group.endpoint.has_margin:
        return False
    claim = group.claims.get("no margin")
    tested = [row for row in group.rows if not row.values.keys().isdisjoint(TEST_FIELDS)]
    if claim and (
        bare := [row for row in tested if not any(it.z is not None for it in row.effects)]
    ):
        cause = (
            f"the arm has the margin {(bare[0].endpoint or group.endpoint).null:g}, but {claim}, "
            "so this test may be against no effect."
        )
        raise group.doubt(cause, "test_against", row=bare[0])
    if (
        group.header.has_our_own_names
        or not rows
        or any(row.exact("p_value") for row in tested if "p_value" in group.columns)
    ):
        return False
    if "p_value_two_sided" not in group.columns and not _is_of_a_model(group):
        return False
    is_two_sided = any(row.values.keys() & {"p_value", "p_value_two_sided"} for row in rows)
    if not (is_two_sided or _is_of_a_model(group)):
        return False
    return group.header.kind("p_value_two_sided") == "model" or any(
        map(_ignores_its_margin, tested or rows)
    )


def _ignores_its_margin(row: Witness) -> bool:
    estimate = estimate_of(row.effects[0].analysis, row.endpoint) if row.effects else None
    if not estimate or estimate.z is None:
        return True
    found = size_of(row.values) or size_of({"p_value_two_sided": row.values.get("p_value")})
    size = found[0] if found else 0.0
    return ignores_margin(size, estimate) or abs(size - abs(estimate.z)) > 0.1


def _sign_beside_p(group: Group) -> str:
    """Of a z that only adds digits to a one-sided p-value."""
    if group.header.kind("z") == "absolute":
        return "none"
    rows = [
        row
        for row in group.having("z")
        if row.exact("p_value") and abs(row.values["z"]) > NEAR_NULL
    ]
    agree = {(row.values["z"] > 0) == (row.values["p_value"] < 0.5) for row in rows}
    if group.benefit != "lower" or False not in agree:
        return "benefit"
    return "none" if True in agree else "effect"


def _sign_of_z(group: Group, rows: list[Witness], sides: Sides) -> str:
    kind, claims = group.header.kind("z"), group.claims
    has_two_sided_p = sides == "two" and any(row.exact("p_value") for row in rows)
    is_ours = group.endpoint and group.header.has_our_own_names and not has_two_sided_p
    if kind == "absolute" or "unsigned" in claims:
        return "none"
    if kind == "benefit" or (is_ours and kind != "model"):
        return "benefit"
    claim = claims.get("negative may be benefit")
    if (
        kind != "model"
        and not claim
        and "positive is benefit" in claims
        and not any(row.effects for row in rows)
    ):
        return "benefit"
    claim = claim or claims.get("model") or claims.get("reversed")
    if not (claim or _is_of_a_model(group)):
        return _sign_of_a_bare_z(group, rows, has_two_sided_p)
    bare = [
        row
        for row in rows
        if not (_lean(row) or row.effects or row.values.keys() & {"standard_error", "direction"})
    ]
    if bare and not _is_headed_as_a_model(group):
        # Words alone do not say whose sign this z has. If higher is better, both are the same.
        if group.benefit == "higher" and (claim is None or claim.topic == "model"):
            return "benefit"
        because = f"{claim}, so" if claim else "with no effect beside it,"
        raise group.doubt(
            f"{because} this z may have the effect's sign, or be positive for benefit.",
            "z_sign",
            of="z",
            row=bare[0],
        )
    # A z against its effect's sign was turned round by its sender, to be positive for benefit.
    clear = [row for row in rows if abs(row.values["z"]) > NEAR_NULL and _lean(row)] or rows
    if (
        kind != "model"
        and group.benefit != "higher"
        and all(_lean(row) * row.values["z"] < 0 for row in clear)
    ):
        return "benefit"
    return "effect" if group.benefit else _sign_by_direction(group, rows)


def _lean(row: Witness) -> int:
    if row.effects:
        return row.lean
    return sign(row.values.get("t") or (not row.endpoint and difference_of_groups(row.values)) or 0)


def _sign_by_direction(group: Group, rows: list[Witness]) -> str:
    if any("direction" not in row.values for row in rows):
        raise group.doubt(
            f"this z may have the effect's sign, which says nothing of benefit; {WHICH_WAY}",
            "benefit",
            "z_sign",
            of="z",
        )
    if all(row.values["z"] > 0 for row in rows):
        return "none"
    if all((row.values["z"] < 0) == (row.values["direction"] == "benefit") for row in rows):
        group.draft["benefit"] = "lower"
        return "effect"
    return "benefit"


def _sign_of_a_bare_z(group: Group, rows: list[Witness], has_two_sided_p: bool) -> str:
    option = group.table.options.benefit
    if all("direction" in row.values for row in rows):
        return "benefit"
    if has_two_sided_p and option:
        return "effect"
    if has_two_sided_p and group.benefit is None:
        raise group.doubt(
            f"beside a two-sided p, z may have the effect's sign; {WHICH_WAY}",
            "benefit",
            "z_sign",
            of="z",
        )
    if group.benefit == "lower" and (has_two_sided_p or option):
        cause = (
            "lower is better, but nothing says whether this z has the effect's sign, or is "
            "positive for benefit."
        )
        raise group.doubt(cause, "z_sign", of="z")
    return "benefit"


def _check_is_not_reversed(group: Group) -> None:
    claims = group.claims
    other = "lower effect is benefit" if group.benefit == "higher" else "higher effect is benefit"
    is_used = any(
        row.effects
        or "t" in row.values
        or ("z" in row.values and group.draft.get("z_sign") == "effect")
        for row in group.rows
    )
    if is_used and (claim := claims.get("reversed") or claims.get(other)):  # type: ignore[call-overload]
        raise group.doubt(
            f"{claim}, so the effect may be that of the control against the treatment.", "contrast"
        )
