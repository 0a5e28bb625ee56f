"""Simulated p-values, sent to the service's rule, get the simulator's decisions."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from app.simulation.run import run_block
from tests.simulation.live_trial import LiveTrial
from tests.simulation.scenarios import PROCEDURES, scenario

# Wide levels, overlapping arms and middling effects put many p-values between the boundaries of
# one procedure and the next.
DESIGN = {"alpha": 0.3, "betas": {"kind": "equal", "bound": 16}, "spending": {"kind": "pocock"}}
PLATFORM = {"arms": 8, "null_share": 0.2, "effect": 0.5, "n_per_arm": 40, "entry_gap": 5}
SETTINGS = {
    "two looks": ({}, {"runs": 200}),
    "four looks between patients, all controls": (
        {"looks": [0.21, 0.44, 0.79, 1], "futility_p": 0.7},
        {"controls": "all"},
    ),
    "arms that start together, capped levels": (
        {"alpha": 0.49, "betas": {"kind": "custom", "values": [0.01] * 5 + [0, 0.2, 0.2]}},
        {"entry_gap": 0},
    ),
    "max multiplier, dependent betas, a look with nothing to spend": (
        {
            "multiplier": "max",
            "betas": {"kind": "descending", "bound": 8, "dependent": True},
            "spending": {"kind": "custom", "points": [[0.25, 0], [0.5, 0.6]]},
            "looks": [0.25, 0.5, 1],
            "futility_p": None,
        },
        {},
    ),
    "fixed budget": ({"looks": [0.25, 0.5, 1]}, {"fixed_budget": {}, "controls": "all"}),
}


def overlapping(procedure, design, platform):
    looks = {"looks": [1]} if procedure == "LOND" else {}
    design = DESIGN | design | looks | {"procedure": procedure}
    return scenario(design, **PLATFORM | {"runs": 60} | platform)


def p_value(simulated, platforms, run, arm, look):
    patients = simulated.patients_at_looks[look]
    earlier_controls = platforms.start[arm, run] if simulated.controls == "all" else 0
    return stats.t.sf(platforms.t[look, arm, run], 2 * patients + earlier_controls - 2)


def live_outcomes(simulated, platforms, run, arms, **design_changes):
    """For each of `arms`, alone in a live trial: whether it is rejected, and its patients."""
    live, used = LiveTrial(simulated, **design_changes), {}
    for _ in arms:
        live.add_arm()
    for _, place, look, patients in sorted(
        (platforms.start[arm, run] + patients, place, look, patients)
        for place, arm in enumerate(arms)
        for look, patients in enumerate(simulated.patients_at_looks)
    ):
        if live.status(place) == "open":
            p = p_value(simulated, platforms, run, arms[place], look)
            live.analyse(place, p, patients / simulated.n_per_arm)
            used[place] = patients
    return [(live.status(place) == "rejected", used[place]) for place in range(len(arms))]


def simulated_outcomes(platforms, run, arms):
    return [(platforms.rejected[arm, run], platforms.patients[arm, run]) for arm in arms]


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("procedure", PROCEDURES)
def test_every_decision_is_the_live_one(procedure, setting):
    simulated = overlapping(procedure, *SETTINGS[setting])
    platforms = run_block(simulated, 0)

    assert 0.1 < platforms.rejected[: simulated.arms].mean() < 0.9
    for run in range(simulated.runs):
        arms = np.flatnonzero(platforms.patients[:, run])
        live = live_outcomes(simulated, platforms, run, arms)
        assert simulated_outcomes(platforms, run, arms) == live


@pytest.mark.parametrize(("procedure", "level"), [("unadjusted", 0.3), ("bonferroni", 0.3 / 8)])
def test_a_comparator_decides_each_arm_as_a_trial_of_its_own(procedure, level):
    simulated = overlapping(procedure, {}, {})
    platforms = run_block(simulated, 0)
    alone = {"procedure": "gsLOND", "alpha": level, "betas": {"kind": "equal", "bound": 1}}

    for arm, run in np.ndindex(platforms.rejected.shape):
        live = live_outcomes(simulated, platforms, run, [arm], **alone)
        assert simulated_outcomes(platforms, run, [arm]) == live


def test_these_runs_tell_the_procedures_apart():
    """Otherwise the agreement above would not show that each has its own rule."""
    blocks = [run_block(overlapping(name, *SETTINGS["two looks"]), 0) for name in PROCEDURES[1:]]

    for one, other in combinations(blocks, 2):
        assert np.array_equal(one.t, other.t)
        assert not np.array_equal(one.rejected, other.rejected)
