"""Trials whose histories are long: many looks, many arms, or many corrections."""

import random
from collections.abc import Iterator
from functools import partial
from typing import Any

from app.audit.checkpoints import read_public_keys
from app.audit.verify import verify
from app.stats.boundaries import boundaries
from benchmarks.figures import Figure, duration, seconds_of
from benchmarks.service import Service, as_csv, history, serving

_LOOKS = 20


def many_looks() -> Iterator[Figure]:
    with serving() as service:
        _register(service, "long", 100)
        file = _observed(100, _LOOKS)
        times = {"Importing": seconds_of(lambda: service.request("trials/long/imports", file))}
        times["Verifying"] = _verifying(service, "long")
        # The first arm now rejects at once, which raises the level of every other analysis.
        times["Correcting"] = seconds_of(lambda: _correct(service, "long", "A0", p_value=1e-200))
    for work, seconds in times.items():
        yield _within(f"{work} 100 arms of 20 looks", seconds, 3)


def many_arms() -> Iterator[Figure]:
    with serving() as service:
        service.register("wide", 5000)
        file = as_csv(history(5000))
        importing = seconds_of(lambda: service.request("trials/wide/imports", file))
        yield _within("Importing 5,000 arms", importing, 2)
        yield _within("Verifying 5,000 arms", _verifying(service, "wide"), 2.5)


def many_levels() -> Iterator[Figure]:
    for taken, arms in ((0, "1,000 open arms of 20 looks"), (5, "the same, 5 looks observed")):
        with serving() as service:
            _register(service, "open", 1000)
            if taken:
                service.request("trials/open/imports", _observed(1000, taken))
            read = partial(service.request, "trials/open/levels")
            first = seconds_of(read)
            service.request("trials/open/analyses", {"arm": "A0", "look": taken + 1, "z": 30})
            again = seconds_of(read)
        measured = f"{duration(first)}; after a rejection {duration(again)}"
        yield Figure(f"`levels`, {arms}", measured, "2 s", max(first, again) <= 2)


def many_corrections() -> Iterator[Figure]:
    with serving() as service:
        service.register("noted", 1000)
        service.request("trials/noted/imports", as_csv(history(1000)))
        without = min(_verifying(service, "noted") for _ in range(3))
        for number in range(0, 1000, 20):
            _correct(service, "noted", f"A{number}", note="Checked against the source.")
        seconds = min(_verifying(service, "noted") for _ in range(3))
    yield Figure(
        "Verifying 1,000 arms after 50 corrections of a note",
        f"{duration(seconds)}; without them {duration(without)}: {seconds / without:.2f}×",
        "1.5× that without",
        seconds <= 1.5 * without,
    )


def _within(work: str, seconds: float, most: float) -> Figure:
    return Figure(work, duration(seconds), f"{most:g} s", seconds <= most)


def _register(service: Service, trial: str, arms: int) -> None:
    """Descending betas give every arm a level of its own."""
    looks = [look / _LOOKS for look in range(1, _LOOKS + 1)]
    design = {"alpha": 0.025, "betas": {"kind": "descending", "bound": arms}, "looks": looks}
    ids = [{"id": f"A{number}"} for number in range(arms)]
    service.request("trials", {"id": trial, "title": trial, "design": design, "arms": ids})


def _observed(arms: int, taken: int) -> bytes:
    """Every arm's first looks, each a little off its plan. Only a final may reject."""
    chance, rows = random.Random(arms), ["arm,look,p_value,information_fraction"]
    for number in range(arms):
        for look in range(1, taken + 1):
            may_reject = number and look == _LOOKS
            p_value = 10 ** chance.uniform(-6, 0) if may_reject else chance.uniform(0.05, 0.5)
            information = (look + chance.uniform(-0.3, 0.3)) / _LOOKS
            rows.append(f"A{number},{look},{p_value!r},{information:.4f}")
    return "\n".join(rows).encode()


def _correct(service: Service, trial: str, arm: str, **values: Any) -> None:
    correction = {"arm": arm, "look": 1, "reason": "A slip.", "accept_changed_decisions": True}
    service.request(f"trials/{trial}/corrections", correction | values)


def _verifying(service: Service, trial: str) -> float:
    lines = service.request(f"trials/{trial}/export").decode().splitlines()
    keys = read_public_keys(service.request("signing-key").decode())

    def check() -> None:
        if finding := verify(lines, keys).finding:
            raise SystemExit(f"Trial {trial} is not sound: {finding}")

    boundaries.cache_clear()
    return seconds_of(check)
