"""What the simulator leaves unsolved, or draws only once, changes no result."""

import numpy as np
import pytest

from app.simulation.engine.rule import SimulatedRule
from app.simulation.parallel import simulate_all
from app.simulation.run import run_block, simulate
from tests.simulation.scenarios import PROCEDURES, scenario


@pytest.mark.parametrize("procedure", ["gsLOND.II", "gsLOND.II.III"])
@pytest.mark.parametrize("spending", ["obrien_fleming", "pocock"])
def test_solving_only_the_runs_in_doubt_decides_as_solving_all(procedure, spending, monkeypatch):
    design = {"procedure": procedure, "spending": {"kind": spending}, "looks": [0.3, 0.5, 0.8, 1]}
    wide = {"alpha": 0.4, "betas": {"kind": "equal", "bound": 10}}
    simulated = scenario(design | wide, entry_gap=4, null_share=0.2, effect=0.4, runs=500)
    sparing = run_block(simulated, 0)

    monkeypatch.setattr(
        SimulatedRule, "_is_in_doubt", lambda _, at, which, p: np.ones(len(p), dtype=bool)
    )
    thorough = run_block(simulated, 0)

    assert np.array_equal(sparing.rejected, thorough.rejected)
    assert np.array_equal(sparing.patients, thorough.patients)


def test_scenarios_that_share_their_patients_get_the_results_that_each_has_alone():
    platforms = ({}, {"seed": 2}, {"controls": "all"}, {"fixed_budget": {}}, {"runs": 10_100})
    designs = [*({"procedure": name} for name in PROCEDURES), {"looks": [0.3, 1]}]
    scenarios = [scenario(design, **platform) for design in designs for platform in platforms]

    assert simulate_all(scenarios, workers=1) == [simulate(each) for each in scenarios]
