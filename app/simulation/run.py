"""Simulates a scenario in this process, one block of runs at a time."""

import numpy as np

from app.simulation.fixed_budget import run_fixed_budget
from app.simulation.fixed_schedule import run_fixed_schedule
from app.simulation.lockstep import Block
from app.simulation.platforms import Platforms
from app.simulation.results import Results
from app.simulation.scenario import Scenario
from app.simulation.tally import Tally, summarise, tally
from app.simulation.workload import block_count, runs_per_block


def simulate(scenario: Scenario) -> Results:
    blocks = range(block_count(scenario))
    return summarise(scenario, (tally_block(scenario, block) for block in blocks))


def tally_block(scenario: Scenario, block: int) -> Tally:
    return tally(scenario, run_block(scenario, block))


def run_block(scenario: Scenario, block: int) -> Platforms:
    """Each block has a random stream of its own, so any process may run it, at any time."""
    rng = np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=(block,)))
    full = runs_per_block(scenario)
    runs = min(full, scenario.runs - block * full)
    if scenario.has_one_timetable:
        return run_fixed_schedule(scenario, rng, runs)
    if scenario.fixed_budget:
        return run_fixed_budget(scenario, scenario.fixed_budget, rng, runs)
    return Block(scenario, rng, runs).run()
