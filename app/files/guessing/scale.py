"""Guesses which column holds the effect, and its scale, by what fits the other figures."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from app.errors import shown
from app.files.cells import BadCell, Percentage
from app.files.effects import Effect, effect_of
from app.files.figures import size_of, z_of_t
from app.files.guessing.groups import Group, Witness, holds_its_error
from app.files.guessing.headings import EFFECT_FIELDS
from app.stats.normal import z_of_tail
from app.trial.results.agreement import lopsidedness
from app.trial.results.analysis import RESULT_FIELDS
from app.trial.results.estimates import error_of_interval, rounds_from
from app.trial.results.layout import Layout

_MOST_SCORED = 200
_PRECISION = ("standard_error", "interval", "ci_lower", "ci_upper")
_TURNED = re.compile(r"reduction|vaccine|\b1 ?[-−–] ?(?:hr|or|rr)\b", re.IGNORECASE)
_IN_POINTS = re.compile(r"\bpp\b|\bpoints\b|\bper \d", re.IGNORECASE)

Score = Callable[[Witness, Effect], float | None]


@dataclass
class _Reading:
    """Of the column `field`; `says` is its part of a layout."""

    field: str
    says: dict[str, Any]

    def effect(self, row: Witness, group: Group) -> Effect | None:
        values: dict[str, Any] = {
            name: row.values[name] for name in ("standard_error", "ci_level") if name in row.values
        }
        if "ci_lower" in group.columns:
            values["ci_lower"] = row.values.get("interval", row.values.get("ci_lower"))
            values["ci_upper"] = row.values.get("ci_upper")
        values["estimate"] = row.values.get(self.field)
        layout = _layout(group.draft.get("ci_level"), *self.says.items())
        try:
            return effect_of(values, layout, row.endpoint)
        except BadCell:
            return None


@lru_cache(maxsize=64)
def _layout(ci_level: float | None, *says: tuple[str, Any]) -> Layout:
    return Layout.model_construct(ci_level=ci_level, **dict(says))


def guess_effect(group: Group) -> None:
    """Gives each row its `effects`, and the layout the estimate, if a decision can rest on it."""
    if (field := _chosen_field(group)) is None:
        return
    group.take(field, "estimate")
    _take_precision(group, field)
    rows = group.having(field)
    if group.benefit:
        _check_heading(group, field)
    sample = rows[:_MOST_SCORED]
    found = _readings(group, field)
    if group.endpoint is None and not any(_fits_all(group, each, sample) for each in found):
        group.columns = {
            name: it for name, it in group.columns.items() if not name.startswith("ci_")
        }
    found = _best_readings(group, found, sample)
    for row in rows:
        row.effects = [effect for each in found if (effect := each.effect(row, group))]
    if rows:
        _check_is_settled(group, found, field, sample)
        if cause := _doubt_of_logarithms(group, found[0], field, sample):
            raise group.doubt(cause, "scale", of=field)
    group.take(found[0].field, "estimate")
    group.draft |= found[0].says


def _chosen_field(group: Group) -> str | None:
    endpoint, header = group.endpoint, group.header
    headed = [name for name in EFFECT_FIELDS if name in header.columns]
    present = [name for name in headed if group.having(name) or name in group.unusable]
    if endpoint is None or not present:
        return next(iter(present or headed), None)
    unfit = "difference" if endpoint.is_ratio else "ratio"
    fitting = [n for n in present if n != unfit and header.kind(n) in ("", endpoint.measure)]
    if not fitting:
        cause = (
            f"the arm's endpoint is a {endpoint.measure_name}, which this heading does not name."
        )
        raise group.doubt(cause, "columns.estimate", of=present[0])
    for name in (fitting[0], *_PRECISION):
        if (rival := header.rivals.get(name)) and group.having(name):
            missing = "estimate" if name in EFFECT_FIELDS else name.replace("interval", "ci_lower")
            raise group.doubt(
                f"column {shown(rival.name)} could give this too.", f"columns.{missing}", of=name
            )
    for row in group.rows:
        if (
            fitting[0] not in row.values
            and fitting[0] not in group.unusable
            and row.values.keys() & fitting
        ):
            raise group.doubt(
                "this row has its effect in another column.",
                "columns.estimate",
                of=fitting[0],
                row=row,
            )
    return fitting[0]


def _take_precision(group: Group, field: str) -> None:
    columns = group.header.columns
    group.take(field if holds_its_error(columns[field]) else "standard_error", "standard_error")
    if "interval" in columns:
        group.take("interval", "ci_lower")
        group.take("interval", "ci_upper")
    elif "ci_lower" in columns and "ci_upper" in columns:
        group.take("ci_lower")
        group.take("ci_upper")
    in_cells = [row.values[field].interval for row in group.having(field)]
    in_cells = [
        *filter(None, in_cells),
        *(row.values["interval"] for row in group.having("interval")),
    ]
    if not (in_cells or "ci_lower" in group.columns):
        return
    if group.having("ci_level") or "ci_level" in group.unusable:
        group.take("ci_level")
        return
    headed = (columns[name].heading.level for name in (*_PRECISION[1:], field) if name in columns)
    level = next(filter(None, (*(each.level for each in in_cells), *headed)), None)
    group.draft["ci_level"] = float(level or _claimed_level(group))


def _claimed_level(group: Group) -> float:
    stated, odd = group.claims.get("level"), group.claims.get("odd interval")
    levels = set(stated.figures) if stated else {0.95}
    is_unclear = stated and levels != {0.95} and (len(levels) > 1 or not stated.is_plain)
    if doubt := odd or (stated if is_unclear else None):
        raise group.doubt(f"{doubt}, so this may not be a plain 95% interval.", "ci_level")
    return levels.pop()


def _check_heading(group: Group, field: str) -> None:
    name, endpoint = group.header.columns[field].name, group.endpoint
    in_points = endpoint and endpoint.measure == "risk_difference" and _IN_POINTS.search(name)
    if _TURNED.search(name) or (in_points and not group.header.columns[field].heading.is_percent):
        raise group.doubt(
            "this heading may not name the plain effect of treatment against control.",
            "scale",
            "contrast",
            of=field,
        )


def _readings(group: Group, field: str) -> list[_Reading]:
    endpoint, option = group.endpoint, group.table.options.scale
    # With no endpoint, a logarithm does as well as a difference.
    linear = {"scale": "log" if endpoint and endpoint.is_ratio else "natural"}
    ratio: dict[str, Any] = {"scale": "natural"}
    if endpoint is None:
        linear["measure"], ratio["measure"] = "difference", "ratio"
    if endpoint and endpoint.measure == "risk_difference" and _is_in_percent(group, field):
        linear["scale"] = "percent"
    if field == "difference" or (endpoint and not endpoint.is_ratio):
        return [_Reading(field, linear)]
    if field == "coefficient":
        beside_ratios = ratio | {"scale": "log", "interval_scale": "natural"}
        has_both = "standard_error" in group.columns and "ci_lower" in group.columns
        return [_Reading(field, linear), *([_Reading(field, beside_ratios)] if has_both else [])]
    logs = _logarithms_beside(group) if field == "ratio" else None
    ratios = [_Reading(field, ratio)]
    if "standard_error" in group.columns and not (
        logs or option or group.header.kind("standard_error") == "log"
    ):
        ratios.append(_Reading(field, ratio | {"error_of": "estimate"}))
    is_positive = all(row.values[field].value > 0 for row in group.having(field))
    if field == "ratio":
        others = [logs] if logs else [] if is_positive or endpoint else [field]
        return ratios + [_Reading(name, linear) for name in others]
    if option == "log" or not (is_positive or (option and endpoint)):
        return [_Reading(field, linear)]
    return ratios if option else [_Reading(field, linear), *ratios]


def _logarithms_beside(group: Group) -> str | None:
    name = next((name for name in ("coefficient", "estimate") if group.having(name)), None)
    for row in group.having("ratio"):
        if name not in row.values or (ratio := row.values["ratio"].value) <= 0:
            continue
        log = row.values[name].value
        (low, high), (least, most) = rounds_from(log), map(math.log, rounds_from(ratio))
        if log != ratio and not (low - 1e-6 <= most and least <= high + 1e-6):
            if group.endpoint is None:
                return None
            cause = f"{ratio:g} is not exp({log:g}), which stands beside it."
            raise group.doubt(cause, "columns.estimate", "scale", of="ratio", row=row)
    return name


def _is_in_percent(group: Group, field: str) -> bool:
    """Under `Difference (%)`, unless the cells carry the sign themselves."""
    values = (row.values[field].value for row in group.having(field))
    return group.header.columns[field].heading.is_percent and not any(
        isinstance(it, Percentage) for it in values
    )


def _fits_all(group: Group, reading: _Reading, rows: list[Witness]) -> bool:
    return all(reading.effect(row, group) for row in rows)


def _best_readings(group: Group, found: list[_Reading], rows: list[Witness]) -> list[_Reading]:
    if len(found) < 2:
        return found
    effects = {id(each): [each.effect(row, group) for row in rows] for each in found}
    fewest = min(each.count(None) for each in effects.values())
    found = [each for each in found if effects[id(each)].count(None) == fewest]

    def keep(score: Score, slack: float, within: float = math.inf) -> None:
        """Those whose worst row is within `slack` of the best; all, if none is `within` reach."""
        scores = [_worst(score, rows, effects[id(each)]) for each in found]
        if min(scores) < within:
            found[:] = [
                each for each, it in zip(found, scores, strict=True) if it <= min(scores) + slack
            ]

    keep(partial(_misfit, group), 0.5, within=1)
    keep(_lopsidedness, 0.01)
    # Last, and only where it fits well, since the interval's level may not be the one assumed.
    keep(_gap_between_precisions, 0.02, within=0.05)
    if found[0].field == "estimate" and group.header.has_our_own_names:
        keep(
            lambda row, it: (
                it.is_ratio and it.fields["estimate"] != row.values["estimate"].value
                if row.endpoint
                else it.is_ratio
            ),
            0,
        )
    if len({_is_ratio(each) for each in found}) == 1:
        keep(_gap_between_precisions, 0)
        keep(partial(_misfit, group), 0, within=1)
        if group.header.kind("ratio") == "hazard_ratio":
            keep(_gap_from_events, 0.05, within=0.1)
    # A ratio and its logarithm, side by side, are one reading.
    is_one = found[0].field != "estimate" and (
        found[0].field == "coefficient" or len({it.field for it in found}) > 1
    )
    return found[:1] if is_one else found


def _is_ratio(reading: _Reading) -> bool:
    return reading.says["scale"] == "natural" and reading.says.get("measure") != "difference"


def _worst(score: Score, rows: list[Witness], effects: list[Effect | None]) -> float:
    scores = (score(row, it) for row, it in zip(rows, effects, strict=True) if it)
    return max((it for it in scores if it is not None), default=math.inf)


def _check_is_settled(group: Group, found: list[_Reading], field: str, rows: list[Witness]) -> None:
    """Where the readings that are left would give different results."""
    is_the_test = any(row.values.keys().isdisjoint((*RESULT_FIELDS, "chi_square")) for row in rows)
    needs_size = group.endpoint or (is_the_test and (group.benefit or group.having("direction")))
    needs_sign = group.benefit and any(row.effects[1:] and not row.lean for row in group.rows)
    if found[1:] and (needs_size or needs_sign) and not all(map(_is_ratio, found)):
        cause = (
            f"{rows[0].values[field].value:g} could be a ratio, or its logarithm or a difference, "
            "and nothing in the table says which (scale=ratio or scale=log)."
        )
        raise group.doubt(cause, "scale", of=field)
    if found[1:] and needs_size and any(row.values[field].value != 1 for row in rows):
        cause = (
            "this could be the standard error of the log ratio (scale=ratio), or of the ratio "
            "itself, as Stata prints it."
        )
        raise group.doubt(cause, "error_of", of="standard_error")


def _doubt_of_logarithms(
    group: Group, reading: _Reading, field: str, rows: list[Witness]
) -> str | None:
    endpoint, option = group.endpoint, group.table.options.scale
    if field == "coefficient":
        may_be_ratios = endpoint.is_ratio if endpoint else group.benefit
        if may_be_ratios and _is_exponentiated(group, reading, rows):
            return (
                "the figures beside it fit this as a ratio, and not as the logarithm that its "
                "heading suggests."
            )
        return None
    if endpoint is None or not endpoint.is_ratio:
        return None
    if option:
        is_at_odds = field == "ratio" and option == "log" and not group.having("estimate")
        return "scale is log, but this heading names a ratio." if is_at_odds else None
    claim = group.claims.get("log scale")
    if claim and _is_ratio(reading) and not (field == "ratio" and _logarithms_beside(group)):
        return f"{claim}, so these may be logarithms (scale=log), and not ratios (scale=ratio)."
    is_mixed = field == "estimate" and len({row.values[field].value > 0 for row in rows}) > 1
    is_witnessed = any(
        "ci_lower" in it.fields or _misfit(group, row, it) is not None
        for row in rows
        for it in row.effects
    )
    if is_mixed and not is_witnessed:
        return "no ratio is negative, but some of these are, so all may be logarithms (scale=log)."
    return None


def _is_exponentiated(group: Group, as_logs: _Reading, rows: list[Witness]) -> bool:
    """Stata's `eform` puts ratios under the heading b."""
    if "interval_scale" in as_logs.says:
        return False
    says = {"scale": "natural", "measure": "ratio"}
    rivals = [
        _Reading(as_logs.field, says),
        _Reading(as_logs.field, says | {"error_of": "estimate"}),
    ]
    rivals = [each for each in rivals if _fits_all(group, each, rows)]

    def worst(reading: _Reading, score: Score) -> float:
        return _worst(score, rows, [reading.effect(row, group) for row in rows])

    scores: list[tuple[Score, float, float]] = [
        (partial(_misfit, group), 0.5, 0.5),
        (_lopsidedness, 0.03, 0.01),
    ]
    return any(
        worst(each, score) < min(within, worst(as_logs, score) - slack)
        for each in rivals
        for score, within, slack in scores
    )


