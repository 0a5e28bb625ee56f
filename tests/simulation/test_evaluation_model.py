"""The evaluation's steps and counts, held to a plain simulation of each patient."""

import math
import os

import numpy as np
import pytest

from app.simulation.evaluation import counted_events
from app.simulation.evaluation.model import models_of
from app.simulation.evaluation.platform import (
    EFFICACY,
    FUTILITY,
    is_patient_by_patient,
    run_platform,
)
from app.simulation.evaluation.question import Question
from app.trial.registration.procedures import RULES
from tests.simulation import plain_platform
from tests.simulation.questions import (
    POCOCK,
    endpoint,
    evaluated,
    means,
    months,
    question,
    rates,
    survival,
)

# Raise it for a closer comparison, after a change to the engine.
_EFFORT = int(os.environ.get("EVALUATION_EFFORT", "1"))
_BY_CONTROLS = {"planned_control_events": 12}


def _procedure(name):
    """Arms overlap, and a discovery raises a level by much, so that the procedures differ."""
    return question(
        endpoint("mean_difference", "higher", planned_patients=16),
        [1.2, 1, 1.2],
        means(1, opens={"C": 2}, outcome_months=0.25),
        own={"A": {"allocation_ratio": 0.5}},
        procedure=name,
        spending=POCOCK,
        looks=[1] if name == "LOND" else [0.6, 1],
    )


TIMED = {
    "tiny": question(survival(8), [0.3], months(6, 2, 14), futility_p=0.5),
    "one arm that stops while it recruits": question(
        survival(30), [0.5], months(2, 5, 50), spending=POCOCK, futility_p=0.3, looks=[0.3, 0.6, 1]
    ),
    "arms that stop and speed up the others": question(
        survival(24),
        [1.6, 0.4, 1],
        months(3, 8, 40, dropout_per_year=0.3, opens={"C": 3}),
        own={"B": {"allocation_ratio": 2}},
        futility_p=0.5,
        harm_p=0.1,
    ),
    "events that run out": question(
        survival(20), [0.3, 0.4], months(9, 6, 26, dropout_per_year=0.4), looks=[0.4, 0.8, 1]
    ),
    "two looks of an arm before another's first": question(
        survival(20),
        [0.4, 0.4],
        months(12, 100, 30),
        own={"B": {"looks": [0.3, 0.35, 1]}, "A": {"looks": [0.9, 1]}},
        procedure="gsLOND.III",
        spending=POCOCK,
    ),
    "ties in control events": question(
        endpoint("hazard_ratio", **_BY_CONTROLS), [0.3, 0.4, 0.4], months(6, 12, 40)
    ),
    "a margin, an estimate and a gap": question(
        survival(24, margin=1.8),
        [0.8, 1.8],
        months(4, 10, {"A": 30, "B": 40}, opens={"B": 7}),
        futility_estimates=[1.5],
        harm_p=0.05,
        procedure="gsLOND.entry",
    ),
}
COUNTED = {
    "the fewest events": question(
        survival(200), [0.7], months(8, 20, 300), looks=[0.2, 1], futility_p=0.5, spending=POCOCK
    ),
    "the strongest effect, and the largest share": question(
        survival(200), [0.5], months(8, 40, 250), looks=[0.2, 1], alpha=1e-5, spending=POCOCK
    ),
    "a staggered platform": question(
        survival(230),
        [0.7, 1.2, 0.75],
        months(6, 40, 360, dropout_per_year=0.1, opens={"B": 2, "C": 9}),
        own={"A": {"allocation_ratio": 2}},
        futility_p=0.5,
        harm_p=0.05,
        procedure="gsLOND.entry",
        spending=POCOCK,
    ),
    "ties in control events": question(
        endpoint("hazard_ratio", planned_control_events=100), [0.7, 0.75], months(6, 40, 260)
    ),
    "a margin, an estimate and a gap": question(
        survival(200, margin=1.3),
        [1, 1.3],
        months(5, 50, 260, opens={"B": 8}),
        futility_estimates=[1.2],
    ),
}
MEASURED = {
    "tiny means": question(
        endpoint("mean_difference", planned_patients=8), [-6, 0], means(3), futility_p=0.5
    ),
    "means with a margin and a delay": question(
        endpoint("mean_difference", "higher", planned_patients=40, margin=-3),
        [0, -3],
        means(5, outcome_months=1.5, opens={"B": 1}),
        own={"A": {"allocation_ratio": 2}},
        futility_estimates=[-2],
        harm_p=0.05,
    ),
    "a risk difference with Haybittle-Peto": question(
        endpoint("risk_difference", "higher", planned_patients=50),
        [0.3, 0],
        rates(0.3, opens={"B": 9}),
        spending={"kind": "haybittle_peto", "interim_z": 2.3},
        looks=[0.3, 0.6, 1],
        futility_by_look=[None, 0.4],
    ),
    "a risk difference with a margin": question(
        endpoint("risk_difference", planned_patients=40, margin=0.2), [0], rates(0.15), harm_p=0.1
    ),
    "a risk ratio with a margin and empty cells": question(
        endpoint("risk_ratio", planned_patients=40, margin=2.5),
        [0.6],
        rates(0.3, outcome_months=5),
        futility_estimates=[1.5],
    ),
    "an odds ratio with a margin, and efficacy from the second look": question(
        endpoint("odds_ratio", "higher", planned_patients=60, margin=0.6),
        [2],
        rates(0.4),
        looks=[0.3, 0.6, 1],
        efficacy_from_look=2,
        futility_estimates=[1, None],
        spending=POCOCK,
    ),
    "rates timed by events that run out": question(
        endpoint("risk_ratio", planned_events=20),
        [0.4, 1],
        rates(0.4, most_patients=50, outcome_months=1),
        looks=[0.4, 0.8, 1],
    ),
    "rates tied by control events": question(
        endpoint("odds_ratio", **_BY_CONTROLS), [0.2, 0.3, 0.3], rates(0.5, most_patients=70)
    ),
    "rates in long steps": question(
        endpoint("risk_ratio", planned_patients=300),
        [0.6, 0.7, 1],
        rates(0.4, 50, outcome_months=1),
        futility_p=0.5,
    ),
    "a look at the moment of an opening": question(
        endpoint("mean_difference", "higher", planned_patients=30),
        [2, 0.7],
        means(1, outcome_months=0.3, opens={"B": 1.8}),
        procedure="gsLOND.entry",
        spending=POCOCK,
        alpha=0.05,
    ),
    **{name: _procedure(name) for name in RULES},
}


