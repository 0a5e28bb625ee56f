"""A row's result as an analysis gives it: the test, signed for benefit, and the estimate."""

from typing import Any

from app.files.cells import BadCell
from app.files.headings import EFFECT_FIELDS
from app.files.meaning.effects import has_our_own_names, only_reading
from app.files.meaning.evidence import Evidence, sign
from app.files.numbers import Bound
from app.files.options import Sides
from app.stats.normal import tail, z_of_tail
from app.trial.input.wording import figure
from app.trial.results.agreement import ignores_margin
from app.trial.results.analysis import COUNT_FIELDS
from app.trial.results.estimates import estimate_of, rounds_from

Fields = dict[str, Any]

_WHICH_WAY = (
    "send benefit=lower if a lower figure is better, as for deaths, or else benefit=higher; or "
    "give the arm an endpoint."
)
_ADD_DIRECTION = "add a column direction that says benefit or harm."
# Closer to the null than this, a test and an estimate may differ in sign innocently.
_NEAR_NULL = 0.5


def result_of(row: Evidence, sides: Sides) -> Fields:
    """`sides` is that of the row's plain p-value."""
    one_sided = row.p if sides == "one" else None
    two_sided = row.p if sides == "two" and row.p else row.p_two_sided
    _check_tests_agree(row, one_sided)
    described = _described(row)
    if row.benefit and row.readings:
        _sign_of_benefit(row)
    test: Fields
    if _is_not_of_the_margin(row, one_sided, two_sided):
        test = {}
    elif one_sided is not None:
        test = _one_sided(row, one_sided)
    elif row.z is not None:
        test = _z_or_finer(_towards_benefit(row, row.z, sides == "two"), two_sided)
    elif two_sided is not None:
        test = _two_sided(row, two_sided)
    else:
        test = _without_p_or_z(row)
    _check_claims(row, test)
    return described | test


def check_p_fits_its_test(row: Evidence) -> None:
    """One that fits neither way should not be asked for its sides."""
    try:
        _check_tests_agree(row, one_sided=None)
    except BadCell:
        _check_tests_agree(row, row.p)


def z_of(test: Fields) -> float | None:
    """Positive for benefit."""
    if "p_value_two_sided" in test:
        z = z_of_tail(test["p_value_two_sided"] / 2)
        return z if test["direction"] == "benefit" else -z
    return z_of_tail(test["p_value"]) if "p_value" in test else test.get("z")


def _described(row: Evidence) -> Fields:
    """Only an endpoint gives an estimate and counts a meaning, so only then are they stored."""
    if row.endpoint is None:
        return {}
    counts = {name: row.values[name] for name in COUNT_FIELDS if name in row.values}
    return counts | (only_reading(row.readings).fields_for(row.endpoint) if row.readings else {})


def _check_tests_agree(row: Evidence, one_sided: float | None) -> None:
    if claim := row.claims.get("rescaled"):
        heading = row.table.columns.get("p_value") or row.table.columns.get("p_value_two_sided")
        if heading and not heading.heading.is_percent and row.z is None:
            raise BadCell(
                f"{claim}, so this may not be the plain p-value; give that, and remove the remark.",
                heading.heading.field,
            )
    is_own_test = row.z is not None or (row.p and row.table.kind("p_value_two_sided") == "")
    for name in ("p_value", "p_value_two_sided"):
        value = row.values.get(name)
        if value is None or not row.statistic or not (is_own_test or isinstance(value, Bound)):
            continue
        size, (low, high) = row.statistic
        if isinstance(value, Bound):
            least, most = 0.0, value.limit
        else:
            least, most = rounds_from(value)
            share = 1 if name == "p_value" and one_sided else 2
            least, most = (1 - most, 1 - least) if share == 1 and value > 0.5 else (least, most)
            least, most = least / share, most / share
        if least > tail(low) * 1.02 or most < tail(high) / 1.02:
            stated = "this bound" if isinstance(value, Bound) else f"{value:g}"
            raise BadCell(
                f"{stated} is not the p-value of the test beside it, whose |z| of {figure(size)} "
                f"gives {figure(tail(size))} one-sided and {figure(2 * tail(size))} two-sided; "
                "mend one, or remove the one that is not the arm's test.",
                name,
            )


