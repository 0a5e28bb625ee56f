"""Against twelve scenarios of the paper's study, simulated patient by patient outside this package.

Both sides carry Monte Carlo error, so the tolerance is counted in their joint standard error.
"""

import json
import math
from pathlib import Path

import pytest

from app.simulation.run import simulate
from app.simulation.scenario import Scenario
from app.simulation.workload import check_size_for_http

CASES = json.loads((Path(__file__).parents[1] / "reference" / "simulations.json").read_text())


@pytest.mark.parametrize("case", CASES)
def test_agrees_within_four_combined_standard_errors(case):
    runs = 100_000 if case["scenario"]["arms"] == 10 else 20_000
    scenario = Scenario.model_validate(case["scenario"] | {"runs": runs})
    check_size_for_http(scenario)

    results = simulate(scenario)

    for measure, expected in case["expected"].items():
        found = results.estimate(measure)
        if expected is None:
            assert found is None
            continue
        assert abs(found.mean - expected["mean"]) <= 4 * math.hypot(found.se, expected["se"])
        # The reference has as many runs, and rounds its errors to five decimals.
        assert found.se == pytest.approx(expected["se"], rel=0.1, abs=1e-5)
