import numpy as np
import pytest

from app.simulation.run import run_block, simulate
from tests.simulation.patient_level import budget_covers_an_arm
from tests.simulation.scenarios import scenario

EARLY_STOPS = {"spending": {"kind": "pocock"}, "looks": [0.2, 0.5, 1]}


def starts_that_the_stops_pay_for(simulated, starts, used):
    size = simulated.n_per_arm
    expected = [arm * simulated.entry_gap for arm in range(simulated.arms)]
    committed = [size] * simulated.arms
    for arm in np.argsort(starts + used, kind="stable"):
        now, patients = starts[arm] + used[arm], used[arm]
        if patients < size:
            committed[committed.index(size)] = patients
            if budget_covers_an_arm(simulated, now, committed):
                committed.append(size)
                expected.append(now)
    return sorted(expected)


@pytest.mark.parametrize("entry_gap", [0, 5, 20, 70])
def test_an_arm_is_added_exactly_when_the_budget_covers_it(entry_gap):
    simulated = scenario(EARLY_STOPS, fixed_budget={}, entry_gap=entry_gap, effect=1)
    platforms = run_block(simulated, 0)

    assert (platforms.patients > 0).sum(axis=0).mean() > simulated.arms + 2
    for starts, used in zip(platforms.start.T, platforms.patients.T, strict=True):
        starts, used = starts[used > 0], used[used > 0]
        assert list(starts) == starts_that_the_stops_pay_for(simulated, starts, used)
        assert used.sum() + max(starts + used) <= 10 * 50 + simulated.planned_controls


def test_added_arms_leave_the_planned_ones_their_places_under_the_bound():
    design = EARLY_STOPS | {"betas": {"kind": "equal", "bound": 11}}
    platforms = run_block(scenario(design, fixed_budget={}, null_share=0, effect=5), 0)

    assert platforms.patients.shape[0] == 11
    assert (platforms.patients > 0).all()
    assert all(set(starts) >= set(range(0, 200, 20)) for starts in platforms.start.T)


def test_without_interims_nothing_is_saved_to_spend():
    results = simulate(scenario({"procedure": "LOND"}, fixed_budget={}))

    assert (results.arms_tested.mean, results.saved.mean) == (10, 0)


def test_added_arms_have_their_own_effect_and_null_share():
    budget = {"added_effect": 2, "null_share_step": -0.5}
    simulated = scenario(EARLY_STOPS, fixed_budget=budget, null_share=1, entry_gap=0, runs=4_000)
    platforms = run_block(simulated, 0)
    first, second = (platforms.effect[arm, platforms.patients[arm] > 0] for arm in (10, 11))

    assert not platforms.effect[:10].any()
    assert (first == 2).mean() == pytest.approx(0.5, abs=0.04)
    assert set(second) == {2}
