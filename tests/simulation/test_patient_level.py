"""The simulator draws no patient. These tests draw them all, and must find the same."""

import math

import numpy as np
import pytest
from scipy import stats

from app.simulation.results import MEASURES
from app.simulation.run import run_block, simulate
from tests.simulation.patient_level import Platform
from tests.simulation.scenarios import scenario

DESIGN = {"alpha": 0.1, "betas": {"kind": "equal", "bound": 12}, "spending": {"kind": "pocock"}}
PLATFORM = {"arms": 5, "n_per_arm": 20, "entry_gap": 8, "effect": 0.8, "runs": 20_000}
SETTINGS = {
    "trend, all controls": {"time_trend": 1.5, "controls": "all"},
    "budget, trend, all controls, stronger added arms": {
        "fixed_budget": {"added_effect": 1.5},
        "time_trend": -1,
        "controls": "all",
    },
    "budget, trend, concurrent controls, mixed effects, fewer added nulls": {
        "fixed_budget": {"null_share_step": -0.4},
        "time_trend": 3,
        "effect": [0.4, 0.8, 1.6],
        "null_share": 0.8,
    },
}


@pytest.mark.parametrize("setting", SETTINGS)
def test_operating_characteristics_agree(setting):
    simulated = scenario(DESIGN, **PLATFORM | SETTINGS[setting])
    rng = np.random.default_rng(7)
    runs = [Platform(simulated, rng).run() for _ in range(3_000)]

    results = simulate(simulated)

    for measure in MEASURES:
        values = np.array([run[measure] for run in runs if run[measure] is not None], dtype=float)
        found = results.estimate(measure)
        assert abs(found.mean - values.mean()) <= 4 * math.hypot(found.se, stats.sem(values))


@pytest.mark.parametrize("budget", [None, {}])
@pytest.mark.parametrize("controls", ["concurrent", "all"])
@pytest.mark.parametrize("trend", [0, 6])
def test_t_statistics_have_the_joint_distribution_of_real_ones(trend, controls, budget):
    """Tiny groups and a steep trend, where any approximation would show."""
    runs, at_looks, starts = 10_000, (2, 3, 6), (0, 2, 4)
    never_stops = {"betas": {"kind": "custom", "values": [0] * 3}, "futility_p": None}
    simulated = scenario(
        never_stops | {"looks": [1 / 3, 0.5, 1]},
        **{"arms": 3, "n_per_arm": 6, "entry_gap": 2, "null_share": 0, "effect": 1, "runs": runs},
        time_trend=trend,
        controls=controls,
        fixed_budget=budget,
    )
    rng, drift = np.random.default_rng(7), np.linspace(0, trend, 10)
    control = rng.normal(drift, size=(runs, 10))
    treated = {start: rng.normal(1 + drift[start : start + 6], size=(runs, 6)) for start in starts}
    real = [
        stats.ttest_ind(
            treated[start][:, :size],
            control[:, 0 if controls == "all" else start : start + size],
            axis=1,
        ).statistic
        for size in at_looks
        for start in starts
    ]

    found = run_block(simulated, 0).t.reshape(9, runs)

    assert stats.ks_2samp(found, real, axis=1, method="asymp").pvalue.min() > 1e-4
    # Four standard errors of a difference between two rank correlations.
    assert stats.spearmanr(found, axis=1).statistic == pytest.approx(
        stats.spearmanr(real, axis=1).statistic, abs=4 * math.sqrt(2 / runs)
    )