def _is_not_of_the_margin(row: Evidence, one_sided: float | None, two_sided: float | None) -> bool:
    """A model tests its coefficient against no effect, so under a margin the estimate decides."""
    endpoint = row.endpoint
    if endpoint is None or endpoint.null == endpoint.no_effect:
        return False
    claim = row.claims.get("no margin")
    if claim and not any(each.z is not None for each in row.readings):
        raise BadCell(
            f"the arm has the margin {endpoint.null:g}, but {claim}, so this test may be against "
            "no effect. Give the estimate with its interval; or the margin's test, without that "
            "remark."
        )
    if one_sided is not None:
        return False
    if has_our_own_names(row.table) or not (two_sided or row.is_of_a_model):
        return False
    fields = _described(row)
    reading = (
        only_reading(row.readings).analysis.model_copy(update=fields) if row.readings else None
    )
    estimate = reading and estimate_of(reading, endpoint)
    if not estimate or estimate.z is None:
        raise BadCell(
            f"the arm has the margin {endpoint.null:g}, and this test may be against no effect; "
            "give the estimate with its interval, or the margin's one-sided p-value."
        )
    size = row.statistic[0] if row.statistic else z_of_tail(min(two_sided or 1, 1) / 2)
    is_models = row.table.kind("p_value_two_sided") == "model"
    return is_models or ignores_margin(size, estimate) or abs(size - abs(estimate.z)) > 0.1


def _one_sided(row: Evidence, p: float) -> Fields:
    if not 0 < p < 1:
        return {"p_value": p}
    z = z_of_tail(p)
    if abs(z) > 2 * _NEAR_NULL:
        if row.benefit and not (row.endpoint and row.readings) and row.lean:
            _check_side(row, z, row.lean * _sign_of_benefit(row), "the effect beside it", "p_value")
        is_unsigned = row.table.kind("z") == "absolute" or row.benefit == "lower"
        if row.z and not is_unsigned:
            _check_side(row, z, sign(row.z), f"its z, {row.z:g},", "p_value")
    if row.z is not None and _is_finer(row.z, z_range=[z_of_tail(e) for e in rounds_from(p)]):
        return {"z": abs(row.z) * sign(z) + 0.0}
    return {"p_value": p}


def _two_sided(row: Evidence, p: float) -> Fields:
    """SAS rounds a p-value to four places, and the chi-square beside it has the lost digits."""
    direction = _direction(row)
    if row.statistic and "chi_square" in row.values:
        (size, (low, high)), (least, most) = row.statistic, rounds_from(p)
        if least < 2 * tail(high) and 2 * tail(low) < most:
            return {"z": size if direction == "benefit" else -size}
    return {"p_value_two_sided": p, "direction": direction}


def _z_or_finer(z: float, two_sided: float | None) -> Fields:
    if two_sided and not _is_finer(z, [z_of_tail(end / 2) for end in rounds_from(two_sided)]):
        return {"p_value_two_sided": two_sided, "direction": "benefit" if z > 0 else "harm"}
    return {"z": z + 0.0}


def _is_finer(z: float, z_range: list[float]) -> bool:
    """Of a z and its own p, the one with more digits decides, unless either has plenty."""
    low, high = rounds_from(z)
    return high - low <= max(abs(z_range[0] - z_range[1]), 1e-3)


def _check_side(row: Evidence, z: float, other: int, what: str, field: str) -> None:
    if sign(z) == -other:
        sides = ("benefit", "harm") if z > 0 else ("harm", "benefit")
        given = f", given that {row.benefit} is better" if row.benefit else ""
        raise BadCell(
            f"this points to {sides[0]}, but {what} to {sides[1]}{given}; a one-sided p-value must "
            "be small, and a z positive, for benefit. Mend the one that is wrong.",
            field,
        )


