"""The proof for gsLOND with a shared control, held against integration and finite differences."""

import runpy
from dataclasses import replace
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import pytest
from scipy.stats import norm

from app.stats import two_looks
from app.stats.boundaries import boundaries
from app.stats.spending import HaybittlePeto

SCRIPT = Path(__file__).parents[2] / "examples/simulation/shared_control.py"
script = SimpleNamespace(**runpy.run_path(SCRIPT))
Arm = script.Arm
EARLIER = Arm(0.0001, 3.7, (1.0,), size=0.5)


@pytest.mark.parametrize("spending", [script.POCOCK, script.OBF])
def test_within_the_conditions_a_null_arm_adds_at_most_its_beta(spending):
    for start, ratio, drift in product((0, 0.5, 0.95, 1), (0.3, 9), (2, 3.7, 6)):
        earlier = replace(EARLIER, drift=drift, size=1, treated_per_control=ratio)
        found = script.integrated(
            earlier, Arm(spending=spending, start=start, treated_per_control=ratio)
        )
        assert found == pytest.approx(0.0249, abs=1e-8) if start == 1 else found < 0.0249


def test_opposite_outcomes_exceed_alpha_by_integration_and_by_simulation():
    arms = replace(EARLIER, size=0.49), Arm(outcome=1)
    rate, error = script.simulated(arms, -0.5)
    assert 0.0253 < script.integrated(*arms, -0.5) == pytest.approx(rate, abs=4 * error)


def test_haybittle_peto_breaks_the_bound():
    null = Arm(looks=(0.1, 1.0), spending=HaybittlePeto(2.25), treated_per_control=9)
    assert (
        script.integrated(replace(EARLIER, drift=2.2, size=0.99, treated_per_control=9), null)
        > 0.0252
    )


def test_choices_by_the_data_exceed_the_level():
    by_the_plan, voided, *others = script.conduct().values()
    assert (by_the_plan, voided) == pytest.approx((0.025, 0.0412), abs=0.0001)
    assert min(others) > 0.033


@pytest.mark.parametrize("level", [0.005, 0.025, 0.1, 0.4])
@pytest.mark.parametrize("looks", [(0.5, 1, 0.5), (0.3, 1, 0.3), (0.6, 1.1, 0.5)])
def test_the_load_is_the_first_edges_share_of_a_rise_over_the_interims_share(level, looks):
    interim, final, time = looks
    rho, step = (interim / final) ** 0.5, level * 1e-4
    low, at, high = (
        boundaries(script.OBF, level + each, (interim, final), times=(time, 1.0))
        for each in (-step, 0, step)
    )
    # What the rise adds at the final's edge, where the interim did not cross, leaves this.
    below = norm.cdf(at[0].z, rho * at[1].z, (1 - rho**2) ** 0.5)
    first_edge = 1 - below * (high[1].p - low[1].p) / (2 * step)
    assert two_looks.load(level, *looks) == pytest.approx(first_edge * level / at[0].p, rel=1e-3)
