"""An evaluation in tables, which the pages, the command and the document all show."""

import math
from typing import NamedTuple

from app.reports.words.figures import Cell, cell
from app.reports.words.plans import Facts
from app.simulation.evaluation.answer import ArmFigures, LookFigures, ScenarioFigures, Totals
from app.simulation.evaluation.question import Assumptions
from app.simulation.results import Estimate
from app.trial.input.wording import look_name

OPENINGS = "Arms open"


class Table(NamedTuple):
    """Each heading has its share of the width. A figure's note is its Monte Carlo error."""

    columns: dict[str, int]
    rows: list[list[Cell]]


def arms_table(scenario: ScenarioFigures) -> Table:
    columns = {
        "Arm": 32,
        "True effect": 14,
        "Shows efficacy": 17,
        "As a separate trial": 17,
        "Its patients": 14,
        "Ends in month": 18,
    }
    return Table(columns, [_arm(arm) for arm in scenario.arms])


def looks_table(scenario: ScenarioFigures, names_each: bool = False) -> Table:
    ends = dict.fromkeys(("Reached", "Efficacy", "Harm", "Futility", "Not shown"), 11)
    rows = [
        [
            Cell(arm.id if names_each or look.look == 1 else ""),
            *_look(look, is_final=look is arm.looks[-1]),
        ]
        for arm in scenario.arms
        for look in arm.looks
    ]
    return Table({"Arm": 26, "Look": 16, "Month": 13, **ends}, rows)


def totals_table(scenario: ScenarioFigures) -> Table:
    columns = {
        "Run as": 28,
        "False discovery rate": 20,
        "Any false claim": 20,
        "Patients": 16,
        "Months": 16,
    }
    ways = ("One platform", scenario), ("Separate trials, in turn", scenario.separate_trials)
    return Table(columns, [[Cell(name), *_totals(totals)] for name, totals in ways])


def assumption_facts(assumed: Assumptions) -> Facts:
    control, most = assumed.control, assumed.most_patients
    outcome = f"a standard deviation of {control.sd or 0:g}"
    if control.median_months:
        outcome = f"a median of {control.median_months:g} months to an event"
    elif control.rate:
        outcome = f"a rate of {control.rate:g}"
    if isinstance(most, dict):
        limit = "; ".join(f"{arm_id}: {each:,}" for arm_id, each in most.items())
    else:
        limit = f"{most:,}" if most else ""
    later = [f"{arm_id} in month {month:g}" for arm_id, month in assumed.opens.items() if month]
    facts = {
        "Recruitment": f"{assumed.patients_per_month:g} patients a month, controls included",
        OPENINGS: "; ".join(later) + "; any other at once" if later else "all at once",
        "On control": outcome,
        "Most patients": limit and f"{limit}, in an arm and its controls together",
        "Dropout": f"{assumed.dropout_per_year:.1%} a year" if assumed.dropout_per_year else "",
        "Outcome known": f"after {assumed.outcome_months:g} months"
        if assumed.outcome_months
        else "",
    }
    return [(name, text) for name, text in facts.items() if text]


def chance_cell(chance: Estimate, decimals: int = 1) -> Cell:
    """Rounding never makes it 0% or 100%."""
    value = 100 * chance.mean
    while decimals < 6 and 0 < value < 100 and round(value, decimals) in (0, 100):
        decimals += 1
    error = 100 * (chance.se or 0)
    return cell(f"{value:.{decimals}f}%", _error(error))


def amount_cell(amount: Estimate, decimals: int, *notes: object) -> Cell:
    return cell(f"{amount.mean:,.{decimals}f}", _error(amount.se), *notes)


def _error(error: float | None) -> str:
    """To two digits, with no exponent. What is left of rounding in a fixed figure is none."""
    if not error or error < 1e-6:
        return ""
    return f"± {error:,.{max(0, 1 - math.floor(math.log10(error)))}f}"


def _arm(arm: ArmFigures) -> list[Cell]:
    power = chance_cell(arm.power)
    return [
        Cell(arm.id),
        cell(f"{arm.effect:g}", arm.is_null and "does not work"),
        cell(power.main, power.note, arm.is_null and "a false claim"),
        chance_cell(arm.power_alone),
        amount_cell(arm.patients, 0),
        amount_cell(arm.ends_month, 1, f"SD {arm.ends_month_sd:.1f}"),
    ]


def _look(look: LookFigures, is_final: bool) -> list[Cell]:
    spread = look.month_sd is not None and f"SD {look.month_sd:.1f}"
    chances = look.reached, look.efficacy, look.harm, look.futility, look.not_shown
    return [
        cell(look_name(look.look, is_final).capitalize(), f"at {look.information_fraction:.0%}"),
        cell(f"{look.month.mean:.1f}", spread) if look.month else Cell(),
        *(chance_cell(each) if each.mean else Cell() for each in chances),
    ]


def _totals(totals: Totals) -> list[Cell]:
    rates = (chance_cell(each, 2) for each in (totals.fdr, totals.fwer))
    return [*rates, amount_cell(totals.patients, 0), amount_cell(totals.months, 1)]
