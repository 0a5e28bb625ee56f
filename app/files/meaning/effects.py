"""The ways in which a row's estimate can be read, narrowed by the row's other figures."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from app.errors import shown
from app.files.cells import BadCell
from app.files.headings import EFFECT_FIELDS
from app.files.meaning.claims import Claims
from app.files.numbers import Interval, Stated
from app.files.table import Table
from app.trial.registration.endpoint import Endpoint
from app.trial.results.agreement import lopsidedness
from app.trial.results.analysis import Analysis
from app.trial.results.estimates import (
    Range,
    error_of_interval,
    estimate_of,
    rounds_from,
    wald_range,
)

# The two scales, with the sign of the effect itself.
_RATIO = Endpoint(name="a ratio", measure="risk_ratio", benefit="higher")
_LINEAR = Endpoint(name="a difference or a log ratio", measure="mean_difference", benefit="higher")
_LARGEST_LOG = 25.0


@dataclass(frozen=True)
class Reading:
    """An estimate's fields, as an analysis names them, on the scale of a ratio or a linear one."""

    is_ratio: bool
    fields: dict[str, float]

    @property
    def scale(self) -> Endpoint:
        return _RATIO if self.is_ratio else _LINEAR

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis.model_construct(arm="", look=1, **self.fields)  # type: ignore[arg-type]

    @property
    def effect(self) -> float:
        return self.scale.gain(self.fields["estimate"])

    @cached_property
    def z(self) -> float | None:
        """Wald's against no effect, with the effect's sign."""
        estimate = estimate_of(self.analysis, self.scale)
        return estimate.z if estimate else None

    @cached_property
    def reach(self) -> Range | None:
        return wald_range(self.analysis, self.scale)

    def fields_for(self, endpoint: Endpoint) -> dict[str, float]:
        if self.is_ratio or not endpoint.is_ratio:
            return self.fields
        return {
            name: value if name in ("standard_error", "ci_level") else endpoint.natural(value)
            for name, value in self.fields.items()
        }


def has_our_own_names(table: Table) -> bool:
    """Then the columns mean what the fields of an analysis mean."""
    names = {column.name.lower() for column in table.columns.values()}
    return "estimate" in names and not names.isdisjoint(("standard_error", "ci_lower"))


def readings_of(
    values: dict[str, Any],
    table: Table,
    claims: Claims,
    endpoint: Endpoint | None,
    misfit: Callable[[float], float],
) -> list[Reading]:
    """Those that fit best. `misfit` says how far a Wald z lies from the row's test."""
    field = _chosen_field(values, table, endpoint)
    if field is None:
        return [] if endpoint else _from_groups(values)
    precision = _precision(values, table, field, claims)
    found = [
        reading
        for is_ratio, value in _scales(values, table, field, endpoint)
        for reading in _with_errors(is_ratio, value, precision, _may_be_natural(values, table))
    ]
    if endpoint and endpoint.measure == "risk_difference" and _is_in_points(table, field):
        found = [Reading(False, _from_points(each.fields)) for each in found]
    found = _best(found, _outside_its_interval, 0)
    if _outside_its_interval(found[0]):
        if endpoint:
            raise BadCell(
                f"{values[field].value:g} does not fit its interval, {precision['ci_lower']:g} to "
                f"{precision['ci_upper']:g}; check their order, and that all are on one scale.",
                field,
            )
        return [Reading(each.is_ratio, {"estimate": each.fields["estimate"]}) for each in found]
    found = _best(found, lambda each: misfit(each.z) if each.z is not None else 0, 0.5, within=1)
    found = _best(found, lambda each: lopsidedness(each.analysis, each.scale), 0.01)
    # Last, and only where it fits well, since the interval's level may not be the one assumed.
    found = _best(found, _gap_between_precisions, 0.02, within=0.05)
    if field == "estimate" and has_our_own_names(table):
        found = _best(found, lambda each: each.is_ratio != bool(endpoint and endpoint.is_ratio), 0)
    if len({each.is_ratio for each in found}) == 1:
        found = _best(found, _gap_between_precisions, 0)
        found = _best(found, lambda each: misfit(each.z or 0), 0, within=1)
        found = _best(found, lambda each: _gap_from_events(each, values, table), 0.05, within=0.1)
    if endpoint and all(each.is_ratio for each in found):
        _check_is_no_logarithm(values, table, field, claims)
    # A ratio and its logarithm, side by side, are one reading.
    return found[:1] if field != "estimate" and len({r.is_ratio for r in found}) > 1 else found


