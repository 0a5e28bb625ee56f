"""An arm's z path against its boundaries, as applied and as projected."""

import math
from dataclasses import dataclass

from app.reports import shapes
from app.reports.shapes import AMBER, BLUE, GREEN, INK, RULE, Figure, Label, Marker, Outline, Point
from app.stats.normal import z_of_tail
from app.trial.arm import Arm
from app.trial.levels import LookBoundary

_WIDTH, _HEIGHT = 620, 320
_LEFT, _RIGHT, _TOP, _BOTTOM = 36, 570, 28, 276
# Beyond these a point is drawn at the edge, with its value beside it.
_LOWEST_Z, _HIGHEST_Z = -5, 9
_MOST_LABELLED_LOOKS = 6

_RESULT = Marker(shapes.CIRCLE, BLUE)
_EFFICACY = Marker(shapes.SQUARE, GREEN), Marker(shapes.SQUARE, GREEN, hollow=True)
_FUTILITY = Marker(shapes.DOWNWARD, AMBER), Marker(shapes.DOWNWARD, AMBER, hollow=True)


@dataclass(frozen=True, slots=True)
class _Axes:
    most_information: float
    low: int
    high: int

    def place(self, information: float, z: float) -> Point:
        share = (min(max(z, self.low), self.high) - self.low) / (self.high - self.low)
        x = _LEFT + (_RIGHT - _LEFT) * information / self.most_information
        return x, _BOTTOM - (_BOTTOM - _TOP) * share


def z_chart(arm: Arm, ahead: list[LookBoundary]) -> Figure:
    path = [(d.information_fraction, -math.inf if d.z is None else d.z) for d in arm.taken]
    applied = [
        (d.information_fraction, d.boundary_z) for d in arm.taken if d.boundary_z is not None
    ]
    projected = [(b.information_fraction, b.boundary_z) for b in ahead if b.boundary_z is not None]
    futile_applied: list[Point] = []
    futile_projected: list[Point] = []
    if arm.plan.futility_p:
        z = z_of_tail(arm.plan.futility_p) + 0.0
        futile_applied = [(d.information_fraction, z) for d in arm.taken if not d.final]
        futile_projected = [(look.information_fraction, z) for look in ahead[:-1]]

    axes = _fitting([*path, *applied, *projected, *futile_applied, *futile_projected])
    figure = Figure(f"The z statistic of {arm.id} against its boundaries", _WIDTH, _HEIGHT)
    _draw_axes(figure, axes)
    _draw_series(figure, axes, applied, projected, _EFFICACY)
    _draw_series(figure, axes, futile_applied, futile_projected, _FUTILITY)
    _draw_series(figure, axes, path, [], (_RESULT, _RESULT))
    _label_values(figure, axes, [*applied, *projected], path)
    keys = [
        (path, _RESULT, "Result"),
        (applied, _EFFICACY[0], "Efficacy boundary, applied"),
        (projected, _EFFICACY[1], "Efficacy boundary, projected"),
        (futile_applied, _FUTILITY[0], "Futility, applied"),
        (futile_projected, _FUTILITY[1], "Futility, projected"),
    ]
    figure.add_legend([(marker, text) for points, marker, text in keys if points], _LEFT)
    return figure


def _fitting(points: list[Point]) -> _Axes:
    values = [min(max(z, _LOWEST_Z), _HIGHEST_Z) for _, z in points]
    low, high = math.floor(min([0, *values]) - 0.3), math.ceil(max([3, *values]) + 0.3)
    most_information = max([1.0, *(information for information, _ in points)])
    return _Axes(most_information, max(low, _LOWEST_Z), min(high, _HIGHEST_Z))


def _draw_axes(figure: Figure, axes: _Axes) -> None:
    for z in range(axes.low, axes.high + 1):
        y = axes.place(0, z)[1]
        figure.outlines.append(Outline([(_LEFT, y), (_RIGHT, y)], RULE, 1))
        figure.labels.append(Label(_LEFT - 8, y + 4, str(z), "end"))
    step = 0.25 if axes.most_information <= 2 else 0.5
    for tick in range(int(axes.most_information / step) + 1):
        x = axes.place(tick * step, 0)[0]
        figure.outlines.append(Outline([(x, _BOTTOM), (x, _BOTTOM + 5)], RULE, 1))
        figure.labels.append(Label(x, _BOTTOM + 19, f"{tick * step:.0%}", "middle"))
    middle = (_LEFT + _RIGHT) / 2
    figure.labels.append(Label(middle, _BOTTOM + 37, "Information, of that planned", "middle", INK))
    figure.labels.append(Label(4, 12, "z (higher favours the treatment)", colour=INK))


def _draw_series(
    figure: Figure,
    axes: _Axes,
    past: list[Point],
    future: list[Point],
    markers: tuple[Marker, Marker],
) -> None:
    solid, dashed = ([axes.place(*point) for point in part] for part in (past, future))
    for points, dash in ((solid, 0), (solid[-1:] + dashed, 5)):
        if len(points) > 1:
            figure.outlines.append(Outline(points, markers[0].colour, 2, dash))
    for points, marker in zip((solid, dashed), markers, strict=True):
        figure.outlines += [marker.at(*point) for point in points]


def _label_values(figure: Figure, axes: _Axes, boundaries: list[Point], path: list[Point]) -> None:
    """At each look the higher value is written above and the lower below, so they never meet."""
    crowded = max(len(boundaries), len(path)) > _MOST_LABELLED_LOOKS
    for points, others, colour in ((boundaries, dict(path), GREEN), (path, dict(boundaries), BLUE)):
        written_at = -math.inf
        for information, z in points:
            x, y = axes.place(information, z)
            on_chart = axes.low <= z <= axes.high
            if (crowded and on_chart) or x - written_at < 44:
                continue
            other = others.get(information, -math.inf)
            above = z > other or (z == other and colour == BLUE)
            text = f"{z:.2f}" if on_chart else f"{z:.3g} {'↑' if z > 0 else '↓'}"
            figure.labels.append(Label(x + 9, y + (-6 if above else 15), text, colour=colour))
            written_at = x
