"""Arms and their looks in the order of the log, with the levels that each discovery raised."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from app.reports import shapes
from app.reports.shapes import AMBER, BLUE, GREEN, INK, MUTED, RULE, Figure, Label, Marker, Outline
from app.trial.arm import Arm, ArmEvent
from app.trial.discoveries import Discovery, discoveries, raises
from app.trial.events import ArmAmended, ArmReplanned, ArmWithdrawn, Decision, FutilityOverruled
from app.trial.state import Trial
from app.trial.wording import IN_WORDS

_WIDTH, _LEFT, _RIGHT, _TOP, _ROW = 960, 230, 940, 8, 26
# A long trial is drawn in parts, so that markers keep their size and never overlap.
_MOST_ARMS, _MOST_STEPS = 20, 40

_RAISED = "Level raised"
_MARKERS = {
    IN_WORDS["continue"]: Marker(shapes.CIRCLE, BLUE, hollow=True),
    IN_WORDS["rejected"]: Marker(shapes.STAR, GREEN),
    _RAISED: Marker(shapes.ARROW, GREEN),
    IN_WORDS["retained"]: Marker(shapes.SQUARE, MUTED),
    IN_WORDS["futile"]: Marker(shapes.DOWNWARD, AMBER),
    "Futility overruled": Marker(shapes.DIAMOND, AMBER, hollow=True),
    "Replanned": Marker(shapes.PLUS, INK),
    "Amended": Marker(shapes.DIAMOND, INK, hollow=True),
    IN_WORDS["withdrawn"]: Marker(shapes.CROSS, INK),
    IN_WORDS["superseded"]: Marker(shapes.SQUARE, MUTED, hollow=True),
}


def timelines(trial: Trial, arms: Sequence[Arm]) -> list[Figure]:
    found = discoveries(trial)
    return [_timeline(trial, part, found) for part in _parts(arms) if any(a.steps for a in part)]


def _parts(arms: Sequence[Arm]) -> Iterator[list[Arm]]:
    part: list[Arm] = []
    for arm in arms:
        steps = sum(len(each.steps) for each in (*part, arm))
        if part and (len(part) == _MOST_ARMS or steps > _MOST_STEPS):
            yield part
            part = []
        part.append(arm)
    yield part


def _timeline(trial: Trial, arms: list[Arm], found: list[Discovery]) -> Figure:
    own = {step.place: step.event for arm in arms for step in arm.steps}
    raised = {arm.id: [each.by.place for each in raises(trial, arm, found)] for arm in arms}
    x_of = _columns(set(own), {place for places in raised.values() for place in places})
    bottom = _TOP + _ROW * len(arms)
    title = f"Timeline of arms {arms[0].position} to {arms[-1].position}"
    figure = Figure(title, _WIDTH, bottom + 40)
    _draw_axis(figure, own, x_of, bottom)

    marks: list[tuple[str, float, float]] = []
    for row, arm in enumerate(arms):
        y = _TOP + _ROW * (row + 0.5)
        name = shapes.shortened(f"{arm.position}. {arm.name}", 30)
        figure.labels.append(Label(4, y + 4, name, colour=INK, size=13))
        figure.outlines.append(Outline([(_LEFT, y), (_RIGHT, y)], RULE, 1, dash=2))
        start, end = _span(trial, arm, x_of)
        figure.outlines.append(Outline([(start, y), (end, y)], "#b4c0cc", 4))
        marks += [(_kind(step.event), x_of[step.place], y) for step in arm.steps]
        marks += [(_RAISED, x, y) for x in sorted({x_of[place] for place in raised[arm.id]})]

    for x in sorted({x for kind, x, _ in marks if kind == _RAISED}):
        heights = [y for _, at, y in marks if at == x]
        figure.outlines.append(Outline([(x, min(heights)), (x, max(heights))], GREEN, 1, dash=3))
    figure.outlines += [_MARKERS[kind].at(x, y) for kind, x, y in marks]
    used = {kind for kind, _, _ in marks}
    figure.add_legend([(marker, kind) for kind, marker in _MARKERS.items() if kind in used], 4)
    return figure


def _columns(own: set[int], raising: set[int]) -> dict[int, float]:
    """Discoveries in other parts that follow each other share one column."""
    columns: list[list[int]] = []
    for is_own, group in groupby(sorted(own | raising), key=own.__contains__):
        places = list(group)
        columns += [[place] for place in places] if is_own else [places]
    gap = (_RIGHT - _LEFT) / (len(columns) + 1)
    return {p: _LEFT + gap * index for index, column in enumerate(columns, 1) for p in column}


def _span(trial: Trial, arm: Arm, x_of: dict[int, float]) -> tuple[float, float]:
    joined = trial.joined_at[arm.position - 1]
    before = [x for place, x in x_of.items() if place < joined]
    after = [x for place, x in x_of.items() if place > joined]
    start = (max(before) + min(after, default=_RIGHT)) / 2 if before else _LEFT
    ends = [place for place, event in arm.steps if not isinstance(event, ArmAmended)]
    return start, _RIGHT if arm.status == "open" else x_of[ends[-1]]


def _draw_axis(figure: Figure, own: dict[int, ArmEvent], x_of: dict[int, float], y: float) -> None:
    figure.labels.append(Label(_LEFT - 24, y + 14, "Log entry", "end"))
    numbered_at = dated_at = 0.0
    for place, event in sorted(own.items()):
        x = x_of[place]
        if x - numbered_at >= 8 * len(str(place)) + 8:
            figure.labels.append(Label(x, y + 14, str(place), "middle"))
            numbered_at = x
        day = event.input.analysis_date if isinstance(event, Decision) else None
        if day and numbered_at == x and x - dated_at >= 84:
            figure.labels.append(Label(x, y + 30, str(day), "middle", size=11))
            dated_at = x
    if dated_at:
        figure.labels.append(Label(_LEFT - 24, y + 30, "Analysis date", "end", size=11))


def _kind(event: ArmEvent) -> str:
    match event:
        case Decision():
            return IN_WORDS[event.decision]
        case FutilityOverruled():
            return "Futility overruled"
        case ArmWithdrawn():
            return IN_WORDS["withdrawn"]
        case ArmReplanned():
            return "Replanned"
        case ArmAmended():
            return "Amended"
