"""Simulates a scenario in this process, one block of runs at a time."""

from collections.abc import Hashable, Sequence

import numpy as np

from app.simulation.engine.fixed_budget import run_fixed_budget
from app.simulation.engine.fixed_schedule import decide, draw, run_fixed_schedule
from app.simulation.engine.lockstep import Block
from app.simulation.engine.platforms import Platforms
from app.simulation.results import Results
from app.simulation.scenario import Scenario
from app.simulation.tally import Tally, summarise, tally
from app.simulation.workload import block_count, runs_per_block


def simulate(scenario: Scenario) -> Results:
    blocks = range(block_count(scenario))
    return summarise(scenario, (tally_block(scenario, block) for block in blocks))


def tally_block(scenario: Scenario, block: int) -> Tally:
    return tally(scenario, run_block(scenario, block))


def patients_of(scenario: Scenario) -> Hashable:
    """Equal for scenarios that draw the same patients, as they differ only in their decisions."""
    if not scenario.has_one_timetable:
        return object()
    return scenario.model_dump_json(exclude={"design"}), scenario.patients_by_look.tobytes()


def tally_together(scenarios: Sequence[Scenario], block: int) -> list[Tally]:
    """For scenarios with the same patients, who take longer to draw than to decide on."""
    if len(scenarios) == 1:
        return [tally_block(scenarios[0], block)]
    drawn = draw(scenarios[0], *_stream(scenarios[0], block))
    return [tally(scenario, decide(scenario, drawn)) for scenario in scenarios]


def run_block(scenario: Scenario, block: int) -> Platforms:
    rng, runs = _stream(scenario, block)
    if scenario.has_one_timetable:
        return run_fixed_schedule(scenario, rng, runs)
    if scenario.fixed_budget:
        return run_fixed_budget(scenario, scenario.fixed_budget, rng, runs)
    return Block(scenario, rng, runs).run()


def _stream(scenario: Scenario, block: int) -> tuple[np.random.Generator, int]:
    """A block's runs have a random stream of their own, so any process may run it, at any time."""
    rng = np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=(block,)))
    full = runs_per_block(scenario)
    return rng, min(full, scenario.runs - block * full)