def _towards_benefit(row: Evidence, z: float, has_two_sided_p: bool) -> float:
    kind, claims = row.table.kind("z"), row.claims
    if kind == "absolute" or "unsigned" in claims:
        if z < 0 and kind == "absolute":
            raise BadCell(f"{z:g} is negative, but its heading says that it has no sign.", "z")
        return abs(z) * (1 if _direction(row, "z") == "benefit" else -1)
    is_ours = row.endpoint and has_our_own_names(row.table) and not has_two_sided_p
    if z == 0 or kind == "benefit" or (is_ours and kind != "model"):
        return z
    doubt = claims.get("negative may be benefit")
    if kind != "model" and not doubt and "positive is benefit" in claims and not row.readings:
        return z
    doubt = doubt or claims.get("model") or claims.get("reversed")
    is_a_models = "model" in (kind, row.table.kind("p_value_two_sided"))
    has_effect = bool(row.lean or row.values.get("standard_error") or "direction" in row.values)
    if (doubt or row.is_of_a_model) and not (is_a_models or has_effect):
        # Words alone do not say whose sign this z has. If higher is better, both are the same.
        if row.benefit != "higher" or (doubt and doubt.topic != "model"):
            raise BadCell(
                f"{f'{doubt}, so' if doubt else 'with no effect beside it,'} this z may have the "
                "effect's sign. If it is positive for benefit, head it z_benefit. If it has the "
                f"effect's sign, head it wald_z{'.' if row.benefit else f', and {_WHICH_WAY}'}",
                "z",
            )
        return z
    if doubt or row.is_of_a_model:
        return _signed_by_effect(row, z, f"{doubt}, so" if doubt else "in a model's table")
    return z if "direction" in row.values else _bare_z(row, z, has_two_sided_p)


def _bare_z(row: Evidence, z: float, has_two_sided_p: bool) -> float:
    """Nothing in the row shows whose sign this z has."""
    if has_two_sided_p and row.table.options.benefit:
        return z * _sign_of_benefit(row)
    if has_two_sided_p and row.benefit is None:
        raise BadCell(f"beside a two-sided p, z may have the effect's sign; {_WHICH_WAY}", "z")
    if row.benefit == "lower" and (has_two_sided_p or row.table.options.benefit):
        raise BadCell(
            "lower is better, but nothing says whether this z has the effect's sign; head it "
            "wald_z if it has, or z_benefit if it is positive for benefit.",
            "z",
        )
    return z


def _signed_by_effect(row: Evidence, z: float, because: str) -> float:
    if row.benefit is None:
        # A z against its effect's sign was turned round by its sender, to be positive for benefit.
        is_turned = row.readings and all(each.effect * z < 0 for each in row.readings)
        if (is_turned and row.table.kind("z") != "model") or "direction" in row.values:
            return z if is_turned else abs(z) * (1 if _direction(row, "z") == "benefit" else -1)
        raise BadCell(
            f"{because} z may have the effect's sign, which says nothing of benefit; {_WHICH_WAY}",
            "z",
        )
    towards = _sign_of_benefit(row)
    if not row.lean:
        return z * towards
    if sign(z) != row.lean and abs(z) > _NEAR_NULL:
        is_turned = towards < 0 and row.table.kind("z") != "model"
        if not is_turned:
            raise BadCell(f"{z:g} and the effect beside it have opposite signs; mend one.", "z")
    return abs(z) * row.lean * towards


def _sign_of_benefit(row: Evidence) -> int:
    if claim := row.claims.get("reversed"):
        raise BadCell(
            f"{claim}, so the effect may be that of the control against the treatment; give the "
            "treatment's against the control, and remove the remark."
        )
    higher = row.claims.get("higher effect is benefit")
    lower = row.claims.get("lower effect is benefit")
    if claim := lower if row.benefit == "higher" else higher:
        raise BadCell(
            f"{row.benefit} is better for this arm, but {claim}, so the effect may be the wrong "
            "way round; give the treatment's against the control, and remove the remark."
        )
    return 1 if row.benefit == "higher" else -1


