"""Simulates many scenarios on many cores, with the very results that one core gives."""

import multiprocessing
import os
import signal
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import closing
from itertools import islice, starmap

from app.simulation.results import Results
from app.simulation.run import patients_of, tally_together
from app.simulation.scenario import Scenario
from app.simulation.tally import NO_RUNS, Tally, added, summarise
from app.simulation.workload import block_count

# Enough to keep a worker busy while a slow block holds up the head of the queue.
_QUEUED_PER_WORKER = 8
# Further scenarios on the same patients would save little drawing, and might leave cores idle.
_MOST_TOGETHER = 8


def simulate_all(
    scenarios: Sequence[Scenario], workers: int, on_block: Callable[[], None] = lambda: None
) -> list[Results]:
    """With one worker, all happens in this process."""
    groups = _groups(scenarios)
    blocks = (
        ([scenarios[index] for index in group], block)
        for group in groups
        for block in range(block_count(scenarios[group[0]]))
    )
    totals = [NO_RUNS] * len(scenarios)
    with closing(_tallies(blocks, workers)) as tallies:
        for group in groups:
            for found in islice(tallies, block_count(scenarios[group[0]])):
                for index, tally in zip(group, found, strict=True):
                    totals[index] = added(totals[index], tally)
                    on_block()
    return [summarise(each, [total]) for each, total in zip(scenarios, totals, strict=True)]


def _groups(scenarios: Sequence[Scenario]) -> list[list[int]]:
    """The indices of scenarios that are simulated on one drawing of their patients."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for index, scenario in enumerate(scenarios):
        alike[patients_of(scenario)].append(index)
    return [
        indices[start : start + _MOST_TOGETHER]
        for indices in alike.values()
        for start in range(0, len(indices), _MOST_TOGETHER)
    ]


def _tallies(
    blocks: Iterable[tuple[list[Scenario], int]], workers: int
) -> Generator[list[Tally], None, None]:
    """In the order of the blocks. Few are queued at a time, as there may be millions."""
    if workers == 1:
        yield from starmap(tally_together, blocks)
        return
    # Spawned, since forking beside a progress bar's thread can deadlock.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        queued: deque[Future[list[Tally]]] = deque()
        for together, block in blocks:
            queued.append(pool.submit(tally_together, together, block))
            if len(queued) == workers * _QUEUED_PER_WORKER:
                yield queued.popleft().result()
        while queued:
            yield queued.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    # On Ctrl-C the parent stops the pool; without this every worker would print a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its workers, which would wait for work for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