def _check_is_no_logarithm(
    values: dict[str, Any], table: Table, field: str, claims: Claims
) -> None:
    if field == "ratio" and table.options.scale == "log" and "estimate" not in values:
        raise BadCell("scale is log, but this heading names a ratio; head it log HR, say.", field)
    is_plain = field == "estimate" or values.keys().isdisjoint(("coefficient", "estimate"))
    claim = claims.get("log scale")
    if claim and is_plain and field != "coefficient" and not table.options.scale:
        settle = "send scale=log" if field == "estimate" else "head it so, as in log HR"
        raise BadCell(
            f"{claim}, so {values[field].value:g} may be a logarithm. If it is, {settle}; if it is "
            "the ratio itself, send scale=ratio.",
            field,
        )


def only_reading(readings: list[Reading]) -> Reading:
    first, *others = readings
    if not others:
        return first
    if any(each.is_ratio != first.is_ratio for each in others):
        raise BadCell(
            f"{first.fields['estimate']:g} could be a ratio, or its logarithm or a difference, "
            "and nothing in the row says which; send scale=ratio or scale=log.",
            "estimate",
        )
    raise BadCell(
        "the standard error could be that of the log ratio, or that of the ratio itself, as Stata "
        "prints it. If it is the log's, send scale=ratio; if not, give the interval too.",
        "standard_error",
    )


def _chosen_field(values: dict[str, Any], table: Table, endpoint: Endpoint | None) -> str | None:
    present = [name for name in EFFECT_FIELDS if name in values]
    if endpoint is None or not present:
        return next(iter(present), None)
    unfit = "difference" if endpoint.is_ratio else "ratio"
    fitting = [n for n in present if n != unfit and table.kind(n) in ("", endpoint.measure)]
    if not fitting:
        raise BadCell(
            f"the arm's endpoint is a {endpoint.measure_name}, which this is not; give that, or "
            "name this column in ignore_columns.",
            present[0],
        )
    for name in (fitting[0], "standard_error", "interval", "ci_lower", "ci_upper"):
        if (rival := table.rivals.get(name)) and name in values:
            cause = f"column {shown(rival.name)} could give this too; name one in ignore_columns."
            raise BadCell(cause, name)
    return fitting[0]


def _scales(
    values: dict[str, Any], table: Table, field: str, endpoint: Endpoint | None
) -> list[tuple[bool, float]]:
    """The estimate on each scale that its interval could be on."""
    value: float = values[field].value
    if field == "ratio":
        if value <= 0:
            if endpoint:
                raise BadCell(f"{value:g} is no ratio; if it is the logarithm, head it so.", field)
            return [(False, value)]
        logs = [values[name].value for name in ("coefficient", "estimate") if name in values]
        if endpoint and logs and logs[0] != value and not _is_log_of(logs[0], value):
            raise BadCell(f"{value:g} is not exp({logs[0]:g}), which stands beside it.", field)
        return [(True, value), *((False, log) for log in logs[:1] if _is_log_of(log, value))]
    if field == "difference" or (endpoint and not endpoint.is_ratio):
        return [(False, value)]
    if field == "coefficient":
        is_ratios = "standard_error" in values and abs(value) < _LARGEST_LOG
        return [(False, value), *([(True, math.exp(value))] if is_ratios else [])]
    scale = table.options.scale
    return [
        *([(False, value)] if scale != "ratio" or value <= 0 else []),
        *([(True, value)] if scale != "log" and value > 0 else []),
    ]


def _is_log_of(log: float, ratio: float) -> bool:
    (low, high), (least, most) = rounds_from(log), map(math.log, rounds_from(ratio))
    return low - 1e-6 <= most and least <= high + 1e-6


def _precision(
    values: dict[str, Any], table: Table, field: str, claims: Claims
) -> dict[str, float]:
    stated: Stated = values[field]
    interval = stated.interval or values.get("interval")
    if interval is None and "ci_lower" in values and "ci_upper" in values:
        interval = Interval(values["ci_lower"], values["ci_upper"])
    found = {}
    if (error := stated.standard_error or values.get("standard_error", 0)) > 0:
        found["standard_error"] = error
    if interval:
        found |= {"ci_lower": interval.lower, "ci_upper": interval.upper}
        columns = (table.columns.get(name) for name in ("ci_lower", "ci_upper", "interval", field))
        levels = (interval.level, values.get("ci_level"), *(c.heading.level for c in columns if c))
        level: float = next(filter(None, levels), None) or _claimed_level(claims)
        if not 0.5 <= (level := level / 100 if level > 1 else level) < 1:
            raise BadCell(f"{level:g} is no confidence level; give one such as 0.95.", "ci_level")
        if level != 0.95:
            found["ci_level"] = level
    return found