def _direction(row: Evidence, field: str | None = None) -> str:
    """Of a test without a sign."""
    field = field or ("p_value" if row.p else "p_value_two_sided")
    stated: str | None = row.values.get("direction")
    if row.benefit is None or row.lean is None:
        if stated:
            return stated
        has_effect = row.readings or "statistic" in row.values
        what = "z has no sign" if field == "z" else "p-value is two-sided"
        claim = row.claims.get("unsigned" if field == "z" else "two-sided")
        raise BadCell(
            f"{f'{claim}, so ' if claim else ''}this {what}, and its direction is unknown; "
            + (_WHICH_WAY if has_effect else _ADD_DIRECTION),
            field,
        )
    size = row.statistic[0] if row.statistic else z_of_tail(min(row.p or 1, 1) / 2)
    if row.lean == 0 and size > 2 and not stated:
        raise BadCell(
            f"the effect beside it is too small to give a direction; {_ADD_DIRECTION}", field
        )
    found = "benefit" if row.lean * _sign_of_benefit(row) > 0 else "harm"
    if stated and stated != found and row.lean and size > _NEAR_NULL:
        raise BadCell(
            f"this says {stated}, but the effect beside it points to {found}, given that "
            f"{row.benefit} is better; mend one of them.",
            "direction",
        )
    return stated or found


def _without_p_or_z(row: Evidence) -> Fields:
    has_wald = any(each.z is not None for each in row.readings)
    is_a_t = row.values.get("df", 0) > 1
    if has_wald and row.endpoint and not is_a_t:
        # The estimate is its own test.
        return {}
    if (
        row.statistic
        and (is_a_t or "chi_square" in row.values)
        and (row.lean is not None or "direction" in row.values)
    ):
        size = row.statistic[0]
    elif has_wald and (row.benefit or "direction" in row.values):
        size = row.z_of_t(abs(only_reading(row.readings).z or 0))
    else:
        raise _no_test(row, has_wald)
    return {"z": size * (1 if _direction(row, "z") == "benefit" else -1) + 0.0}


def _no_test(row: Evidence, has_wald: bool) -> BadCell:
    effect = next((name for name in (*EFFECT_FIELDS, "statistic") if name in row.values), None)
    if has_wald:
        return BadCell(f"nothing says which way is better; {_WHICH_WAY}", effect)
    for name in ("p_value", "p_value_two_sided"):
        if isinstance(bound := row.values.get(name), Bound):
            return BadCell(bound.cause, name)
    if not effect and (lost := next((n for n in EFFECT_FIELDS if n in row.table.columns), None)):
        return BadCell(
            "the estimate is missing, or is no finite number. Give it, or a p-value or z; if "
            "there is no result yet, empty the row's other figures too.",
            lost,
        )
    return BadCell(
        "this is no result by itself; give a p-value or z, or an estimate with its standard error "
        "or interval.",
        effect,
    )


def _check_claims(row: Evidence, test: Fields) -> None:
    z, stated = z_of(test), row.values.get("direction")
    if z is None and row.endpoint and row.lean:
        z = row.lean * row.endpoint.sign * abs(only_reading(row.readings).z or 0)
    if z is None:
        return
    field = next(iter(test), "")
    if stated and abs(z) > 1e-9:
        _check_side(row, z, 1 if stated == "benefit" else -1, "its direction", field)
    claims, is_p = row.claims, field == "p_value"
    claim = claims.get("harmful") if z > 0 else None
    if not (row.benefit and row.readings):
        claim = claim or claims.get("for harm") or (claims.get("unsigned") if is_p else None)
    if claim and not (stated or (is_p and row.table.options.sides)):
        settle = "send sides=one." if is_p else _ADD_DIRECTION
        raise BadCell(
            f"this is read as {'benefit' if z > 0 else 'harm'}, but {claim}. If it is read "
            f"rightly, {settle} If not, give a p-value that is small, or a z that is "
            "positive, for benefit.",
            field,
        )
