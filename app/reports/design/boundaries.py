"""Each arm's boundaries after none, one and two discoveries: as p-values, and as effects."""

import math
from itertools import groupby
from typing import NamedTuple

from app.reports.design.tables import Table
from app.reports.words.figures import Cell, cell, percent
from app.reports.words.plans import Facts, plan_facts
from app.reports.words.results import short_name, threshold, thresholds_in_words
from app.simulation.evaluation.model import Model, ModelArm, treated_rate
from app.trial.deciding.levels import LookBoundary, current_level, projected
from app.trial.history.arm import Arm
from app.trial.history.events import ArmAdded
from app.trial.history.state import Trial
from app.trial.input.wording import figure, look_name
from app.trial.registration.design import Design
from app.trial.registration.stopping import Thresholds, thresholds_at
from app.trial.results.phrases import needed

DISCOVERIES = ("No discovery", "After one", "After two")
_BISECTIONS = 60


class Boundaries(NamedTuple):
    """Of an arm, or of neighbours that have the same. `facts` name those, and any own plan."""

    heading: str
    facts: Facts
    table: Table


def boundary_tables(trial: Trial, model: Model) -> list[Boundaries]:
    def shown(arm: Arm) -> tuple[Facts, Table]:
        return own_facts(trial.design, arm.plan), boundaries_table(trial, model, arm)

    found = []
    for (own, table), alike in groupby(trial.arms, shown):
        first, *others = arms = list(alike)
        heading = f"{first.position}. {first.id}"
        if others:
            heading = f"Places {first.position} to {others[-1].position}, each alike"
            between = f"from {first.id} to {others[-1].id}, in the order"
            own = [("Arms", between if arms[5:] else "; ".join(arm.id for arm in arms)), *own]
        found.append(Boundaries(heading, own, table))
    return found


def own_facts(design: Design, plan: ArmAdded) -> Facts:
    """Where an arm's plan departs from the design."""
    usual, own = plan_facts(design), plan_facts(plan)
    dropped = [(name, "none") for name, _ in usual if name not in dict(own)]
    return [fact for fact in own if fact not in usual] + dropped


def discoveries_possible(trial: Trial, arm: Arm) -> int:
    """How many can raise its level, of the two that are shown."""
    others = trial.design.most_arms - 1 if trial.design.counts_later_arms else arm.position - 1
    return min(others, 2)


def boundaries_table(trial: Trial, model: Model, arm: Arm) -> Table:
    """A column is empty where so many discoveries cannot come before the arm."""
    modelled, possible = model.arms[arm.position - 1], discoveries_possible(trial, arm)
    levels = [current_level(trial, arm, more_earlier=more) for more in range(possible + 1)]
    blank = [Cell("cannot occur")] + [Cell()] * len(arm.remaining)
    columns = [
        [Cell(figure(at.level)), *(_needed(model, modelled, look) for look in projected(arm, at))]
        for at in levels
    ]
    columns += [blank] * (len(DISCOVERIES) - len(columns))
    names, rules = [Cell("Level")], [Cell()]
    for look, (fraction, size) in enumerate(zip(arm.remaining, modelled.sizes, strict=True), 1):
        is_final = look == len(arm.remaining)
        when = f"{size:,} {modelled.endpoint.counts_in_words} ({percent(fraction)})"
        names.append(cell(look_name(look, is_final).capitalize(), when))
        at = Thresholds() if is_final else thresholds_at(arm.plan, look)
        lines = thresholds_in_words(at, modelled.endpoint)
        rules.append(Cell("", "\n".join(lines)) if lines else Cell())
    rows = [list(row) for row in zip(names, *columns, rules, strict=True)]
    return Table({"": 21, **dict.fromkeys(DISCOVERIES, 19), "Non-binding stops": 22}, rows)


def estimate_at(model: Model, arm: ModelArm, look: int, z: float) -> float | None:
    """The estimate that would about give this z, at the assumed outcome on control."""
    endpoint, control = arm.endpoint, model.assumed.control

    def z_of(gain: float) -> float:
        effect = endpoint.estimate_at(gain)
        if control.rate and not 0 < treated_rate(endpoint, effect, control.rate) < 1:
            return math.inf
        return gain / _standard_error(model, arm, arm.sizes[look - 1], effect)

    low, high = 0.0, 1e-3 * (control.sd or 1)
    while z_of(high) < z and high < 10 * max(control.sd or 1, 1) * max(z, 1):
        low, high = high, 1.5 * high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if z_of(middle) < z else (low, middle)
    return endpoint.estimate_at(high) if math.isclose(z_of(high), z, abs_tol=1e-6) else None


def _standard_error(model: Model, arm: ModelArm, size: int, effect: float) -> float:
    """On the working scale, as the look's own test implies it."""
    endpoint, control, ratio = arm.endpoint, model.assumed.control, arm.ratio
    if control.sd:
        return control.sd * (1 + ratio) / math.sqrt(ratio * size)
    if not control.rate:
        # Schoenfeld's formula. Beside the control's events, the arm's own are taken to be few.
        events = size * (1 + ratio * effect) if endpoint.counts == "events_control" else size
        return (1 + ratio) / math.sqrt(ratio * events)
    rates = treated_rate(endpoint, effect, control.rate), control.rate
    each = {"patients": 1 + ratio, "events": ratio * rates[0] + rates[1]}.get(
        endpoint.counts, rates[1]
    )
    groups = list(zip(rates, (ratio * size / each, size / each), strict=True))
    if not endpoint.has_margin:
        pooled = (ratio * rates[0] + rates[1]) / (1 + ratio)
        error = math.sqrt(pooled * (1 - pooled) * sum(1 / n for _, n in groups))
        return error * abs(endpoint.working(effect) / ((rates[0] - rates[1]) or 1e-300)) or 1.0
    variances = {
        "risk_difference": lambda p: p * (1 - p),
        "risk_ratio": lambda p: (1 - p) / p,
        "odds_ratio": lambda p: 1 / (p * (1 - p)),
    }
    return math.sqrt(sum(variances[endpoint.measure](p) / n for p, n in groups))


def _needed(model: Model, arm: ModelArm, look: LookBoundary) -> Cell:
    if look.boundary_z is None:
        return Cell(threshold(look))
    estimate = estimate_at(model, arm, look.look, look.boundary_z)
    effect = "no estimate would reach it"
    if estimate is not None:
        effect = f"{short_name(arm.endpoint)} {needed(arm.endpoint, estimate)}"
    return cell(threshold(look), effect, f"z ≥ {look.boundary_z:.3f}")