def _claimed_level(claims: Claims) -> float:
    stated, odd = claims.get("level"), claims.get("odd interval")
    if doubt := odd or (stated if stated and len(set(stated.figures)) > 1 else None):
        raise BadCell(
            f"{doubt}, so this may not be a plain 95% interval; give its two-sided level in a "
            "column ci_level, or give the standard error in its place."
        )
    return stated.figures[0] if stated else 0.95


def _may_be_natural(values: dict[str, Any], table: Table) -> bool:
    """Whether a ratio's standard error may be its own, as in Stata, and not its logarithm's."""
    beside_its_log = "ratio" in values and ("coefficient" in values or "estimate" in values)
    is_stated = table.kind("standard_error") == "log" or table.options.scale
    return not (beside_its_log or is_stated or "coefficient" in values)


def _with_errors(
    is_ratio: bool, value: float, precision: dict[str, float], may_be_natural: bool
) -> list[Reading]:
    fields = {"estimate": value, **precision}
    found = [Reading(is_ratio, fields)]
    if is_ratio and may_be_natural and "standard_error" in fields and value != 1:
        found.append(Reading(True, fields | {"standard_error": fields["standard_error"] / value}))
    return found


def _is_in_points(table: Table, field: str) -> bool:
    """Under `Difference (%)`, unless the cells carry the sign themselves."""
    column = table.columns[field]
    cells = (line.at(column.place) for line in table.lines[:20])
    return column.heading.is_percent and not any(
        type(cell) not in (str, float) or "%" in str(cell) for cell in cells
    )


def _from_points(fields: dict[str, float]) -> dict[str, float]:
    return {n: v if n == "ci_level" else float(f"{v:.15f}e-2") for n, v in fields.items()}


def _from_groups(values: dict[str, Any]) -> list[Reading]:
    """The two groups' outcomes show an effect's sign, and their counts its size too."""
    first, second, n, m = (
        values.get(f"{name}_{group}", -1)
        for name in ("events", "patients")
        for group in ("treatment", "control")
    )
    if 0 <= first <= n and 0 <= second <= m and n and m:
        pooled = (first + second) / (n + m)
        error = math.sqrt(pooled * (1 - pooled) * (1 / n + 1 / m))
        precision = {"standard_error": error} if error else {}
        return [Reading(False, {"estimate": first / n - second / m, **precision})]
    for name in ("outcome", "events"):
        if f"{name}_treatment" in values and f"{name}_control" in values:
            difference = values[f"{name}_treatment"] - values[f"{name}_control"]
            return [Reading(False, {"estimate": float(difference)})]
    return []


def _best(
    readings: list[Reading],
    score: Callable[[Reading], float],
    slack: float,
    within: float = math.inf,
) -> list[Reading]:
    """Those within `slack` of the lowest score; all, if even that is not `within` reach."""
    if len(readings) < 2:
        return readings
    scores = [score(each) for each in readings]
    if min(scores) >= within:
        return readings
    return [each for each, s in zip(readings, scores, strict=True) if s <= min(scores) + slack]


def _outside_its_interval(reading: Reading) -> bool:
    fields = reading.fields
    if "ci_lower" not in fields:
        return False
    lowest = 0 if reading.is_ratio else -math.inf
    return not lowest < fields["ci_lower"] <= fields["estimate"] <= fields["ci_upper"]


def _gap_between_precisions(reading: Reading) -> float:
    if "standard_error" not in reading.fields:
        return 0.0
    implied = error_of_interval(reading.analysis, reading.scale)
    return abs(math.log(reading.fields["standard_error"] / implied)) if implied else 0.0


def _gap_from_events(reading: Reading, values: dict[str, Any], table: Table) -> float:
    """A log hazard ratio's standard error is close to 2 / sqrt(events)."""
    events, error = values.get("events", 0), reading.fields.get("standard_error")
    if table.kind("ratio") != "hazard_ratio" or events <= 0 or error is None:
        return math.inf
    return abs(math.log(error * math.sqrt(events) / 2))
