"""Figures marked rpact are from rpact 3.3.4, by the normal approximation."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from app.api.examples import BODIES
from app.service import simulations
from app.simulation.run import simulate
from app.simulation.scenario import Scenario
from tests.support.people import STRONG, WEAK, body, refused

PLATFORM = {
    "alpha": 0.025,
    "betas": {"kind": "equal", "bound": 10},
    "spending": {"kind": "obrien_fleming"},
}


@pytest.fixture
def database():
    return "sqlite"


def sizes(trial, **question):
    return body(trial.post("sample-size", question))["sizes"]


def test_sample_sizes_match_rpact(statistician):
    trial = statistician.register(**PLATFORM, futility_p=0.5)
    means = sizes(trial, effect=0.6, power=0.8)[0]
    rates = sizes(trial, treatment_rate=0.4, control_rate=0.25, power=0.8)[0]
    assert [round(size["n_per_arm"], 2) for size in (means, rates)] == [74.02, 258.26]
    assert (means["n_treated"], means["n_control"]) == (75, 75)


def test_three_looks_and_unequal_allocation_match_rpact(statistician):
    design = {"alpha": 0.04, "betas": {"kind": "equal", "bound": 4}, "looks": [1 / 3, 2 / 3, 1]}
    trial = statistician.register(**design, futility_p=0.5)
    found = (
        sizes(trial, effect=0.4, power=0.9, allocation_ratio=2)[0]["n_per_arm"],
        sizes(trial, treatment_rate=0.45, control_rate=0.3, power=0.9, allocation_ratio=0.5)[0][
            "n_per_arm"
        ],
        sizes(trial, effect=0.4, n_per_arm=150)[0]["power"],
    )
    # rpact's own integration is good to about 1e-6.
    assert found == pytest.approx((283.7079425, 232.1614874, 0.8079293125), rel=1e-5)


def test_power_and_size_are_inverses(statistician):
    trial = statistician.register(**PLATFORM, futility_p=0.5)
    rates = {"treatment_rate": 0.05, "control_rate": 0.2, "allocation_ratio": 3}
    size = sizes(trial, **rates, power=0.85)[0]["n_per_arm"]
    assert sizes(trial, **rates, n_per_arm=size)[0]["power"] == pytest.approx(0.85, abs=1e-7)


def test_sizes_for_more_rejections_are_those_offered_once_they_happen(statistician):
    trial = statistician.register(**PLATFORM)
    foreseen = sizes(trial, effect=0.6, power=0.8)
    trial.decide("H1", 1, z=9)
    now = sizes(trial, effect=0.6, power=0.8)
    assert [size["n_per_arm"] for size in now] == [size["n_per_arm"] for size in foreseen[1:]]
    assert [size["nominal_level"] for size in now] == pytest.approx([0.005, 0.0075, 0.01])


def test_unanswerable_questions(toy):
    refused(toy.post("sample-size", {"effect": 0.6, "power": 0.8}), 409, "bound")
    refused(toy.post("sample-size", {"effect": 0.6}), 422, "either power")
    refused(toy.post("sample-size", {"effect": 0, "power": 0.8}), 422, "positive")
    refused(toy.get("arms/H1", effect=0.3), 422, "n_per_arm is required")


@pytest.mark.parametrize(("effect", "rpact"), [(0.3, 0.59338961565), (0.45, 0.9188250156)])
def test_conditional_power_matches_rpact(statistician, effect, rpact):
    trial = statistician.register(**PLATFORM, looks=[0.4, 0.7, 1])
    trial.decide("H1", 1, z=0.3 * math.sqrt(80 / 2))
    power = body(trial.get("arms/H1", effect=effect, n_per_arm=200))["conditional_power"]
    assert power == pytest.approx({"under_effect": rpact, "under_trend": 0.59338961565}, rel=1e-5)


def test_conditional_power_with_futility_matches_direct_simulation(statistician):
    trial = statistician.register(looks=[0.25, 0.5, 0.75, 1], futility_p=0.15)
    trial.decide("H1", 1, z=1.1)
    outlook = body(trial.get("arms/H1"))
    runs, drift = 400_000, 1.1 / 0.5
    steps = np.random.default_rng(1).normal(drift * 0.25, 0.5, (runs, 3))
    z = (1.1 * 0.5 + steps.cumsum(axis=1)) / np.sqrt([0.5, 0.75, 1])
    going, won = np.ones(runs, bool), np.zeros(runs, bool)
    for column, look in enumerate(outlook["boundaries"]):
        won |= going & (z[:, column] >= look["boundary_z"])
        going &= z[:, column] > 1.0364334
    standard_error = 0.5 / math.sqrt(runs)
    assert abs(outlook["conditional_power"]["under_trend"] - won.mean()) < 4 * standard_error


@pytest.mark.parametrize("procedure", ["gsLOND", "gsLOND.II", "gsLOND.III", "gsLOND.II.III"])
@pytest.mark.parametrize("other", ["H1", "H3"])
def test_the_boundary_foreseen_after_anothers_rejection_comes_true(statistician, procedure, other):
    trial = statistician.register(procedure=procedure)
    trial.decide("H2", 1, WEAK)
    (case,) = [c for c in body(trial.get("arms/H2"))["if_rejected_first"] if other in c["arms"]]
    trial.decide(other, 1, STRONG)
    assert case["boundaries"] == trial.arm("H2")["boundaries"]


def test_a_simulation_over_http_is_the_simulators(statistician):
    cases = json.loads((Path(__file__).parents[1] / "reference/simulations.json").read_text())
    scenario = cases[-1]["scenario"] | {"runs": 500, "seed": 7}
    expected = asdict(simulate(Scenario.model_validate(scenario)))
    assert body(statistician.post("/v1/simulations", scenario)) == expected


def test_simulations_are_capped(statistician, monkeypatch):
    scenario = BODIES["simulate"]
    refused(
        statistician.post("/v1/simulations", scenario | {"runs": 10**9}), 413, "gslond simulate"
    )
    monkeypatch.setattr(simulations, "MOST_SECONDS", 0)
    refused(statistician.post("/v1/simulations", scenario), 413, "stopped")
    monkeypatch.setattr(simulations, "MOST_WAITING", 0)
    refused(statistician.post("/v1/simulations", scenario), 429)
