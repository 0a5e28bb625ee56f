"""Evaluated designs side by side: what differs between them, and what follows from that."""

from collections.abc import Mapping

from app.reports.design.boundaries import own_facts
from app.reports.design.tables import Table, amount_cell, assumption_facts, chance_cell
from app.reports.words.figures import Cell, cell
from app.reports.words.plans import design_facts
from app.simulation.evaluation.answer import Evaluation, ScenarioFigures
from app.simulation.evaluation.model import registered
from app.simulation.evaluation.question import Question

Designs = Mapping[int, tuple[Question, Evaluation]]


def differences(designs: Designs) -> Table:
    """Only the rows that differ. The hash tells apart what the words round alike."""
    table = _table("What differs", {n: _facts(*each) for n, each in designs.items()})
    return Table(table.columns, [row for row in table.rows if len(set(row[1:])) > 1])


def results(designs: Designs) -> dict[str, Table]:
    """By scenario. Scenarios and arms are matched by their names."""
    found: dict[str, dict[int, dict[str, Cell]]] = {}
    for number, (_, evaluation) in designs.items():
        for name, scenario in zip(_names(evaluation), evaluation.scenarios, strict=True):
            found.setdefault(name, {each: {} for each in designs})[number] = _figures(scenario)
    return {name: _table("Result", columns) for name, columns in found.items()}


def _names(evaluation: Evaluation) -> list[str]:
    names = [each.name for each in evaluation.scenarios]
    return [f"{it} ({at + 1})" if names.count(it) > 1 else it for at, it in enumerate(names)]


def _table(heading: str, by_design: dict[int, dict[str, Cell]]) -> Table:
    names = dict.fromkeys(name for column in by_design.values() for name in column)
    rows = [[Cell(name), *(it.get(name, Cell()) for it in by_design.values())] for name in names]
    return Table({heading: 1, **{f"Design {number}": 1 for number in by_design}}, rows)


def _facts(question: Question, evaluation: Evaluation) -> dict[str, Cell]:
    design, plans = question.design, registered(question).arms
    facts = [
        ("Title", question.title or ""),
        *design_facts(design),
        ("Listed shares", ", ".join(f"{it:g}" for it in getattr(design.betas, "values", ()))),
        ("Arms, in order", "; ".join(plan.id for plan in plans)),
        *((f"{name} of {plan.id}", it) for plan in plans for name, it in own_facts(design, plan)),
        *assumption_facts(question.assumptions),
    ]
    for name, truth in zip(_names(evaluation), question.scenarios, strict=True):
        effects = "; ".join(f"{arm_id}: {it:g}" for arm_id, it in truth.effects.items())
        facts.append((f"Effects in “{name}”", effects or "none"))
    facts += [
        ("Simulation", f"{question.runs:,} runs, seed {question.seed}"),
        ("Design hash", f"{evaluation.design_hash[:12]}…"),
    ]
    return {name: Cell(text) for name, text in facts if text}


def _figures(scenario: ScenarioFigures) -> dict[str, Cell]:
    powers = ((arm, chance_cell(arm.power)) for arm in scenario.arms)
    return {
        "False discovery rate": chance_cell(scenario.fdr, 2),
        "Any false claim": chance_cell(scenario.fwer, 2),
        "Patients": amount_cell(scenario.patients, 0),
        "Months": amount_cell(scenario.months, 1),
        **{
            f"{arm.id} shows efficacy": cell(it.main, it.note + ", a false claim" * arm.is_null)
            if it.note
            else it
            for arm, it in powers
        },
    }
