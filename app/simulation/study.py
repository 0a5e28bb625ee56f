"""What a scenario file holds: one scenario, a list of them, or a grid."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any

from pydantic import Field

from app.errors import InvalidInput, TooLarge, shown
from app.simulation.results import Measure
from app.simulation.scenario import Scenario
from app.simulation.settings import by_path, changed, in_words, is_set
from app.trial.input.fields import ArmId, Flag, Input, Number, Title, TrialId
from app.trial.input.validation import parse

MOST_SCENARIOS = 10_000
VARIANT = "variant"

Axes = dict[str, list[Any]]


class Chart(Input):
    """Axes that are neither `x` nor `lines` become panels."""

    name: TrialId = Field(description="The file is NAME.png.")
    title: Title | None = None
    measures: tuple[Measure, ...] = Field(("power",), min_length=1)
    x: str | None = None
    lines: tuple[str, ...] | None = None
    where: dict[str, Any] = Field(default_factory=dict)
    log_x: Flag = False
    y_max: Annotated[Number, Field(gt=0)] | None = None


class _Plan(Input):
    grid: dict[str, Any] = Field(default_factory=dict)
    variants: dict[ArmId, dict[str, Any]] = Field(default_factory=dict)
    exclude: tuple[Annotated[dict[str, Any], Field(min_length=1)], ...] = ()
    charts: tuple[Chart, ...] = ()


@dataclass(frozen=True, slots=True)
class Case:
    labels: dict[str, Any]  # Its value on each axis.
    scenario: Scenario


@dataclass(frozen=True, slots=True)
class Study:
    cases: tuple[Case, ...]
    axes: Axes
    charts: tuple[Chart, ...] = ()
    is_single: bool = False


def read_study(data: Any, overrides: Mapping[str, Any]) -> Study:
    """`overrides` replace top-level settings, such as `runs`."""
    if isinstance(data, list) and data:
        return _listed(data, overrides)
    if not isinstance(data, dict):
        raise InvalidInput(
            f"The file holds {shown(data)}; it should hold a scenario, a list of them, or a grid."
        )
    plan = parse(_Plan, {name: data[name] for name in data if name in _Plan.model_fields})
    base = {name: data[name] for name in data if name not in _Plan.model_fields}
    axes = _axes(plan)
    if not axes:
        if plan.exclude:
            raise InvalidInput("exclude needs a grid or variants to choose from; remove it.")
        only = Case({}, parse(Scenario, base | dict(overrides)))
        return Study((only,), axes, plan.charts, is_single=True)

    _check_count(math.prod(map(len, axes.values())))
    _check_set_once(axes, plan, overrides)
    excluded = [selection(rule, axes, f"exclude[{n}]") for n, rule in enumerate(plan.exclude)]
    combinations = (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
    cases = tuple(
        _case(base, labels, plan, overrides)
        for labels in combinations
        if not any(is_selected(labels, rule) for rule in excluded)
    )
    if not cases:
        raise InvalidInput("exclude leaves no scenario of the grid; remove a rule.")
    return Study(cases, axes, plan.charts)


def selection(wanted: Mapping[str, Any], axes: Axes, field: str) -> Axes:
    """For each axis named, the values meant: one of its values, or a list of them."""
    chosen: Axes = {}
    for axis, given in by_path(wanted, is_whole=lambda path, _: path in axes).items():
        check_axis(axis, axes, field)
        chosen[axis] = given if isinstance(given, list) and given not in axes[axis] else [given]
        for value in chosen[axis]:
            if value not in axes[axis]:
                raise InvalidInput(
                    f"{field} asks for {axis} {shown(value)}, but that axis has "
                    f"{'; '.join(map(in_words, axes[axis]))}."
                )
    return chosen


def is_selected(labels: Mapping[str, Any], chosen: Axes) -> bool:
    return all(labels[axis] in values for axis, values in chosen.items())


def check_axis(axis: str, axes: Collection[str], field: str) -> None:
    if axis not in axes:
        raise InvalidInput(f"{field} names {shown(axis)}, but the axes are {', '.join(axes)}.")


def distinct(values: list[Any]) -> list[Any]:
    """In order of first appearance. Settings can be lists and tables, which no set can hold."""
    return list({in_words(value): value for value in values}.values())


def _axes(plan: _Plan) -> Axes:
    axes = by_path(plan.grid)
    for path, values in axes.items():
        if not isinstance(values, list) or not values:
            raise InvalidInput(
                f"grid.{path} is {shown(values)}: it should be a list of the values to try."
            )
    if VARIANT in axes:
        raise InvalidInput(f"grid.{VARIANT} is no setting; name variants under 'variants'.")
    return axes | ({VARIANT: list(plan.variants)} if plan.variants else {})


def _check_set_once(axes: Axes, plan: _Plan, overrides: Mapping[str, Any]) -> None:
    """Otherwise a row would be labelled with a value that it was not simulated at."""
    setters = {f"--{name}": {name: value} for name, value in overrides.items()}
    setters |= {f"variant {shown(name)}": variant for name, variant in plan.variants.items()}
    for (setter, settings), axis in product(setters.items(), axes):
        if is_set(changed({}, by_path(settings)), axis):
            raise InvalidInput(f"Both the grid and {setter} set {axis}; keep one of the two.")


def _case(
    base: Mapping[str, Any], labels: dict[str, Any], plan: _Plan, overrides: Mapping[str, Any]
) -> Case:
    variant = by_path(plan.variants[labels[VARIANT]]) if plan.variants else {}
    # Sorted, so that `design.betas` cannot undo `design.betas.bound`.
    point = {path: labels[path] for path in sorted(labels) if path != VARIANT}
    settings = changed(changed(base, variant), point) | dict(overrides)
    place = ", ".join(f"{axis} {shown(value)}" for axis, value in labels.items())
    return Case(labels, _scenario(settings, f"At {place}"))


def _listed(items: list[Any], overrides: Mapping[str, Any]) -> Study:
    """Its axes are the settings in which the scenarios differ."""
    _check_count(len(items))
    scenarios = []
    for number, item in enumerate(items, start=1):
        if not isinstance(item, dict):
            raise InvalidInput(f"Scenario {number} is {shown(item)}: it should be a JSON object.")
        scenarios.append(_scenario(item | dict(overrides), f"In scenario {number}"))
    flat = [by_path(scenario.model_dump(mode="json")) for scenario in scenarios]
    paths = dict.fromkeys(path for settings in flat for path in settings)
    values = {path: distinct([settings.get(path) for settings in flat]) for path in paths}
    axes = {path: found for path, found in values.items() if len(found) > 1}
    cases = (
        Case({axis: settings.get(axis) for axis in axes}, scenario)
        for settings, scenario in zip(flat, scenarios, strict=True)
    )
    return Study(tuple(cases), axes)


def _scenario(settings: Mapping[str, Any], place: str) -> Scenario:
    try:
        return parse(Scenario, settings)
    except InvalidInput as refusal:
        raise InvalidInput(f"{place}: {refusal.detail}", **refusal.extra) from None


def _check_count(scenarios: int) -> None:
    if scenarios > MOST_SCENARIOS:
        raise TooLarge(
            f"The file makes {scenarios:,} scenarios, but one file holds at most "
            f"{MOST_SCENARIOS:,}; split it."
        )
