"""A scenario in pictures, with a row for each arm: its power, its timeline, and how it ends."""

from collections.abc import Callable
from itertools import count

from app.reports.charts import shapes
from app.reports.charts.axes import Scale, draw_ticks
from app.reports.charts.shapes import (
    AMBER,
    BLUE,
    GREEN,
    INK,
    MUTED,
    PAPER,
    RED,
    Figure,
    Label,
    Marker,
    Outline,
)
from app.reports.design.tables import chance_cell
from app.simulation.evaluation.answer import ArmFigures, ScenarioFigures

# So that two charts fit on a page.
_MOST_ROWS = 15
_PALE = "#b4c0cc"
_ENDS = {
    "efficacy": ("Efficacy", GREEN),
    "not_shown": ("Efficacy not shown", MUTED),
    "futility": ("Futility", AMBER),
    "harm": ("Harm", RED),
}
_ALONE = Marker(shapes.DIAMOND, INK, hollow=True)
_INTERIM, _FINAL = Marker(shapes.CIRCLE, BLUE, hollow=True), Marker(shapes.CIRCLE, BLUE)
_LINE = ((-8, -1), (8, -1), (8, 1), (-8, 1))
# For most arms of a run, a look falls within so many standard deviations of its mean month.
_EIGHT_IN_TEN = 1.2816

_Draw = Callable[[Figure, ArmFigures, Scale, float], None]
_Keys = list[tuple[Marker, str]]


def power_charts(scenario: ScenarioFigures, width: int = 620) -> list[Figure]:
    def draw(figure: Figure, arm: ArmFigures, x: Scale, y: float) -> None:
        _bar(figure, x(0), x(arm.power.mean), y, RED if arm.is_null else GREEN)
        figure.outlines.append(_ALONE.at(x(arm.power_alone.mean), y))
        figure.labels.append(Label(width - 4, y + 4, chance_cell(arm.power).main, "end", INK, 13))

    keys = [(Marker(shapes.SQUARE, GREEN), "Power"), (_ALONE, "As a separate trial")]
    if any(arm.is_null for arm in scenario.arms):
        keys.insert(1, (Marker(shapes.SQUARE, RED), "False claim"))
    return _by_arm("Chance of showing efficacy", scenario, width, 1.0, draw, keys, spare=62)


def timeline_charts(scenario: ScenarioFigures, width: int = 620) -> list[Figure]:
    def draw(figure: Figure, arm: ArmFigures, x: Scale, y: float) -> None:
        _bar(figure, x(arm.opens_month), x(arm.recruits_until_month.mean), y, _PALE)
        for look in arm.looks:
            if look.month:
                month, reach = look.month.mean, _EIGHT_IN_TEN * (look.month_sd or 0)
                figure.outlines.append(
                    Outline([(x(month - reach), y), (x(month + reach), y)], BLUE, 2)
                )
                figure.outlines.append(
                    (_FINAL if look is arm.looks[-1] else _INTERIM).at(x(month), y)
                )

    last = max(
        look.month.mean + _EIGHT_IN_TEN * (look.month_sd or 0)
        for arm in scenario.arms
        for look in arm.looks
        if look.month
    )
    keys = [
        (Marker(shapes.SQUARE, _PALE), "Recruiting"),
        (_INTERIM, "Interim look"),
        (_FINAL, "Final, if reached"),
        (Marker(_LINE, BLUE), "About 8 runs in 10"),
    ]
    return _by_arm("Months from the platform's start", scenario, width, 1.03 * last, draw, keys)


def stopping_charts(scenario: ScenarioFigures, width: int = 620) -> list[Figure]:
    def draw(figure: Figure, arm: ArmFigures, x: Scale, y: float) -> None:
        done = 0.0
        for name, (_, colour) in _ENDS.items():
            for look in arm.looks:
                left, right = x(done), x(done := done + getattr(look, name).mean)
                _bar(figure, left, max(left, right - 1), y, colour)
                text = "final" if look is arm.looks[-1] else f"look {look.look}"
                text += f": {getattr(look, name).mean:.0%}" if right - left > 88 else ""
                if right - left > 44:
                    figure.labels.append(Label((left + right) / 2, y + 4, text, "middle", PAPER))

    keys = [
        (Marker(shapes.SQUARE, colour), words)
        for name, (words, colour) in _ENDS.items()
        if any(getattr(look, name).mean for arm in scenario.arms for look in arm.looks)
    ]
    return _by_arm("How each arm ends, and at which look", scenario, width, 1.0, draw, keys)


def _by_arm(
    title: str,
    scenario: ScenarioFigures,
    width: int,
    high: float,
    draw: _Draw,
    keys: _Keys,
    spare: int = 20,
) -> list[Figure]:
    # On a phone each name stands above its row, and not beside it.
    is_narrow, found = width < 500, []
    names = shapes.distinct([arm.id for arm in scenario.arms], 36 if is_narrow else 22)
    room = next(it for it in count(1) if all(shapes.shortened(n, it) == n for n in names))
    left, step = (14, 40) if is_narrow else (24 + int(7.2 * room), 26)
    x = Scale(0, high, left, width - spare)
    ticks = x.ticks(52, "{:.0%}".format) if high == 1 else x.ticks(44)
    for first in range(0, len(names), _MOST_ROWS):
        rows = list(zip(scenario.arms, names, strict=True))[first : first + _MOST_ROWS]
        bottom = 26 + step * len(rows)
        figure = Figure(f"{title}, in the scenario {scenario.name}", width, bottom + 26)
        figure.labels.append(Label(4, 14, title, colour=INK, size=13 if is_narrow else 15))
        draw_ticks(figure, x, ticks, bottom)
        for index, (arm, name) in enumerate(rows, start=1):
            y = 12.0 + step * index
            figure.labels.append(
                Label(4, y - 13 if is_narrow else y + 4, name, colour=INK, size=13)
            )
            draw(figure, arm, x, y)
        figure.add_legend(keys, 4)
        found.append(figure)
    return found


def _bar(figure: Figure, left: float, right: float, y: float, colour: str) -> None:
    if right > left:
        corners = [(left, y - 8), (right, y - 8), (right, y + 8), (left, y + 8)]
        figure.outlines.append(Outline(corners, colour, 0.1, fill=colour))
