"""Simulates many scenarios on many cores, with the very results that one core gives."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import closing
from itertools import islice, starmap

from app.simulation.results import Results
from app.simulation.run import tally_block
from app.simulation.scenario import Scenario
from app.simulation.tally import Tally, summarise
from app.simulation.workload import block_count

# Enough to keep a worker busy while a slow block holds up the head of the queue.
_QUEUED_PER_WORKER = 8


def simulate_all(
    scenarios: Sequence[Scenario], workers: int, on_block: Callable[[], None] = lambda: None
) -> list[Results]:
    """With one worker, all happens in this process."""
    blocks = ((scenario, block) for scenario in scenarios for block in range(block_count(scenario)))
    with closing(_tallies(blocks, workers)) as tallies:

        def tallies_of(scenario: Scenario) -> Iterator[Tally]:
            for tally in islice(tallies, block_count(scenario)):
                on_block()
                yield tally

        return [summarise(scenario, tallies_of(scenario)) for scenario in scenarios]


def _tallies(blocks: Iterable[tuple[Scenario, int]], workers: int) -> Generator[Tally, None, None]:
    """In the order of the blocks. Few are queued at a time, as there may be millions."""
    if workers == 1:
        yield from starmap(tally_block, blocks)
        return
    # Spawned, since forking beside a progress bar's thread can deadlock.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        queued: deque[Future[Tally]] = deque()
        for scenario, block in blocks:
            queued.append(pool.submit(tally_block, scenario, block))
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
