"""An evaluation as plain text. Tables are never wrapped or cut, so that no figure is lost."""

import textwrap

from rich.cells import cell_len

from app.reports.design import tables
from app.reports.design.sizes import Sizes
from app.reports.words.figures import Cell
from app.reports.words.plans import design_facts
from app.simulation.evaluation.answer import Evaluation
from app.simulation.evaluation.question import Question


def as_text(question: Question, evaluation: Evaluation, sizes: Sizes) -> str:
    facts = [*design_facts(question.design), *tables.assumption_facts(question.assumptions)]
    parts = [
        _heading(question.title or "A platform trial"),
        _prose(*(f"{name}: {text}" for name, text in facts)),
    ]
    for scenario in evaluation.scenarios:
        shown = tables.arms_table, tables.looks_table, tables.totals_table
        parts += [_heading(f"Scenario: {scenario.name}"), *(_table(it(scenario)) for it in shown)]
    parts += [_heading(sizes.heading), _table(sizes.table), _prose(*sizes.notes)]
    errors = "After ± stands a figure's Monte Carlo standard error; SD is its spread between runs."
    parts += [
        _heading("Guarantee and notes"),
        _prose(evaluation.guarantee, *evaluation.notes, errors),
        f"Runs: {evaluation.runs:,}. Seed: {evaluation.seed}. Version: {evaluation.version}.\n"
        f"Design hash: {evaluation.design_hash}",
    ]
    return "\n\n".join(filter(None, parts))


def _heading(text: str) -> str:
    return f"{text}\n{'=' * cell_len(text)}"


def _prose(*paragraphs: str) -> str:
    return "\n".join(textwrap.fill(each, 100, subsequent_indent="  ") for each in paragraphs)


def _table(table: tables.Table) -> str:
    if not table.rows:
        return ""
    rows = [list(table.columns), *([_in_a_line(each) for each in row] for row in table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(text: str, width: int) -> str:
        return text + " " * (width - cell_len(text))

    return "\n".join("  ".join(map(padded, row, widths)).rstrip() for row in rows)


def _in_a_line(each: Cell) -> str:
    notes = each.note.splitlines()
    error = f" {notes.pop(0)}" if each.note.startswith("±") else ""
    return each.main + error + (f" ({'; '.join(notes)})" if notes else "")
