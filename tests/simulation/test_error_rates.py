"""Claims about error rates, at sizes that a test can afford. The manual has the larger runs."""

import runpy

import numpy as np
import pytest

from app.simulation.run import simulate
from app.stats.boundaries import compute_boundaries
from app.stats.spending import OBrienFleming
from tests.simulation.scenarios import scenario
from tests.simulation.test_study import EXAMPLES

LOPSIDED = {
    "betas": {"kind": "custom", "values": [0.0001, 0.0249]},
    "spending": {"kind": "pocock"},
    "futility_p": None,
}
TOGETHER = {"arms": 2, "order": "first", "n_per_arm": 200, "entry_gap": 0, "runs": 3_000_000}


def test_exhausting_exceeds_alpha_with_a_shared_control_where_respending_does_not():
    exhaust, respend = (
        simulate(scenario(LOPSIDED | {"procedure": name}, **TOGETHER)).fdr
        for name in ("gsLOND.II", "gsLOND")
    )
    assert exhaust.mean - 4 * exhaust.se > 0.025 > respend.mean + 3 * respend.se


def test_the_weighted_statistic_holds_alpha_under_a_rule_that_inflates_the_plain_one():
    runs = 400_000
    weighted, plain = runpy.run_path(EXAMPLES / "reassessment.py")["error_rates"](runs)
    error = (0.025 * 0.975 / runs) ** 0.5
    assert weighted == pytest.approx(0.025, abs=3.5 * error)
    assert plain > 0.025 + 10 * error


@pytest.mark.parametrize("time", [0.05, 0.5, 0.9, 0.99])
def test_obrien_flemings_boundaries_loosen_as_the_level_rises(time):
    """The proofs for fallback and for dependent betas need it."""
    levels = np.geomspace(1e-10, 0.5, 60)
    looks = (time / 2, time, 1.0)
    z = np.array([[b.z for b in compute_boundaries(OBrienFleming(), a, looks)] for a in levels])
    assert (np.diff(z, axis=0) < 0).all()
