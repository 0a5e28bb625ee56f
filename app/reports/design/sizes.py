"""The size that each arm needs for a power, at each effect with which a scenario has it work."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from app.errors import Conflict, InvalidInput
from app.reports.design.tables import Table
from app.reports.words.figures import Cell, cell, percent
from app.simulation.evaluation.model import ModelArm, models_of, registered, treated_rate
from app.simulation.evaluation.question import Control, Question
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.validation import parse
from app.trial.planning.sizing import TEST_NAMES, MarginTest, SizeAsked, Sizing, size_arm
from app.trial.planning.stops import left_out

_LEVELS = ("At its own level", "After one discovery", "After two")


class Sizes(NamedTuple):
    heading: str
    table: Table
    notes: list[str]


def has_choice_of_test(question: Question) -> bool:
    arms = models_of(question)[0].arms
    return bool(question.assumptions.control.rate) and any(it.endpoint.has_margin for it in arms)


def sizes_table(question: Question, power: float, test: MarginTest | None = None) -> Sizes:
    """An arm that cannot be sized keeps its row, and a note says why."""
    trial, control = Trial("design", registered(question)), question.assumptions.control
    models = models_of(question)
    every = [arm for model in models for arm in model.arms]
    working = {(arm.plan.position, arm.effect): arm for arm in every if not arm.is_null}
    idle = [arm for arm in every if all(at != arm.plan.position for at, _ in working)]
    borrowed = {
        (it.plan.position, it.effect): it
        for arm in idle
        for it in _if_it_worked(arm, working.values())
    }
    rows, notes = [], ["By the normal approximation, for an arm and its controls together."]
    for (position, effect), arm in sorted((working | borrowed).items()):
        planned = f"{arm.endpoint.planned_size:,} {arm.endpoint.counts_in_words}"
        cells = [Cell()] * len(_LEVELS)
        try:
            asked = _asked(arm, control, power, test)
            answer = size_arm(trial, trial.arms[position - 1], asked)
        except (InvalidInput, Conflict) as refusal:
            notes.append(f"{arm.plan.id} cannot be sized at {effect:g}: {refusal.detail}")
        else:
            for size in answer.sizes:
                count, whole = _size(arm, asked, size)
                is_beyond = count > models[0].most_events(arm)
                cells[size.more_rejections] = cell(
                    f"{count:,} {arm.endpoint.counts_in_words}",
                    whole,
                    is_beyond and f"needs over {arm.most:,} patients",
                )
            notes += _notes(arm, asked)
        assumed = cell(f"{effect:g}", (position, effect) in borrowed and "if it worked")
        rows.append([Cell(arm.plan.id), assumed, Cell(planned), *cells])
    if any(Cell() in row for row in rows):
        notes.append("There is no figure where so many discoveries cannot count for the arm.")
    if not rows:
        notes = ["No scenario has an arm that works, so none is sized."]
    columns = {"Arm": 16, "True effect": 12, "Planned": 18, **dict.fromkeys(_LEVELS, 18)}
    heading = f"Sizes for a power of {percent(power)}"
    return Sizes(heading, Table(columns, rows), list(dict.fromkeys(notes)))


def _if_it_worked(arm: ModelArm, working: Iterable[ModelArm]) -> list[ModelArm]:
    """With the smallest benefit that another arm with its measure has, if any does."""
    endpoint = arm.endpoint
    alike = (each.effect for each in working if each.endpoint.measure == endpoint.measure)
    benefits = sorted((effect for effect in alike if endpoint.gain(effect) > 0), key=endpoint.gain)
    return [replace(arm, effect=effect) for effect in benefits[:1]]


def _notes(arm: ModelArm, asked: SizeAsked) -> Iterator[str]:
    if test := asked.margin_test(arm.endpoint):
        yield f"Rates against a margin are sized for {TEST_NAMES[test]}."
    if rules := left_out(Arm.of(arm.plan), asked.standard_error(arm.endpoint, 1)):
        yield f"The sizes of {arm.plan.id} leave out {rules}."
    if arm.endpoint.planned_control_events and asked.hazard_ratio:
        yield "The controls' share of the events is that of rare events."


def _asked(arm: ModelArm, control: Control, power: float, test: MarginTest | None) -> SizeAsked:
    effect: dict[str, Any] = {"hazard_ratio": arm.effect}
    if control.sd:
        effect = {"effect": arm.endpoint.sign * arm.effect / control.sd, "sd": control.sd}
    elif control.rate:
        effect = {
            "treatment_rate": treated_rate(arm.endpoint, arm.effect, control.rate),
            "control_rate": control.rate,
            "test": test if arm.endpoint.has_margin else None,
        }
    return parse(SizeAsked, effect | {"power": power, "more_rejections": len(_LEVELS) - 1})


def _size(arm: ModelArm, asked: SizeAsked, size: Sizing) -> tuple[int, str]:
    """In the unit of the arm's planned size, and in all if that is another."""
    whole, unit = size.n_treated + size.n_control, "patients"
    if size.n_events:
        whole, unit = size.n_events, "events"
    counted = size.n_control_events
    if arm.endpoint.planned_events and asked.treatment_rate and asked.control_rate:
        each = asked.treatment_rate + asked.control_rate / arm.ratio
        counted = math.ceil(size.n_per_arm * each)
    return (counted, f"{whole:,} {unit}") if counted else (whole, "")