def _lopsidedness(_: Witness, effect: Effect) -> float:
    return lopsidedness(effect.analysis, effect.scale)


def _misfit(group: Group, row: Witness, effect: Effect) -> float | None:
    """How far the estimate's own z lies from the row's test."""
    if (wald := effect.z) is None:
        return None
    if size := size_of(row.values):
        signed = row.values.get(
            "t", row.values.get("z", 0) if group.header.kind("z") == "model" else 0
        )
        return abs(z_of_t(abs(wald), row.values) + (1 if signed * wald < 0 else -1) * size[0])
    if (p := row.exact("p_value")) and 0 < p < 1:
        return min(abs(abs(wald) - abs(z_of_tail(each))) for each in (p, p / 2))
    return None


def _gap_between_precisions(_: Witness, effect: Effect) -> float:
    if "standard_error" not in effect.fields or effect.fields["standard_error"] <= 0:
        return 0.0
    implied = error_of_interval(effect.analysis, effect.scale)
    return abs(math.log(effect.fields["standard_error"] / implied)) if implied else 0.0


def _gap_from_events(row: Witness, effect: Effect) -> float | None:
    """A log hazard ratio's standard error is close to 2 / sqrt(events)."""
    events, error = row.values.get("events", 0), effect.fields.get("standard_error", 0)
    return abs(math.log(error * math.sqrt(events) / 2)) if events > 0 and error > 0 else None
