"""Arms and their looks by date, with the meetings and the levels that each discovery raised."""

from collections.abc import Iterator, Sequence
from datetime import date

from app.reports.charts import shapes
from app.reports.charts.axes import Scale, Tick, draw_ticks
from app.reports.charts.shapes import (
    AMBER,
    BLUE,
    GREEN,
    INK,
    MUTED,
    RED,
    RULE,
    Figure,
    Label,
    Marker,
    Outline,
)
from app.trial.history import events
from app.trial.history.advice import in_force
from app.trial.history.arm import Arm, ArmEvent
from app.trial.history.state import Trial
from app.trial.input.wording import IN_WORDS
from app.trial.readings.discoveries import Discovery, discoveries, raises
from app.trial.results.phrases import status_in_words

_MOST_ARMS = 20
# Markers of one arm keep this far apart, even on one day.
_GAP = 13

_RAISED, _CHANGED, _MEETING = "Level raised", "Plan changed", "Meeting"
_OTHER, _FOLLOW_UP, _HARM_OVERRULED = "Other outcome", "Follow-up", "Harm overruled"
_KINDS: dict[type, str] = {
    events.FollowUpAdded: _FOLLOW_UP,
    events.ArmStarted: "Started",
    events.FutilityOverruled: "Futility overruled",
    events.ArmWithdrawn: IN_WORDS["withdrawn"],
    events.ArmReplanned: _CHANGED,
    events.ArmAmended: _CHANGED,
    events.ArmReinstated: "Taken back",
    events.OverrulingRetracted: "Taken back",
}
_MARKERS = {
    "Started": Marker(shapes.polygon(5, corners=3, turn=90), BLUE),
    IN_WORDS["continue"]: Marker(shapes.CIRCLE, BLUE, hollow=True),
    IN_WORDS["rejected"]: Marker(shapes.STAR, GREEN),
    _RAISED: Marker(shapes.ARROW, GREEN),
    IN_WORDS["retained"]: Marker(shapes.SQUARE, MUTED),
    IN_WORDS["futile"]: Marker(shapes.DOWNWARD, AMBER),
    IN_WORDS["harmful"]: Marker(shapes.UPWARD, RED),
    _OTHER: Marker(shapes.polygon(3.5, corners=12), MUTED),
    _FOLLOW_UP: Marker(shapes.CIRCLE, MUTED, hollow=True),
    _HARM_OVERRULED: Marker(shapes.DIAMOND, RED, hollow=True),
    "Futility overruled": Marker(shapes.DIAMOND, AMBER, hollow=True),
    _CHANGED: Marker(shapes.PLUS, INK),
    IN_WORDS["withdrawn"]: Marker(shapes.CROSS, INK),
    "Taken back": Marker(shapes.DIAMOND, INK, hollow=True),
    IN_WORDS["superseded"]: Marker(shapes.SQUARE, MUTED, hollow=True),
    _MEETING: Marker(((0, -7), (0, 7)), "#8794a1"),
}


def timelines(
    trial: Trial, arms: Sequence[Arm], recorded: Sequence[date], width: int = 960
) -> list[Figure]:
    """`recorded` has the day on which each entry of the log was written."""
    found, days = discoveries(trial), _days(trial, recorded)
    parts = (arms[first : first + _MOST_ARMS] for first in range(0, len(arms), _MOST_ARMS))
    return [
        _timeline(trial, part, found, days, width) for part in parts if any(a.steps for a in part)
    ]


def _days(trial: Trial, recorded: Sequence[date]) -> dict[int, int]:
    """By seq. An entry without a date of its own stands where it was written, unless it was written
    after later entries' dates, as when a history is entered: then it follows the entry before."""
    own = {place: _own_date(event) for arm in trial.arms for place, event in arm.steps}
    own |= {meeting.seq: meeting.minutes.date for meeting in trial.meetings}
    next_date, ceilings = date.max, {}
    for seq in range(trial.seq, 0, -1):
        ceilings[seq] = next_date = own.get(seq) or next_date
    days, previous = {}, None
    for seq, written in enumerate(recorded[: trial.seq], start=1):
        day = own.get(seq) or (written if written <= ceilings[seq] else previous or ceilings[seq])
        days[seq], previous = day.toordinal(), day
    return days


def _own_date(event: ArmEvent) -> date | None:
    if isinstance(event, events.Reported):
        return event.input.analysis_date
    return event.date if isinstance(event, events.ArmStarted) else None


