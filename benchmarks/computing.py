"""Work within one process: boundaries against rpact, the simulator, and the command's start."""

import subprocess
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from statistics import median

from app.simulation.run import simulate
from app.simulation.scenario import Scenario
from app.stats.boundaries import compute_boundaries
from app.stats.spending import OBrienFleming
from benchmarks.figures import Figure, duration, seconds_of
from tests.support.server import gslond

_LEVELS = [0.0005 + 0.0001 * step for step in range(200)]


@cache
def rpact_seconds(looks: int) -> float:
    """Also checks that both sides compute the same thing."""
    script = Path(__file__).with_name("rpact.R")
    output = subprocess.check_output(["Rscript", script, *map(str, [looks, *_LEVELS])], text=True)
    rows = [[float(field) for field in line.split()] for line in output.splitlines()]
    for level, (_, theirs) in zip(_LEVELS, rows, strict=True):
        if abs(_final_boundary(looks, level) / theirs - 1) > 1e-4:
            raise SystemExit(f"rpact disagrees at {looks} looks and level {level}.")
    return median(seconds for seconds, _ in rows)


def boundaries() -> Iterator[Figure]:
    for looks, wanted in ((2, 300), (5, 30)):
        theirs = rpact_seconds(looks)
        ours = median(seconds_of(partial(_final_boundary, looks, level)) for level in _LEVELS * 5)
        yield Figure(
            f"Boundaries, {looks} looks",
            f"{duration(ours)}; rpact {duration(theirs)}: {theirs / ours:.0f}×",
            f"{wanted}× rpact",
            theirs / ours >= wanted,
        )


def simulator() -> Iterator[Figure]:
    def run(seed: int) -> float:
        # A new alpha each time, so that no boundary comes from a cache.
        design = {"alpha": 0.025 + seed * 1e-6, "futility_p": 0.5}
        scenario = {"arms": 100, "null_share": 0.5, "effect": 0.6, "n_per_arm": 50, "entry_gap": 20}
        fields = {"design": design | {"betas": {"kind": "descending", "bound": 100}}, **scenario}
        checked = Scenario.model_validate(fields | {"runs": 5000, "seed": seed})
        return seconds_of(lambda: simulate(checked))

    seconds = median(map(run, range(5)))
    yield Figure("Simulating 5,000 runs of 100 arms", duration(seconds), "0.5 s", seconds <= 0.5)


def command() -> Iterator[Figure]:
    seconds = median(seconds_of(lambda: gslond("--help").check_returncode()) for _ in range(9))
    yield Figure("`gslond --help`", duration(seconds), "0.5 s", seconds < 0.5)


def _final_boundary(looks: int, level: float) -> float:
    return compute_boundaries(OBrienFleming(), level, _evenly(looks))[-1].p


@cache
def _evenly(looks: int) -> tuple[float, ...]:
    return tuple(look / looks for look in range(1, looks + 1))
