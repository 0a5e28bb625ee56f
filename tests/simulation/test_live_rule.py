"""Simulated p-values, sent to the service's rule, get the simulator's decisions."""

from itertools import combinations, product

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
    "fixed budget, with looks at others' starts": ({}, {"fixed_budget": {}, "entry_gap": 20}),
}
LOOKS = {"looks": [0.21, 0.52, 1], "futility_p": None}
OWN_PLANS = [
    {"n_per_arm": 70, "looks": [0.2, 0.4, 0.7, 1], "futility_by_look": [0.8, None, 0.4]},
    {"start": 0, "n_per_arm": 24, "effect": 0.9},
    {"start": 28, "looks": [1]},
    {"spending": {"kind": "power", "rho": 2}, "efficacy_from_look": 2},
]
PLANS = {
    "lesser time, futility by look": (
        LOOKS | {"spending_time": "lesser", "futility_by_look": [None, 0.3]},
        {},
    ),
    "reported time": (
        LOOKS | {"spending_time": "reported", "efficacy_from_look": 2},
        {"spending_times": [0.4, 0.8]},
    ),
    "Haybittle-Peto": (
        LOOKS | {"spending": {"kind": "haybittle_peto", "interim_z": 2.4}, "efficacy_from_look": 2},
        {},
    ),
    "arms that differ": ({}, {"arm_plans": OWN_PLANS, "entry_gap": 12}),
    "reassessed": (LOOKS | {"reassessable": True}, {"reassessment": {}, "entry_gap": 21}),
    "one arm reassessed": (
        {},
        {"arm_plans": [*OWN_PLANS, {"reassessable": True}], "reassessment": {}},
    ),
}
NEW_PROCEDURES = ["gsLOND.entry", "fallback", "unadjusted"]


def overlapping(procedure, design, platform):
    looks = {"looks": [1]} if procedure == "LOND" else {}
    design = DESIGN | design | looks | {"procedure": procedure}
    if procedure == "fallback":
        design.pop("multiplier", None)
    return scenario(design, **PLATFORM | {"runs": 60} | platform)


def patients_at_looks(simulated, platforms, run, arm):
    """A reassessed arm's final is wherever the simulator put it."""
    *interims, final = simulated.courses[arm].patients
    return [*interims, max(final, platforms.patients[arm, run])]


def live_outcomes(simulated, platforms, run, arms, **design_changes):
    """For each of `arms`, alone in a live trial: whether it is rejected, and its patients."""
    live, used, timetable = LiveTrial(simulated, **design_changes), {}, []
    for place, arm in enumerate(arms):
        live.add_arm(dict(enumerate(simulated.arm_plans or ())).get(arm))
        begin, looks = platforms.start[arm, run], patients_at_looks(simulated, platforms, run, arm)
        timetable += [(begin + n, "look", place, look, n) for look, n in enumerate(looks)]
        timetable.append((begin, "start", place, 0, 0))
    for time, what, place, look, patients in sorted(timetable):
        arm = arms[place]
        if what == "start":
            live.start(place)
        elif live.status(place) == "open":
            controls = time if simulated.controls == "all" else patients
            p = stats.t.sf(platforms.t[look, arm, run], patients + controls - 2)
            reported = dict(enumerate(simulated.spending_times or ())).get(look)
            live.analyse(place, p, patients / simulated.courses[arm].patients[-1], reported)
            used[place] = patients
    return [(live.status(place) == "rejected", used[place]) for place in range(len(arms))]


def simulated_outcomes(platforms, run, arms):
    return [(platforms.rejected[arm, run], platforms.patients[arm, run]) for arm in arms]


@pytest.mark.parametrize(
    ("procedure", "setting"),
    [
        *product(PROCEDURES + NEW_PROCEDURES, SETTINGS),
        *product(PROCEDURES[1:] + NEW_PROCEDURES, PLANS),
    ],
)
def test_every_decision_is_the_live_one(procedure, setting):
    simulated = overlapping(procedure, *(SETTINGS | PLANS)[setting])
    platforms = run_block(simulated, 0)

    assert 0.1 < platforms.rejected[: simulated.arms].mean() < 0.95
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
    names = PROCEDURES[1:] + NEW_PROCEDURES
    blocks = [run_block(overlapping(name, *SETTINGS["two looks"]), 0) for name in names]

    for one, other in combinations(blocks, 2):
        assert np.array_equal(one.t, other.t)
        assert not np.array_equal(one.rejected, other.rejected)
