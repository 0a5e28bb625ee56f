"""What the page shows of an evaluated design, and of those that it is compared with."""

from functools import partial
from typing import Any

from app.dashboard.pages import at_both_widths
from app.reports.design import charts, comparison, tables
from app.reports.design.boundaries import boundary_tables
from app.reports.design.comparison import Designs
from app.reports.design.sizes import sizes_table
from app.simulation.evaluation.answer import ScenarioFigures
from app.simulation.evaluation.model import models_of, registered
from app.simulation.evaluation.notes import shortfalls
from app.trial.history.state import Trial
from app.trial.planning.sizing import MarginTest
from app.trial.readings.guarantee.statement import planned_guarantee

_CHART_WIDTH = 900


def of(
    designs: Designs, number: int, power: float | None, test: MarginTest | None
) -> dict[str, Any]:
    question, evaluation = designs[number]
    trial, models = Trial("design", registered(question)), models_of(question)
    claim, *conditions = planned_guarantee(trial, question.assumptions.opens)
    return {
        "number": number,
        "question": question,
        "evaluation": evaluation,
        "assumed": tables.assumption_facts(question.assumptions),
        "scenarios": [_scenario(each) for each in evaluation.scenarios],
        "boundaries": boundary_tables(trial, models[0]),
        "claim": claim,
        "conditions": conditions,
        "shortfalls": shortfalls(models),
        "power": power,
        "sizes": power and sizes_table(question, power, test),
        "differences": comparison.differences(designs),
        "side_by_side": comparison.results(designs),
    }


def _scenario(scenario: ScenarioFigures) -> dict[str, Any]:
    draws = charts.power_charts, charts.timeline_charts, charts.stopping_charts
    return {
        "name": scenario.name,
        "charts": [at_both_widths(partial(draw, scenario), _CHART_WIDTH) for draw in draws],
        "totals": tables.totals_table(scenario),
        "arms": tables.arms_table(scenario),
        "looks": tables.looks_table(scenario, names_each=True),
    }
