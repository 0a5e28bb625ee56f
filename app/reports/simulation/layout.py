"""Which scenario goes where in a chart. Settled before a study runs, so that errors come early."""

from dataclasses import dataclass
from typing import Any

from app.errors import InvalidInput
from app.simulation.results import Measure
from app.simulation.settings import in_words, short_name
from app.simulation.study import (
    VARIANT,
    Axes,
    Case,
    Chart,
    Study,
    check_axis,
    distinct,
    is_selected,
    selection,
)

MOST_PANELS = 48
MOST_LINES = 24

_DEFAULT_MEASURES: tuple[Measure, ...] = ("power", "fdr", "saved", "true_rejections")


@dataclass(frozen=True, slots=True)
class Layout:
    chart: Chart
    x: str
    x_values: list[Any]
    lines: list[str]
    columns: int
    # Panel's title -> line's name -> the indices of its cases in the study.
    panels: dict[str, dict[str, list[int]]]


def lay_out(study: Study) -> list[Layout]:
    """The file's charts, or else one for each main measure."""
    if not study.axes:
        raise InvalidInput("Charts compare scenarios, but the file has just one; add a grid.")
    charts = study.charts or [Chart(name=name, measures=(name,)) for name in _DEFAULT_MEASURES]
    names = [chart.name.lower() for chart in charts]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise InvalidInput(f"Two charts are named {repeated!r}; each needs a file of its own.")
    return [_layout(study, chart) for chart in charts]


def is_numeric(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _layout(study: Study, chart: Chart) -> Layout:
    subject = f"Chart {chart.name!r}"
    chosen = selection(chart.where, study.axes, subject)
    cases = {n: case for n, case in enumerate(study.cases) if is_selected(case.labels, chosen)}
    if not cases:
        raise InvalidInput(f"{subject} selects only excluded scenarios; widen its 'where'.")
    axes = {axis: distinct([case.labels[axis] for case in cases.values()]) for axis in study.axes}
    x, line_axes, panel_axes = _roles(chart, axes, subject)
    if chart.log_x and not (is_numeric(axes[x]) and min(axes[x]) > 0):
        raise InvalidInput(f"{subject} has log_x, so every value of {x} must be a number above 0.")

    panels: dict[str, dict[str, list[int]]] = {}
    for index, case in cases.items():
        panel = panels.setdefault(_name(case, panel_axes), {})
        panel.setdefault(_name(case, line_axes), []).append(index)
    lines = list(dict.fromkeys(line for panel in panels.values() for line in panel))
    count = len(panels) * len(chart.measures)
    if count > MOST_PANELS or len(lines) > MOST_LINES:
        raise InvalidInput(
            f"{subject} would have {count} panels and {len(lines)} lines, but at most "
            f"{MOST_PANELS} and {MOST_LINES} stay legible; narrow it with 'where' under 'charts'."
        )
    columns = len(axes[panel_axes[-1]]) if panel_axes else len(chart.measures)
    return Layout(chart, x, axes[x], lines, min(columns, 6), panels)


def _roles(chart: Chart, axes: Axes, subject: str) -> tuple[str, list[str], list[str]]:
    """The axis along x, those that tell lines apart, and those that tell panels apart."""
    for axis in (*(chart.lines or ()), *filter(None, [chart.x])):
        check_axis(axis, axes, subject)
    x = chart.x or max(
        axes,
        key=lambda axis: (axis not in (chart.lines or ()), is_numeric(axes[axis]), len(axes[axis])),
    )
    rest = [axis for axis in axes if axis != x and len(axes[axis]) > 1]
    by_default = [VARIANT] if VARIANT in rest else rest[:1]
    lines = by_default if chart.lines is None else [axis for axis in chart.lines if axis != x]
    return x, lines, [axis for axis in rest if axis not in lines]


def _name(case: Case, axes: list[str]) -> str:
    return ", ".join(
        case.labels[axis]
        if axis == VARIANT
        else f"{short_name(axis)} {in_words(case.labels[axis])}"
        for axis in axes
    )
