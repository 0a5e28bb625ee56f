"""Clients that keep writing to a server until it dies or they are told to stop."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import httpx

from app.audit.checkpoints import Checkpoint
from tests.support.people import body
from tests.support.server import wait_for

ROOMY_BETAS = {"kind": "descending"}


class Writers:
    """Each adds an arm and sends both its looks: one by one, or as a batch named in the note."""

    def __init__(self, people):
        self.decisions, self.receipts = [], []
        self._stopping = threading.Event()
        self._pool = ThreadPoolExecutor(len(people))
        self._jobs = [self._pool.submit(self._write, *pair) for pair in enumerate(people)]

    def wait_for_more(self, number):
        wanted = len(self.decisions) + number
        wait_for(lambda: len(self.decisions) >= wanted or any(job.done() for job in self._jobs))
        assert len(self.decisions) >= wanted, self.stop()

    def stop(self):
        self._stopping.set()
        self._pool.shutdown()
        for job in self._jobs:
            job.result()

    def _write(self, number, person):
        chance = random.Random(number)
        try:
            for turn in count():
                if self._stopping.is_set():
                    return
                self._run_arm(person, f"{number}-{turn}", chance)
        except httpx.TransportError:
            return

    def _run_arm(self, person, arm, chance):
        self._keep(person.post("arms", {"id": arm}))
        looks = [
            {"arm": arm, "look": 1, "p_value": chance.uniform(0.3, 0.4)},
            {"arm": arm, "look": 2, "p_value": 10 ** chance.uniform(-8, 0)},
        ]
        if chance.random() < 0.5:
            together = {"analyses": [look | {"note": "batch"} for look in looks]}
            self.decisions.extend(self._keep(person.post("analyses/batch", together))["decisions"])
        else:
            for look in looks:
                self.decisions.append(self._keep(person.post("analyses", look)))

    def _keep(self, response):
        answer = body(response, 201)
        self.receipts.append(Checkpoint(**answer["receipt"]))
        return answer


def assert_all_kept(person, decisions, receipts):
    """Each acknowledged decision is in a sound log, and no batch is there by half."""
    person.assert_sound(receipts)
    entries = person.log()
    for decision in decisions:
        stored = entries[decision["seq"] - 1]["data"]
        for name in ("arm", "look", "p_value", "decision", "boundary_p"):
            assert stored[name] == decision[name]
    batched = [e["data"] for e in entries if e["data"].get("input", {}).get("note") == "batch"]
    assert [data["look"] for data in batched] == [1, 2] * (len(batched) // 2)