def figure(scenario, name):
    *places, field = name
    holder = scenario.arms[places[0]] if places else scenario
    return getattr(holder.looks[places[1]] if places[1:] else holder, field)


def differences(asked, plain_runs, runs):
    """Those past four standard errors and a slack: 0.005 of a chance, or 0.5% of another figure."""
    scenario, found = evaluated(asked, runs=runs).scenarios[0], []
    for name, values in plain_platform.simulate(asked, plain_runs).items():
        ours, values = figure(scenario, name), values[~np.isnan(values)]
        is_chance = "month" not in name[-1] and name[-1] != "patients"
        if len(values) < 50:
            continue
        sd = max(values.std(), ours.se * math.sqrt(runs) * is_chance)
        error = math.hypot(sd / math.sqrt(len(values)), ours.se)
        if abs(ours.mean - values.mean()) > 4 * error + 0.005 * (1 if is_chance else ours.mean):
            found.append((name, ours.mean, values.mean()))
        if name[-1] == "ends_month":
            spread = scenario.arms[name[0]].ends_month_sd
            error = ((values - values.mean()) ** 2).std() / math.sqrt(len(values))
            if abs(spread**2 - values.var()) > 5 * error + (0.02 * ours.mean) ** 2:
                found.append(((*name, "sd"), spread, values.std()))
    return found


def _is_timed(asked):
    return is_patient_by_patient(models_of(Question.model_validate(asked))[0])


@pytest.mark.parametrize("name", TIMED)
def test_survival_patient_by_patient(name):
    assert _is_timed(TIMED[name])
    assert differences(TIMED[name], 400 * _EFFORT, 2000 * _EFFORT) == []


@pytest.mark.parametrize("name", COUNTED)
def test_survival_as_counts_down_to_the_edges_of_where_it_is_used(name):
    assert not _is_timed(COUNTED[name])
    assert differences(COUNTED[name], 120 * _EFFORT, 2000 * _EFFORT) == []


@pytest.mark.parametrize("name", COUNTED)
def test_counts_stay_close_to_the_log_rank_test_in_more_runs(name, monkeypatch):
    """The chances may be 0.01 apart."""
    (model,) = models_of(Question.model_validate(COUNTED[name]))

    def figures(runs):
        found = run_platform(model, np.random.default_rng(1), runs * _EFFORT)
        chances = [found.ending == EFFICACY, found.ending == FUTILITY, found.last_look == 0]
        return np.array([*chances, found.treated / model.arms[0].most, found.ends / 20])

    counted = figures(8000)
    monkeypatch.setattr(counted_events, "suits", lambda model: False)
    timed = figures(4000)
    error = np.sqrt(sum(each.var(axis=-1) / each.shape[-1] for each in (counted, timed)))
    assert (abs(counted.mean(axis=-1) - timed.mean(axis=-1)) < 3.5 * error + 0.01).all()


@pytest.mark.parametrize("name", MEASURED)
def test_binary_and_normal_outcomes(name):
    assert differences(MEASURED[name], 400 * _EFFORT, 2000 * _EFFORT) == []
