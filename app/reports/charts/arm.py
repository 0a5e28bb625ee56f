"""An arm's results against its boundaries, applied and projected: as effects, or as z."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from app.reports.charts import shapes
from app.reports.charts.axes import Frame, Scale
from app.reports.charts.shapes import (
    AMBER,
    BLUE,
    GREEN,
    MUTED,
    RED,
    Figure,
    Label,
    Marker,
    Outline,
    Point,
)
from app.reports.words.results import result_and_rule
from app.stats.normal import z_of_tail
from app.trial.deciding.inference import (
    effect,
    estimate_needed,
    estimate_that_reaches,
    expected_final,
    full_standard_error,
    information_to_come,
)
from app.trial.deciding.levels import LookBoundary
from app.trial.history.arm import Arm
from app.trial.history.events import Decision
from app.trial.registration.endpoint import Endpoint
from app.trial.results.phrases import amount, claim

_HEIGHT, _LEFT, _TOP, _BOTTOM = 320, 46, 28, 276
# Beyond these a point is drawn at the edge, with its value beside it.
_LOWEST_Z, _HIGHEST_Z = -5, 9
_MOST_LABELLED_LOOKS = 6

_RESULT = Marker(shapes.CIRCLE, BLUE)
_EFFICACY = Marker(shapes.SQUARE, GREEN), Marker(shapes.SQUARE, GREEN, hollow=True)
_FUTILITY = Marker(shapes.DOWNWARD, AMBER), Marker(shapes.DOWNWARD, AMBER, hollow=True)
_HARM = Marker(shapes.UPWARD, RED), Marker(shapes.UPWARD, RED, hollow=True)
_FOLLOW_UP = Marker(shapes.CIRCLE, BLUE, hollow=True)


@dataclass(frozen=True, slots=True)
class _View:
    """How a z at a look, taken or to come, is drawn. None where this view cannot show it."""

    title: str
    taken: Callable[[Decision, float], float | None]
    to_come: Callable[[float, float], float | None]
    written: Callable[[float], str]
    results: list[Point]
    intervals: list[tuple[float, float, float]] = field(default_factory=list)


def has_effect_view(arm: Arm) -> bool:
    return full_standard_error(arm) is not None


def arm_chart(arm: Arm, ahead: list[LookBoundary], as_z: bool = False, width: int = 620) -> Figure:
    endpoint = None if as_z or not has_effect_view(arm) else arm.plan.endpoint
    view = _effect_view(arm) if endpoint else _z_view(arm)
    efficacy = _series(arm, view, [d.boundary_z for d in arm.taken], [b.boundary_z for b in ahead])
    thresholds = [d.futility_p for d in arm.taken], arm.futility_ahead if ahead else []
    futility = _series(arm, view, *([p and z_of_tail(p) for p in each] for each in thresholds))
    if endpoint:
        futility = _or_the_estimates(arm, endpoint, futility, bool(ahead))
    harm = _series(arm, view, *_harm_z(arm, bool(ahead)))
    later = _follow_ups(arm, endpoint)
    points = [*view.results, *later, *(at for each in (*efficacy, *futility, *harm) for at in each)]

    x = Scale(0, max([1.0, *arm.information, *(at for at, _ in points)]), _LEFT, width - 50)
    if endpoint:
        null = endpoint.working(endpoint.null)
        shown = [null, *(end for _, *ends in view.intervals for end in ends)]
        # An early boundary may lie so far out that it would flatten all else.
        reach = 2 * (max(shown) - min(shown))
        shown += [min(max(value, null - reach), null + reach) for _, value in points]
        y = Scale.around(shown, _BOTTOM, _TOP)
    else:
        shown = [min(max(value, _LOWEST_Z), _HIGHEST_Z) for _, value in points]
        y = Scale.around([0, 3, *shown], _BOTTOM, _TOP)
    frame = Frame(x, y)
    figure = Figure(f"{view.title}: {arm.name} against its boundaries", width, _HEIGHT)
    y_ticks = y.effect_ticks(26, endpoint) if endpoint else y.ticks(20)
    frame.draw(
        figure, x.ticks(48, "{:.0%}".format), y_ticks, "Share of the planned data", view.title
    )
    if endpoint:
        figure.outlines.append(Outline([(x.start, y(null)), (x.end, y(null))], MUTED, 1.2))
        name = "margin" if endpoint.has_margin else "no effect"
        figure.labels.append(Label(x.start + 3, y(null) - 5, name))
        _mark_bare_looks(figure, frame, arm)
    for at, low, high in view.intervals:
        figure.outlines.append(Outline([(x(at), y(low)), (x(at), y(high))], BLUE, 1.5))
    _draw_series(figure, frame, efficacy, _EFFICACY)
    _draw_series(figure, frame, futility, _FUTILITY)
    _draw_series(figure, frame, harm, _HARM)
    _draw_series(figure, frame, ([], later), (_FOLLOW_UP, _FOLLOW_UP))
    _draw_series(figure, frame, (view.results, []), (_RESULT, _RESULT))
    _label_values(figure, frame, view, [*efficacy[0], *efficacy[1]])
    boundary = f"{claim(arm.tested_endpoint).capitalize()} boundary"
    keys = [
        (view.results, _RESULT, "Result, with its 95% CI" if endpoint else "Result"),
        (efficacy[0], _EFFICACY[0], boundary),
        (efficacy[1], _EFFICACY[1], f"{boundary} to come"),
        (futility[0], _FUTILITY[0], "Futility threshold"),
        (futility[1], _FUTILITY[1], "Futility threshold to come"),
        (harm[0], _HARM[0], "Harm threshold"),
        (harm[1], _HARM[1], "Harm threshold to come"),
        (later, _FOLLOW_UP, "Follow-up"),
    ]
    figure.add_legend([(marker, text) for shown_too, marker, text in keys if shown_too], 4)
    return figure


def _or_the_estimates(
    arm: Arm, endpoint: Endpoint, by_p: tuple[list[Point], list[Point]], goes_on: bool
) -> tuple[list[Point], list[Point]]:
    """Where a look has both kinds of futility rule, the one that stops more results is drawn."""
    limits = (
        [(each.information_fraction, each.futility_estimate) for each in arm.taken],
        zip(_places_ahead(arm), (it.futility_estimate for it in arm.thresholds_ahead), strict=False)
        if goes_on
        else (),
    )
    found = []
    for drawn, estimates in zip(by_p, limits, strict=True):
        own = [(at, endpoint.working(value)) for at, value in estimates if value is not None]
        found.append(
            sorted(dict(sorted(drawn + own, key=lambda it: endpoint.sign * it[1])).items())
        )
    return found[0], found[1]


def _harm_z(arm: Arm, goes_on: bool) -> tuple[list[float | None], list[float | None]]:
    """Under a margin, or with weighted stages, harm is judged on another scale than is drawn."""
    endpoint, harm_p = arm.plan.endpoint, arm.plan.harm_p
    is_drawn = not (arm.plan.reassessable or (endpoint and endpoint.has_margin))
    z = -z_of_tail(harm_p) if harm_p and is_drawn else None
    ahead = [z] * (len(arm.remaining) - 1) if goes_on else []
    return [None if each.final else z for each in arm.taken], ahead


def _follow_ups(arm: Arm, endpoint: Endpoint | None) -> list[Point]:
    found = []
    for each in arm.follow_ups.values():
        estimate = each.input.estimate
        value = (
            each.z if endpoint is None else None if estimate is None else endpoint.working(estimate)
        )
        if each.information_fraction and value is not None:
            found.append((each.information_fraction, value))
    return found


def _places_ahead(arm: Arm) -> list[float]:
    if not (arm.plan.reassessable and arm.taken):
        return list(arm.remaining)
    return [information_to_come(arm, at, expected_final(arm)) for at in arm.remaining]


def _mark_bare_looks(figure: Figure, frame: Frame, arm: Arm) -> None:
    """A look that came with no estimate has a place in time, but none on the scale of effects."""
    bare = [each for each in arm.taken if effect(arm, each).estimate is None]
    for row, each in enumerate(bare):
        x = frame.x(each.information_fraction)
        figure.outlines.append(Outline([(x, _TOP), (x, _BOTTOM)], BLUE, 1, dash=2))
        text = f"Look {each.look}: {result_and_rule(each)[0]}; no estimate"
        left = max(min(x + 5, figure.width - 6.6 * len(text)), _LEFT + 3)
        figure.labels.append(Label(left, _TOP + 12 + 14 * row, text, colour=BLUE))


def _z_view(arm: Arm) -> _View:
    results = [
        (each.information_fraction, -math.inf if each.tested_z is None else each.tested_z)
        for each in arm.taken
    ]
    title = f"{'Weighted z' if arm.plan.reassessable else 'z'} (higher favours the treatment)"
    return _View(title, lambda _, z: z, lambda _, z: z, "{:.2f}".format, results)


def _effect_view(arm: Arm) -> _View:
    endpoint = arm.plan.endpoint
    assert endpoint is not None

    def working(estimate: float | None) -> float | None:
        return None if estimate is None else endpoint.working(estimate)

    found = [(each.information_fraction, effect(arm, each)) for each in arm.taken]
    unit = f", {endpoint.unit}" if endpoint.unit else ""
    return _View(
        f"{endpoint.measure_name.capitalize()}{unit} ({endpoint.benefit} is better)",
        lambda decision, z: working(estimate_that_reaches(arm, decision, z)),
        lambda planned, z: working(estimate_needed(arm, planned, z)),
        lambda value: amount(endpoint, endpoint.natural(value)),
        [(at, value) for at, each in found if (value := working(each.estimate)) is not None],
        [(at, endpoint.working(e.ci[0]), endpoint.working(e.ci[1])) for at, e in found if e.ci],
    )


def _series(
    arm: Arm, view: _View, applied: list[float | None], projected: list[float | None]
) -> tuple[list[Point], list[Point]]:
    past = [
        (decision.information_fraction, value)
        for decision, z in zip(arm.taken, applied, strict=True)
        if z is not None and (value := view.taken(decision, z)) is not None
    ]
    future = [
        (place, value)
        for place, at, z in zip(_places_ahead(arm), arm.remaining, projected, strict=False)
        if z is not None and (value := view.to_come(at, z)) is not None
    ]
    return past, future


def _draw_series(
    figure: Figure,
    frame: Frame,
    series: tuple[list[Point], list[Point]],
    markers: tuple[Marker, Marker],
) -> None:
    solid, dashed = (list(map(frame.place, part)) for part in series)
    for points, dash in ((solid, 0), (solid[-1:] + dashed, 5)):
        if len(points) > 1:
            figure.outlines.append(Outline(points, markers[0].colour, 2, dash))
    for points, marker in zip((solid, dashed), markers, strict=True):
        figure.outlines += [marker.at(*point) for point in points]


def _label_values(figure: Figure, frame: Frame, view: _View, boundaries: list[Point]) -> None:
    """At each look the higher value is written above and the lower below, so they never meet."""
    path = view.results
    crowded = max(len(boundaries), len(path)) > _MOST_LABELLED_LOOKS
    for points, others, colour in ((boundaries, dict(path), GREEN), (path, dict(boundaries), BLUE)):
        written_at = -math.inf
        for information, value in points:
            x, y = frame.place((information, value))
            on_chart = frame.y.holds(value)
            if (crowded and on_chart) or x - written_at < 44:
                continue
            other = others.get(information, -math.inf)
            above = value > other or (value == other and colour == BLUE)
            text = view.written(value) + (
                "" if on_chart else " ↑" if value > frame.y.high else " ↓"
            )
            is_at_the_foot = y > frame.y.start - 12
            shift = -6 if above or is_at_the_foot else 15
            figure.labels.append(Label(x + 9, y + shift, text, colour=colour))
            written_at = x
