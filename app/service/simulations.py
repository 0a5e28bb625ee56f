"""Runs each simulation in a process of its own, so that no decision waits on one."""

import asyncio
import json
import os
import subprocess
import sys
from typing import Any

from cachetools import LRUCache
from pydantic import TypeAdapter

from app.errors import Busy, TooLarge, Unavailable
from app.simulation.evaluation.answer import Evaluation
from app.simulation.evaluation.question import Question
from app.simulation.evaluation.workload import check_size
from app.simulation.results import Results
from app.simulation.scenario import Scenario
from app.simulation.workload import check_size_for_http
from app.trial.input.fields import Input

MOST_WAITING = 8
MOST_SECONDS = 120

_RESULTS, _EVALUATION = TypeAdapter(Results), TypeAdapter(Evaluation)
_EVALUATIONS_KEPT = 32


class Simulations:
    """One at a time for each worker, at the lowest priority."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._waiting = 0
        self._evaluated: LRUCache[str, Evaluation] = LRUCache(_EVALUATIONS_KEPT)

    async def run(self, scenario: Scenario) -> Results:
        check_size_for_http(scenario)
        return _RESULTS.validate_json(await self._in_turn("simulate", scenario))

    async def evaluate(self, question: Question) -> Evaluation:
        """The latest few are kept, since a seed fixes every digit and people ask again: to compare
        designs, and for the document."""
        key = json.dumps(_as_sent(question) | {"title": None})
        if (found := self._evaluated.get(key)) is None:
            await asyncio.to_thread(check_size, question, over_http=True)
            found = _EVALUATION.validate_json(await self._in_turn("design", question))
            self._evaluated[key] = found
        return found

    async def _in_turn(self, command: str, asked: Input) -> bytes:
        if self._waiting >= MOST_WAITING:
            raise Busy(f"{MOST_WAITING} simulations are waiting already; try again in a moment.")
        self._waiting += 1
        try:
            async with self._turn:
                return await _in_child(command, asked)
        finally:
            self._waiting -= 1


def _as_sent(value: Any) -> Any:
    """Pydantic's own dump leaves out a null option, by which an arm declines the design's."""
    if isinstance(value, Input):
        value = {name: it for name, it in value if name in value.model_fields_set}
    if isinstance(value, dict):
        return {name: _as_sent(it) for name, it in value.items()}
    return [*map(_as_sent, value)] if isinstance(value, tuple | list) else value


async def _in_child(command: str, asked: Input) -> bytes:
    """From a thread, since on Windows not every event loop can have children."""
    question = json.dumps(_as_sent(asked)).encode()
    # -P keeps the working folder off the child's import path.
    arguments = [sys.executable, "-P", "-m", __name__, command]
    lowest = getattr(subprocess, "IDLE_PRIORITY_CLASS", 0)
    child = subprocess.Popen(
        arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, creationflags=lowest
    )
    try:
        output, _ = await asyncio.wait_for(
            asyncio.to_thread(child.communicate, question), MOST_SECONDS
        )
    except TimeoutError:
        raise TooLarge(
            f"The simulation was stopped after {MOST_SECONDS} s; use fewer runs, or gslond "
            f"{command}."
        ) from None
    finally:
        child.kill()
    if child.returncode:
        raise Unavailable("The simulation's process ended without a result; try again.")
    return output


def _answer(command: str, asked: bytes) -> bytes:
    from app.simulation.evaluation.run import evaluate
    from app.simulation.run import simulate

    if command == "design":
        return _EVALUATION.dump_json(evaluate(Question.model_validate_json(asked)))
    return _RESULTS.dump_json(simulate(Scenario.model_validate_json(asked)))


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(19)
    sys.stdout.buffer.write(_answer(sys.argv[1], sys.stdin.buffer.read()))
