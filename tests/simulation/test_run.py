"""What the figures mean, and that neither cores nor the number of runs change how they are made."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from app.simulation.parallel import simulate_all
from app.simulation.results import Estimate
from app.simulation.run import run_block, simulate
from app.simulation.workload import block_count, runs_per_block
from tests.simulation.scenarios import scenario


def test_one_unadjusted_look_has_the_power_of_the_t_test():
    results = simulate(scenario({"procedure": "unadjusted", "looks": [1]}, runs=20_000))
    exact = stats.nct.sf(stats.t.isf(0.025, 98), 98, 0.6 * np.sqrt(50 / 2))

    assert abs(results.power.mean - exact) < 4 * results.power.se


@pytest.mark.parametrize(
    ("order", "null_share", "working"),
    [("first", 0.8, [0, 1]), ("last", 0.7, [7, 8, 9]), ("first", 0.85, [0, 1]), ("last", 1, [])],
)
def test_alternatives_stand_where_the_order_says(order, null_share, working):
    effects = run_block(scenario(order=order, null_share=null_share), 0).effect

    assert all(list(np.flatnonzero(run)) == working for run in effects.T)


def test_a_harmful_arm_counts_as_null():
    results = simulate(scenario(effect=-3, null_share=0))

    assert results.power is None
    assert results.saved == Estimate(0.5, 0)


def test_a_single_run_has_no_standard_error():
    assert simulate(scenario(runs=1, null_share=0, effect=10)).power == Estimate(1, None)


def test_blocks_add_up_to_the_mean_and_error_of_all_runs():
    simulated = scenario(runs=20_003)
    blocks = [run_block(simulated, block) for block in range(block_count(simulated))]
    true = np.concatenate([(each.rejected & (each.effect > 0)).sum(axis=0) for each in blocks])

    found = simulate(simulated).true_rejections

    assert (len(blocks), len(true)) == (3, 20_003)
    assert not np.array_equal(blocks[0].t, blocks[1].t)
    assert (found.mean, found.se) == pytest.approx((true.mean(), stats.sem(true)), rel=1e-12)


def test_the_seed_fixes_every_digit_whatever_the_cores():
    scenarios = [
        scenario({"procedure": "gsLOND.II.III"}, runs=35_000),
        scenario(fixed_budget={}, time_trend=0.3, runs=10_500),
        scenario(),
        scenario(seed=2),
    ]
    alone = [simulate(each) for each in scenarios]

    assert simulate_all(scenarios, workers=1) == alone
    assert simulate_all(scenarios, workers=3) == alone
    assert alone[2].saved != alone[3].saved


def test_workers_end_when_their_parent_is_killed():
    code = (
        "import os; from app.simulation.parallel import simulate_all;"
        "from tests.simulation.scenarios import scenario;"
        "simulate_all([scenario(runs=10**9)], 2, on_block=lambda: os._exit(7))"
    )

    # The workers share the parent's output, which therefore ends only once they all have.
    parent = subprocess.run(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        timeout=120,
    )

    assert parent.returncode == 7


def peak_bytes(simulated):
    tracemalloc.start()
    try:
        simulate(simulated)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_the_runs():
    block = runs_per_block(scenario(arms=100))
    few, many = (peak_bytes(scenario(arms=100, runs=blocks * block)) for blocks in (1, 6))

    assert many < 1.1 * few < 100e6
