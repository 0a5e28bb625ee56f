"""Runs a study on the cores at hand, and shows on standard error how far it is."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count

import typer
from rich.console import Console
from rich.progress import Progress

from app.simulation.parallel import simulate_all
from app.simulation.results import Results
from app.simulation.scenario import Scenario
from app.simulation.workload import block_count, estimated_seconds
from app.trial.input.wording import counted

# Less work than this is done by the time that further processes have loaded SciPy.
_SECONDS_WORTH_SHARING = 3


def simulate_with_progress(scenarios: Sequence[Scenario], workers: int | None) -> list[Results]:
    if workers is None:
        worth_sharing = sum(map(estimated_seconds, scenarios)) > _SECONDS_WORTH_SHARING
        workers = _cores() if worth_sharing else 1
    blocks = sum(map(block_count, scenarios))
    workers = min(workers, blocks)
    task = f"Simulating {counted(len(scenarios), 'scenario')} on {counted(workers, 'core')}"
    with progress(task, blocks) as advance:
        return simulate_all(scenarios, workers, advance)


def _cores() -> int:
    """How many cores this process may use: on a cluster, fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def progress(task: str, steps: int) -> Iterator[Callable[[], None]]:
    """A bar on a terminal; in a log, a line for each tenth."""
    console = Console(stderr=True)
    if console.is_terminal:
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            shown = bar.add_task(task, total=steps)
            yield lambda: bar.advance(shown)
        return

    taken = count(1)

    def advance() -> None:
        step = next(taken)
        if step * 10 // steps > (step - 1) * 10 // steps:
            typer.echo(f"{task}: {step * 100 // steps}%", err=True)

    yield advance
