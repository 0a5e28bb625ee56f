"""A chart as plain shapes, so that the page and the PDF draw the very same picture."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from operator import eq
from typing import Literal

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]

INK, MUTED, RULE, PAPER = "#17212b", "#55616e", "#d9dee4", "#ffffff"
GREEN, BLUE, AMBER, RED = "#0b6b46", "#1b5ba8", "#985400", "#9b1c1c"
# What a card holds on a phone, so that a chart's text keeps its size there.
NARROW = 330


@dataclass(frozen=True, slots=True)
class Outline:
    """A line, or with a fill a closed shape."""

    points: list[Point]
    colour: str
    width: float = 1.5
    dash: float = 0
    fill: str | None = None


@dataclass(frozen=True, slots=True)
class Label:
    x: float
    y: float
    text: str
    anchor: Anchor = "start"
    colour: str = MUTED
    size: float = 12


@dataclass(frozen=True, slots=True)
class Marker:
    """Each has a form of its own, so that colour is never the only signal."""

    corners: tuple[Point, ...]
    colour: str
    hollow: bool = False

    def at(self, x: float, y: float) -> Outline:
        points = [(x + dx, y + dy) for dx, dy in self.corners]
        return Outline(points, self.colour, fill=PAPER if self.hollow else self.colour)


def polygon(*radii: float, corners: int, turn: float = 0) -> tuple[Point, ...]:
    """The first corner points up, then `turn` degrees on. Two radii alternate, as in a star."""
    angles = (math.radians(turn + 360 * corner / corners) for corner in range(corners))
    return tuple(
        (radii[index % len(radii)] * math.sin(angle), -radii[index % len(radii)] * math.cos(angle))
        for index, angle in enumerate(angles)
    )


CIRCLE = polygon(4.5, corners=16)
SQUARE = polygon(6, corners=4, turn=45)
DIAMOND = polygon(6, corners=4)
UPWARD = polygon(7, corners=3)
DOWNWARD = polygon(6, corners=3, turn=180)
STAR = polygon(8, 3.4, corners=10)
CROSS = polygon(7, 1, corners=8, turn=45)
PLUS = polygon(6, 0.6, corners=8)
ARROW = ((0, -7), (3.5, -2), (0.6, -2), (0.6, 6), (-0.6, 6), (-0.6, -2), (-3.5, -2))


@dataclass(slots=True)
class Figure:
    """In pixels, with y downward. Labels are drawn over outlines."""

    description: str
    width: float
    height: float
    outlines: list[Outline] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def add_legend(self, keys: list[tuple[Marker, str]], left: float) -> None:
        """Below the figure, which grows to hold it."""
        x, y = left, self.height + 10
        for marker, text in keys:
            needed = 34 + 6.6 * sum(map(_breadth, text))
            if x + needed > self.width:
                x, y = left, y + 20
            self.outlines.append(marker.at(x + 6, y))
            self.labels.append(Label(x + 18, y + 4, text, colour=INK))
            x += needed
        self.height = y + 14


def shortened(text: str, room: int) -> str:
    """To about `room` average letters. The table beside a chart has the whole of it."""
    used = 0.0
    for index, letter in enumerate(text):
        used += _breadth(letter)
        if used > room:
            return text[: index - 1] + "…"
    return text


def distinct(names: Sequence[str], room: int) -> list[str]:
    """Shortened so that each keeps the words in which it differs from its likest neighbour."""
    found = []
    for name in names:
        alike = max((_alike(name, other) for other in names if other != name), default=0)
        parting = name.rfind(" ", 0, alike) + 1 or alike
        short = shortened(name, room)
        if short != name and alike >= len(short) - 5:
            head = name[: max(room // 3, 3)].rstrip()
            short = shortened(f"{head}…{name[parting:]}", room)
        found.append(short)
    return [f"{it} ({at + 1})" if found.count(it) > 1 else it for at, it in enumerate(found)]


def _alike(name: str, other: str) -> int:
    """How many letters they begin with in common."""
    return sum(1 for _ in takewhile(bool, map(eq, name, other)))


def _breadth(letter: str) -> float:
    """In average letters."""
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MWm%@":
        return 1.8
    if letter in " ,.:;'()-Ifijlrt":
        return 0.6
    return 1.3 if letter.isupper() else 1.1
