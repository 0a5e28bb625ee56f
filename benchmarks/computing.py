"""Work with no server: boundaries against their peers, the simulator, and the command's start."""

import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from statistics import median
from typing import Any

from app.simulation.run import simulate
from app.simulation.scenario import Scenario
from app.simulation.workload import check_size_for_http
from app.stats.boundaries import compute_boundaries
from app.stats.interpolation import boundaries_by_level
from app.stats.spending import OBrienFleming
from benchmarks.figures import Figure, duration, seconds_of
from tests.support.server import gslond

_LEVELS = [0.0005 + 0.0001 * step for step in range(200)]
_TARGETS = {
    ("rpact", 2): 100,
    ("rpact", 5): 30,
    ("gsDesign", 2): 10,
    ("gsDesign", 5): 5,
    ("gsDesign", 20): 3,
}
# At 20 looks, gsDesign's default grid is off by 4e-4 of a boundary.
_AGREEMENT = {"rpact": 1e-4, "gsDesign": 1e-3}


def boundaries() -> Iterator[Figure]:
    for (peer, looks), wanted in _TARGETS.items():
        theirs = _peer_seconds(peer, looks)
        # Levels that are new each time, so that no step comes from a cache.
        levels = [level * (1 + random.random() / 1000) for level in _LEVELS * 5]
        ours = median(seconds_of(partial(_final_boundary, looks, level)) for level in levels)
        yield Figure(
            f"Boundaries, {looks} looks",
            f"{duration(ours)}; {peer} {duration(theirs)}: {theirs / ours:.1f}×",
            f"{wanted}× {peer}",
            theirs / ours >= wanted,
        )


def simulator() -> Iterator[Figure]:
    seconds = _simulating()
    yield Figure("Simulating 5,000 runs of 100 arms", duration(seconds), "0.5 s", seconds <= 0.5)


def exhausting() -> Iterator[Figure]:
    for procedure in ("gsLOND.II", "gsLOND.II.III"):
        seconds = _simulating(procedure=procedure, looks=_evenly(5))
        work = f"Simulating 5,000 runs of 100 arms of 5 looks, {procedure}"
        yield Figure(work, duration(seconds), "3 s", seconds <= 3)


def study() -> Iterator[Figure]:
    script = Path(__file__).parents[1] / "examples" / "simulation" / "redraw_study.py"
    with tempfile.TemporaryDirectory() as folder:
        redraw = [sys.executable, str(script), folder]
        seconds = seconds_of(lambda: subprocess.run(redraw, check=True, capture_output=True))
    yield Figure("Redrawing the paper's study", duration(seconds), "50 s", seconds <= 50)


def command() -> Iterator[Figure]:
    seconds = median(seconds_of(lambda: gslond("--help").check_returncode()) for _ in range(9))
    yield Figure("`gslond --help`", duration(seconds), "0.5 s", seconds < 0.5)


def _peer_seconds(peer: str, looks: int) -> float:
    """Also checks that both sides compute the same thing."""
    script = Path(__file__).with_name(f"{peer.lower()}.R")
    output = subprocess.check_output(["Rscript", script, *map(str, [looks, *_LEVELS])], text=True)
    rows = [[float(field) for field in line.split()] for line in output.splitlines()]
    for level, (_, theirs) in zip(_LEVELS, rows, strict=True):
        if abs(_final_boundary(looks, level) / theirs - 1) > _AGREEMENT[peer]:
            raise SystemExit(f"{peer} disagrees at {looks} looks and level {level}.")
    return median(seconds for seconds, _ in rows)


def _simulating(**design: Any) -> float:
    """The paper's setting, which HTTP must accept."""

    def run(seed: int) -> float:
        # A new alpha each time, so that no exhaust boundary comes from a cache.
        common = {"alpha": 0.025 + random.random() * 1e-5, "futility_p": 0.5}
        betas = {"kind": "descending", "bound": 100}
        platform = {"arms": 100, "null_share": 0.5, "effect": 0.6, "n_per_arm": 50, "entry_gap": 20}
        fields = {"design": {**common, "betas": betas, **design}, "runs": 5000, "seed": seed}
        scenario = Scenario.model_validate(fields | platform)
        check_size_for_http(scenario)
        boundaries_by_level.cache_clear()
        return seconds_of(lambda: simulate(scenario))

    return median(map(run, range(5)))


def _final_boundary(looks: int, level: float) -> float:
    return compute_boundaries(OBrienFleming(), level, _evenly(looks))[-1].p


@cache
def _evenly(looks: int) -> tuple[float, ...]:
    return tuple(look / looks for look in range(1, looks + 1))
