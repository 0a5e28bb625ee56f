"""Each arm's latest effect and its intervals, with a plot for each scale and favoured side."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from app.reports.charts import shapes
from app.reports.charts.axes import Scale, draw_ticks
from app.reports.charts.shapes import (
    AMBER,
    BLUE,
    GREEN,
    INK,
    MUTED,
    RED,
    Figure,
    Label,
    Marker,
    Outline,
)
from app.reports.words.plans import kind_in_words
from app.reports.words.results import other_result_cell, result_and_rule
from app.trial.deciding.inference import Effect, effect
from app.trial.history.arm import Arm
from app.trial.readings.other_results import plain_effect
from app.trial.registration.endpoint import Endpoint
from app.trial.results.phrases import amount, span, status_in_words

_MOST_ROWS = 24
_MARKERS = {
    "open": Marker(shapes.CIRCLE, BLUE, hollow=True),
    "rejected": Marker(shapes.STAR, GREEN),
    "futile": Marker(shapes.DOWNWARD, AMBER),
    "harmful": Marker(shapes.UPWARD, RED),
    "describes": Marker(shapes.DIAMOND, INK),
    "retained": Marker(shapes.SQUARE, MUTED),
    "withdrawn": Marker(shapes.CROSS, INK),
}
_MARGIN = Marker(((-0.5, -8), (0.5, -8), (0.5, 8), (-0.5, 8)), AMBER)
_PLAIN = Marker(((-8, -1), (8, -1), (8, 1), (-8, 1)), MUTED)
_REPEATED = Marker(((-8, 0), (8, 0)), MUTED)


class _Row(NamedTuple):
    arm: Arm
    endpoint: Endpoint
    estimate: float | None
    effect: Effect
    # What its marker shows, and what stands for a missing estimate.
    status: str
    test: str


def forests(arms: Sequence[Arm], width: int = 960) -> list[Figure]:
    groups: dict[tuple[str, str], list[_Row]] = defaultdict(list)
    for arm in arms:
        if arm.taken and (endpoint := arm.taken[-1].endpoint or arm.plan.endpoint):
            found = effect(arm, arm.taken[-1])
            test = result_and_rule(arm.taken[-1])[0]
            row = _Row(arm, endpoint, found.estimate, found, arm.status, test)
            groups[_title(endpoint), endpoint.benefit].append(row)
    for arm in arms:
        for place, each in arm.latest_on_outcomes.items():
            outcome, found = arm.outcome(each.outcome), plain_effect(each)
            decision = arm.decision_on(place) or "describes"
            status = "describes" if decision == "continue" else decision
            row = _Row(
                arm, outcome.endpoint, found.estimate, found, status, other_result_cell(each).main
            )
            title = f"{kind_in_words(outcome).capitalize()}. {_title(outcome.endpoint)}"
            groups[title, outcome.benefit].append(row)
    if all(row.estimate is None for rows in groups.values() for row in rows):
        return []
    return [
        _forest(title, rows[first : first + _MOST_ROWS], _extent(rows), width)
        for (title, _), rows in groups.items()
        for first in range(0, len(rows), _MOST_ROWS)
    ]


def _title(endpoint: Endpoint) -> str:
    unit = f" ({endpoint.unit})" if endpoint.unit else ""
    return f"{endpoint.measure_name.capitalize()}{unit}: {endpoint.name}"


def _extent(rows: list[_Row]) -> list[float]:
    """What the axis must hold. It is the same for all the panels of one outcome."""
    endpoint = rows[0].endpoint
    null = endpoint.working(endpoint.no_effect)
    figures = (v for row in rows for v in (row.estimate, row.endpoint.null, *(row.effect.ci or ())))
    values = [endpoint.working(value) for value in figures if value is not None]
    reach = max(abs(value - null) for value in values) or 1
    return [*values, null - reach / 2, null + reach / 2]


def _forest(title: str, rows: list[_Row], shown: list[float], width: int) -> Figure:
    endpoint, is_narrow = rows[0].endpoint, width < 600
    # On a phone the words stand above each interval, and not beside it.
    left, right, step = (14, width - 14, 40) if is_narrow else (230, width - 190, 26)
    null = endpoint.working(endpoint.no_effect)
    scale, bottom = Scale.around(shown, left, right), 26 + step * len(rows)

    figure = Figure(f"Forest plot. {title}", width, bottom + 46)
    size = 13 if is_narrow else 15
    heading = shapes.shortened(title, int(width / size / 0.58))
    figure.labels.append(Label(4, 14, heading, colour=INK, size=size))
    draw_ticks(figure, scale, scale.effect_ticks(44, endpoint), bottom)
    room = min(30, int((width - 20) / 6.8) - max(len(_value(row)) for row in rows))
    names = shapes.distinct([row.arm.name for row in rows], max(room, 12))
    for index, (row, name) in enumerate(zip(rows, names, strict=True)):
        y = 14.0 + step * (index + 1)
        line = [(scale(null), y - 9 if is_narrow else y - 14), (scale(null), y + 12)]
        if row.estimate is not None:
            figure.outlines.append(Outline(line, MUTED, 1))
            _draw_row(figure, row, row.estimate, scale, y)
        words_at = y - 14 if is_narrow else y + 4
        figure.labels.append(Label(4, words_at, name, colour=INK, size=13))
        figure.labels.append(Label(width - 4, words_at, _value(row), "end", INK))
    sides = ("treatment", "control") if endpoint.benefit == "lower" else ("control", "treatment")
    figure.labels.append(Label(left, bottom + 38, f"← Favours {sides[0]}", colour=INK))
    figure.labels.append(Label(right, bottom + 38, f"Favours {sides[1]} →", "end", INK))
    keys = [(m, words) for name, m in _MARKERS.items() if (words := _status_words(name, rows))]
    keys.append((_PLAIN, "95% CI"))
    if any(row.effect.repeated_ci for row in rows):
        keys.append((_REPEATED, "Repeated CI"))
    if any(row.endpoint.has_margin for row in rows):
        keys.append((_MARGIN, "Margin"))
    figure.add_legend(keys, 4)
    return figure


def _status_words(status: str, rows: list[_Row]) -> str | None:
    """None if no row has this status."""
    endpoints = [row.endpoint for row in rows if row.status == status and row.estimate is not None]
    if not endpoints:
        return None
    return "Result" if status == "describes" else status_in_words(status, *endpoints)


def _draw_row(figure: Figure, row: _Row, estimate: float, scale: Scale, y: float) -> None:
    endpoint, marker = row.endpoint, _MARKERS[row.status]

    def x(value: float) -> float:
        return scale(endpoint.working(value))

    for interval, weight in ((row.effect.repeated_ci, 1), (row.effect.ci, 3)):
        if interval:
            figure.outlines.append(
                Outline([(x(end), y) for end in interval], marker.colour, weight)
            )
    for end, towards in zip(row.effect.repeated_ci or (), (5, -5), strict=False):
        if not scale.holds(endpoint.working(end)):
            head = [(x(end) + towards, y - 4), (x(end), y), (x(end) + towards, y + 4)]
            figure.outlines.append(Outline(head, marker.colour, 1))
    if endpoint.has_margin:
        figure.outlines.append(_MARGIN.at(x(endpoint.null), y))
    figure.outlines.append(marker.at(x(estimate), y))


def _value(row: _Row) -> str:
    if row.estimate is None:
        return f"{row.test}; no estimate"
    interval = f" ({span(row.endpoint, row.effect.ci)})" if row.effect.ci else ""
    return amount(row.endpoint, row.estimate) + interval
