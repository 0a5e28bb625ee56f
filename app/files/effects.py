"""A row's estimate, brought from the table's scale and contrast to treatment against control."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from app.errors import shown
from app.files.cells import BadCell, Percentage
from app.files.numbers import Interval
from app.trial.input.fields import Typed
from app.trial.registration.endpoint import Endpoint
from app.trial.results.analysis import Analysis
from app.trial.results.estimates import as_typed, estimate_of, rounds_from
from app.trial.results.layout import Layout, Scale

# The two kinds of measure, with no margin, and with the sign of the effect itself.
_RATIO = Endpoint(name="a ratio", measure="risk_ratio", benefit="higher")
_DIFFERENCE = Endpoint(name="a difference", measure="mean_difference", benefit="higher")
_OF_RATIOS = ("log", "one_minus", "one_minus_percent")


@dataclass(frozen=True)
class Effect:
    """`fields` are those of an analysis."""

    is_ratio: bool
    fields: dict[str, float]

    @property
    def scale(self) -> Endpoint:
        return _RATIO if self.is_ratio else _DIFFERENCE

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis.model_construct(arm="", look=1, **self.fields)  # type: ignore[arg-type]

    @cached_property
    def z(self) -> float | None:
        """Wald's against no effect, positive if treatment is higher."""
        estimate = estimate_of(self.analysis, self.scale)
        return estimate.z if estimate else None

    def lean(self, endpoint: Endpoint | None) -> int:
        """1 if it lies above the margin, or above no effect; -1 if below."""
        return sign(self.fields["estimate"] - (endpoint or self.scale).null)


def sign(value: float) -> int:
    return (value > 0) - (value < 0)


def converted(value: float, convert: Callable[[float], float]) -> float:
    """It keeps the rounding of the figure that it came from."""
    try:
        return Typed.of(convert(value), map(convert, as_typed(value)))
    except ZeroDivisionError:
        return convert(value)


def effect_of(values: dict[str, Any], layout: Layout, endpoint: Endpoint | None) -> Effect | None:
    if (stated := values.get("estimate")) is None:
        return None
    is_ratio, scale = _is_ratio(layout, endpoint), layout.scale or "natural"
    fields = {"estimate": (estimate := _natural(stated.value, scale))}
    if is_ratio and estimate <= 0:
        raise BadCell(
            f"{stated.value:g} gives no ratio on the scale {scale!r}; check the scale.", "estimate"
        )
    if error := stated.standard_error or values.get("standard_error"):
        if endpoint and endpoint.measure == "mean_difference":
            _check_one_unit(stated.value, error)
        fields["standard_error"] = _error(error, estimate, layout, is_ratio)
    if interval := stated.interval or _interval(values):
        ends = [_natural(end, layout.interval_scale or scale) for end in interval[:2]]
        low, high = ends[::-1] if "minus" in (layout.interval_scale or scale) else ends
        if not low <= estimate <= high or (is_ratio and low <= 0):
            raise BadCell(
                f"{stated.value:g} does not fit its interval, {interval.lower:g} to "
                f"{interval.upper:g}; check their order, and that all are on one scale.",
                "estimate",
            )
        if scale == "log" and layout.interval_scale in (None, "log"):
            _check_is_no_ratio(stated.value, interval)
        fields |= {"ci_lower": low, "ci_upper": high}
        if (level := _level(values, interval, layout)) != 0.95:
            fields["ci_level"] = level
    if layout.contrast == "control_vs_treatment":
        turned = {"estimate": "estimate", "ci_lower": "ci_upper", "ci_upper": "ci_lower"}
        turn = (lambda x: 1 / x) if is_ratio else (lambda x: 0.0 - x)
        fields |= {
            new: converted(fields[old], turn) for new, old in turned.items() if old in fields
        }
    return Effect(is_ratio, fields)


def _check_one_unit(estimate: float, error: float) -> None:
    if isinstance(estimate, Percentage) != isinstance(error, Percentage):
        raise BadCell(
            "of this and its standard error, only one has a per cent sign, so their units differ.",
            "estimate",
        )


def _check_is_no_ratio(value: float, interval: Interval) -> None:
    """A logarithm lies midway between its limits, and a ratio at their geometric mean."""
    (least, most), lower, upper = map(rounds_from, (value, *interval[:2]))
    if min(least, lower[0]) <= 0:
        return
    is_geometric = lower[0] * upper[0] <= most**2 and least**2 <= lower[1] * upper[1]
    if is_geometric and (lower[0] + upper[0]) / 2 > most + 2 * (most - least):
        raise BadCell(
            f"{value:g} lies in its interval as a ratio does, and not as a logarithm; check the "
            "scale.",
            "estimate",
        )


def _is_ratio(layout: Layout, endpoint: Endpoint | None) -> bool:
    kinds = {layout.measure == "ratio"} if layout.measure else set()
    if layout.scale in _OF_RATIOS or layout.interval_scale in _OF_RATIOS:
        kinds.add(True)
    if endpoint is None and len(kinds) != 1:
        raise BadCell(
            "the arm has no endpoint, so the layout needs a measure that fits its scale: ratio "
            "or difference.",
            "estimate",
        )
    if endpoint and kinds - {endpoint.is_ratio}:
        raise BadCell(
            f"{shown(endpoint.name)} is a {endpoint.measure_name}, which the layout's scale or "
            "measure is not for. A reduction, as a difference, has the contrast "
            "control_vs_treatment.",
            "estimate",
        )
    if endpoint and endpoint.measure == "mean_difference" and layout.scale == "percent":
        raise BadCell(
            "a mean difference stays in its endpoint's unit, even if that is a percentage; its "
            "scale is natural.",
            "estimate",
        )
    return endpoint.is_ratio if endpoint else kinds.pop()


def _natural(value: float, scale: Scale) -> float:
    if "percent" in scale:
        value = _from_percent(value)
    if scale == "log":
        return converted(value, _RATIO.natural)
    # Rounded, since 1 - 0.27 is not the double nearest to 0.73.
    return converted(value, lambda x: round(1 - x, 15)) if "minus" in scale else value


def _from_percent(value: float) -> float:
    """A figure with its own per cent sign has been divided already."""
    return (
        value
        if isinstance(value, Percentage)
        else converted(value, lambda x: float(f"{x:.15f}e-2"))
    )


def _error(error: float, estimate: float, layout: Layout, is_ratio: bool) -> float:
    scale = layout.scale or "natural"
    is_of_the_log = (
        is_ratio and (layout.error_of or ("estimate" if "minus" in scale else "log")) == "log"
    )
    if is_of_the_log or scale == "log":
        return error
    error = _from_percent(error) if "percent" in scale else error
    return converted(error, lambda x: x / estimate) if is_ratio else error


def _interval(values: dict[str, Any]) -> Interval | None:
    lower, upper = values.get("ci_lower"), values.get("ci_upper")
    if isinstance(lower, Interval):
        return lower
    return None if lower is None or upper is None else Interval(lower, upper)


def _level(values: dict[str, Any], interval: Interval, layout: Layout) -> float:
    given = (interval.level, values.get("ci_level"), layout.ci_level)
    levels: set[float] = {each / 100 if each > 1 else each for each in given if each}
    if not levels:
        raise BadCell("this has an interval, so the layout needs its ci_level.", "estimate")
    if not math.isclose(min(levels), max(levels)):
        raise BadCell(
            f"the interval's level is given as {min(levels):g} and as {max(levels):g}.", "ci_level"
        )
    return min(levels)
