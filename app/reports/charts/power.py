"""A reassessable arm's conditional power against its final size."""

import numpy as np

from app.reports.charts import shapes
from app.reports.charts.axes import Frame, Scale
from app.reports.charts.shapes import BLUE, GREEN, MUTED, Figure, Label, Marker, Outline
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.planning.effects import AssumedArm
from app.trial.planning.outlook import power_by_size
from app.trial.planning.reassessment import drift_for, least_final
from app.trial.registration.looks import MOST_INFORMATION

_HEIGHT, _LEFT, _TOP, _BOTTOM = 280, 46, 28, 236
_POINTS = 40


def has_power_chart(arm: Arm) -> bool:
    return bool(arm.plan.reassessable and arm.taken and arm.may_continue)


def power_chart(trial: Trial, arm: Arm, assumed: AssumedArm | None, width: int = 620) -> Figure:
    endpoint, least = arm.plan.endpoint, least_final(arm)
    size = (endpoint and endpoint.planned_size) or 1
    frame = Frame(Scale(0, MOST_INFORMATION * size, _LEFT, width - 20), Scale(0, 1, _BOTTOM, _TOP))
    figure = Figure(f"The conditional power of {arm.name} against its final size", width, _HEIGHT)
    title = f"{endpoint.counts_in_words.capitalize()} at the final" if endpoint and size > 1 else ""
    ticks = frame.x.ticks(48), frame.y.ticks(30, "{:.0%}".format)
    frame.draw(figure, *ticks, title or "Final size, in times the plan", "Conditional power")
    figure.outlines.append(Outline([frame.place((size, end)) for end in (0, 1)], MUTED, 1, dash=3))
    figure.labels.append(Label(frame.x(size) + 4, _BOTTOM - 6, "planned"))

    curves: list[tuple[AssumedArm | None, Marker, str]]
    curves = [(None, Marker(shapes.CIRCLE, BLUE), "If the trend holds")]
    if assumed:
        curves.append((assumed, Marker(shapes.SQUARE, GREEN), "Under the effect that you entered"))
    # Closer at first, where the curve bends most.
    finals = least + (MOST_INFORMATION - least) * np.linspace(0, 1, _POINTS) ** 2
    marked_at = max(least, 1.0)
    for effect, marker, _ in curves:
        drift, chance = drift_for(arm, effect)[0], power_by_size(trial, arm, effect)
        points = [frame.place((final * size, chance(drift, final))) for final in finals.tolist()]
        marked = frame.place((marked_at * size, chance(drift, marked_at)))
        figure.outlines += [Outline(points, marker.colour, 2), marker.at(*marked)]
    figure.add_legend([(marker, text) for _, marker, text in curves], 4)
    return figure
