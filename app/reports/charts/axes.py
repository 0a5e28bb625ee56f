"""Scales and their ticks, and the frame of a chart with two of them."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from app.reports.charts.shapes import INK, RULE, Figure, Label, Outline, Point
from app.trial.registration.endpoint import Endpoint

Tick = tuple[float, str]

# From the finest to the coarsest: the ratios that get a tick in each decade.
_RATIO_STEPS = ((1, 1.25, 1.5, 2, 3, 4, 5, 6.5, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


@dataclass(frozen=True, slots=True)
class Scale:
    """From values to pixels. A value past either end is drawn at that end."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: Iterable[float], start: float, end: float) -> "Scale":
        low, high = min(values := list(values)), max(values)
        margin = 0.08 * (high - low) or 0.1 * abs(high) or 0.5
        return cls(low - margin, high + margin, start, end)

    def __call__(self, value: float) -> float:
        share = (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)
        return self.start + (self.end - self.start) * share

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def ticks(self, room: float, name: Callable[[float], str] = "{:,g}".format) -> list[Tick]:
        """Round values, at least `room` pixels apart."""
        least = (self.high - self.low) * room / abs(self.end - self.start)
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(decade * each for each in (1, 2, 5, 10) if decade * each >= least)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1)
        return [(count * step, name(count * step)) for count in counts]

    def effect_ticks(self, room: float, endpoint: Endpoint) -> list[Tick]:
        """On an endpoint's working scale, which for a ratio is that of its logarithm."""
        if not endpoint.is_ratio:
            return self.ticks(room)
        if self.high - self.low < 0.7:
            natural = Scale(math.exp(self.low), math.exp(self.high), self.start, self.end)
            return [(math.log(value), text) for value, text in natural.ticks(room * 1.3)]
        low, high = (max(-300, min(end / math.log(10), 300)) for end in (self.low, self.high))
        decades = range(math.floor(low), math.ceil(high))
        for steps in _RATIO_STEPS:
            ratios = (step * 10.0**decade for decade in decades for step in steps)
            found = [(math.log(r), f"{r:g}") for r in ratios if self.holds(math.log(r))]
            if len(found) * room <= abs(self.end - self.start):
                return found
        return found[:: math.ceil(len(found) * room / abs(self.end - self.start))]


@dataclass(frozen=True, slots=True)
class Frame:
    x: Scale
    y: Scale

    def place(self, point: Point) -> Point:
        return self.x(point[0]), self.y(point[1])

    def draw(
        self, figure: Figure, x_ticks: list[Tick], y_ticks: list[Tick], x: str, y: str
    ) -> None:
        left, right, bottom = self.x.start, self.x.end, self.y.start
        for value, text in y_ticks:
            figure.outlines.append(
                Outline([(left, self.y(value)), (right, self.y(value))], RULE, 1)
            )
            figure.labels.append(Label(left - 8, self.y(value) + 4, text, "end"))
        draw_ticks(figure, self.x, x_ticks, bottom)
        figure.labels.append(Label((left + right) / 2, bottom + 37, x, "middle", INK))
        figure.labels.append(Label(4, 12, y, colour=INK))


def draw_ticks(figure: Figure, scale: Scale, ticks: list[Tick], y: float) -> None:
    """Of a horizontal axis."""
    figure.outlines.append(Outline([(scale.start, y), (scale.end, y)], RULE, 1))
    for value, text in ticks:
        figure.outlines.append(Outline([(scale(value), y), (scale(value), y + 5)], RULE, 1))
        figure.labels.append(Label(scale(value), y + 19, text, "middle"))