def _timeline(
    trial: Trial, arms: Sequence[Arm], found: list[Discovery], days: dict[int, int], width: int
) -> Figure:
    marks = {arm.id: sorted(_marks(trial, arm, found, days)) for arm in arms}
    joined = {arm.id: days[trial.joined_at[arm.position - 1]] for arm in arms}
    # On a phone each name stands above its line, and not beside it.
    is_narrow = width < 600
    left, step = (14, 38) if is_narrow else (230, 26)
    shown = [day for each in marks.values() for day, _, _ in each] + [*joined.values()]
    meetings = [meeting.minutes.date.toordinal() for meeting in in_force(trial)]
    shown += meetings[-1:]
    scale = Scale.around([min(shown) - 2, max(shown) + 2], left, width - 14)
    bottom = 6 + step * len(arms)
    title = f"Timeline of arms {arms[0].position} to {arms[-1].position}"
    figure, used = Figure(title, width, bottom + 26), set()
    draw_ticks(figure, scale, _date_ticks(scale), bottom)
    for day in meetings:
        if scale.holds(day):
            figure.outlines.append(Outline([(scale(day), 4), (scale(day), bottom)], "#c3ccd5", 1))
            used.add(_MEETING)
    for row, arm in enumerate(arms):
        y, own = 6 + step * (row + 1) - 13, marks[arm.id]
        name = shapes.shortened(f"{arm.position}. {arm.name}", 40 if is_narrow else 30)
        figure.labels.append(Label(4, y - 12 if is_narrow else y + 4, name, colour=INK, size=13))
        places = _apart([scale(day) for day, _, _ in own], scale)
        start = min([scale(joined[arm.id]), *places])
        end = scale.end if arm.status == "open" else max([start, *places])
        figure.outlines.append(Outline([(scale.start, y), (scale.end, y)], RULE, 1, dash=2))
        if not trial.awaits_start(arm):
            figure.outlines.append(Outline([(start, y), (end, y)], "#b4c0cc", 4))
        figure.outlines += [_MARKERS[m[2]].at(x, y) for m, x in zip(own, places, strict=True)]
        used |= {kind for _, _, kind in own}
    names = {
        IN_WORDS[end]: status_in_words(end, *(a.tested_endpoint for a in arms if a.status == end))
        for end in ("rejected", "retained")
    }
    figure.add_legend(
        [(m, names.get(kind, kind)) for kind, m in _MARKERS.items() if kind in used], 4
    )
    return figure


def _marks(
    trial: Trial, arm: Arm, found: list[Discovery], days: dict[int, int]
) -> Iterator[tuple[int, int, str]]:
    for place, event in arm.steps:
        yield days[place], place, _kind(arm, place, event)
    raised = {days[each.by.place]: each.by.place for each in raises(trial, arm, found)}
    yield from ((day, place, _RAISED) for day, place in raised.items())


def _kind(arm: Arm, place: int, event: ArmEvent) -> str:
    match event:
        case events.Decision():
            return IN_WORDS[event.decision]
        case events.OutcomeDecided():
            decision = arm.decision_on(place)
            return IN_WORDS[decision] if decision in ("futile", "harmful") else _OTHER
        case events.FutilityOverruled(harm=True):
            return _HARM_OVERRULED
    return _KINDS[type(event)]


def _apart(places: list[float], scale: Scale) -> list[float]:
    gap = min(_GAP, (scale.end - scale.start) / max(len(places), 1))
    spread: list[float] = []
    for index, x in enumerate(places):
        latest = scale.end - gap * (len(places) - 1 - index)
        spread.append(min(max([x, *(before + gap for before in spread[-1:])]), latest))
    return spread


def _date_ticks(scale: Scale) -> list[Tick]:
    low, high = max(int(scale.low) + 1, 1), min(int(scale.high), date.max.toordinal())
    first, last, most = (
        date.fromordinal(low),
        date.fromordinal(high),
        (scale.end - scale.start) / 80,
    )
    if high - low < 75:
        step = int((high - low) / most) + 1
        return [(day, str(date.fromordinal(day))) for day in range(low + step // 2, high, step)]
    months = range(first.year * 12 + first.month, last.year * 12 + last.month)
    step = next((n for n in (1, 2, 3, 6, 12) if len(months) / n <= most), 0)
    step = step or 12 * int(len(months) / 12 / most + 1)
    starts = (date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0)
    return [(day.toordinal(), f"{day:%b %Y}" if step < 12 else str(day.year)) for day in starts]
