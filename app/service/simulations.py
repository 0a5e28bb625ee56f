"""Runs each simulation in a process of its own, so that no decision waits on one."""

import asyncio
import os
import subprocess
import sys

from pydantic import TypeAdapter

from app.errors import Busy, TooLarge, Unavailable
from app.simulation.results import Results
from app.simulation.scenario import Scenario
from app.simulation.workload import check_size_for_http

MOST_WAITING = 8
MOST_SECONDS = 120

_RESULTS = TypeAdapter(Results)


class Simulations:
    """One at a time for each worker, at the lowest priority."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def run(self, scenario: Scenario) -> Results:
        check_size_for_http(scenario)
        if self._waiting >= MOST_WAITING:
            raise Busy(f"{MOST_WAITING} simulations are waiting already; try again in a moment.")
        self._waiting += 1
        try:
            async with self._turn:
                return await _in_child(scenario)
        finally:
            self._waiting -= 1


async def _in_child(scenario: Scenario) -> Results:
    """From a thread, since on Windows not every event loop can have children."""
    question = scenario.model_dump_json(exclude_unset=True).encode()
    # -P keeps the working folder off the child's import path.
    command = [sys.executable, "-P", "-m", __name__]
    lowest = getattr(subprocess, "IDLE_PRIORITY_CLASS", 0)
    child = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, creationflags=lowest
    )
    try:
        output, _ = await asyncio.wait_for(
            asyncio.to_thread(child.communicate, question), MOST_SECONDS
        )
    except TimeoutError:
        raise TooLarge(
            f"The simulation was stopped after {MOST_SECONDS} s; use fewer runs, or gslond "
            "simulate."
        ) from None
    finally:
        child.kill()
    if child.returncode:
        raise Unavailable("The simulation's process ended without a result; try again.")
    return _RESULTS.validate_json(output)


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(19)
    from app.simulation.run import simulate

    asked = Scenario.model_validate_json(sys.stdin.buffer.read())
    sys.stdout.buffer.write(_RESULTS.dump_json(simulate(asked)))
