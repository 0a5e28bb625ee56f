"""Single requests over HTTP: a submission's time, and the rate of reading levels."""

import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from statistics import median, quantiles

from benchmarks.figures import Figure, duration, seconds_of
from benchmarks.service import Service, as_csv, history, serving
from tests.support.postgres import Postgres

_TIMED_SUBMISSIONS = 100


def submissions() -> Iterator[Figure]:
    with serving() as service:
        small, large = _submission_times(service, 100, 1000)
    yield Figure("A submission, 100 arms", _spread(small))
    ratio = median(large) / median(small)
    yield Figure(
        "A submission, 1,000 arms", f"{_spread(large)}: {ratio:.2f}×", "2× that at 100", ratio <= 2
    )


def overhead() -> Iterator[Figure]:
    """In turns of 20, so that both meet the same machine."""
    with serving() as service, _bare_route(service) as url:
        times: list[list[float]] = [[], []]
        bare = service.twin(url)
        service.register("write", 500)
        analyses = history(500)
        for start in range(0, len(analyses), 20):
            for found, (to, path) in zip(
                times, ((service, "trials/write/analyses"), (bare, "/")), strict=True
            ):
                found += [
                    seconds_of(partial(to.request, path, each))
                    for each in analyses[start : start + 20]
                ]
    ours, theirs = map(median, times)
    yield Figure(
        "A submission, beside a bare route with one synced insert",
        f"{duration(ours)}; that route {duration(theirs)}: {ours / theirs:.1f}×",
        "2× that route",
        ours <= 2 * theirs,
    )


def levels() -> Iterator[Figure]:
    with serving() as service, _bare_route(service) as bare:
        urls = _levels_to_read(service), bare
        rounds = [[_rate(each, service.token) for each in urls] for _ in range(3)]
    ours, theirs = map(median, zip(*rounds, strict=True))
    yield Figure(
        "`levels`, 100 arms, 16 connections",
        f"{ours:,.0f} a second; one-query route {theirs:,.0f}: {ours / theirs:.0%}",
        "70% of that route",
        ours >= 0.7 * theirs,
    )


def postgresql() -> Iterator[Figure]:
    with closing(Postgres()) as cluster, serving(cluster.new_database(), workers=2) as service:
        (times,) = _submission_times(service, 100)
        url = _levels_to_read(service)
        rate = median(_rate(url, service.token) for _ in range(3))
    yield Figure("PostgreSQL, 2 workers: a submission", _spread(times))
    yield Figure("PostgreSQL, 2 workers: `levels`", f"{rate:,.0f} a second")


@contextmanager
def _bare_route(service: Service) -> Iterator[str]:
    command = [sys.executable, "-m", "benchmarks.bare_route", f"{service.folder}/gslond.sqlite3"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as bare:
        try:
            assert bare.stdout
            yield bare.stdout.readline().strip()
        finally:
            bare.terminate()


def _submission_times(service: Service, *sizes: int) -> list[list[float]]:
    """The last analyses of five trials of each size, after the rest of their history."""
    times: list[list[float]] = [[] for _ in sizes]
    for turn in range(5):
        for arms, found in zip(sizes, times, strict=True):
            trial, analyses = f"write-{arms}-{turn}", history(arms)
            service.register(trial, arms)
            service.request(f"trials/{trial}/imports", as_csv(analyses[:-_TIMED_SUBMISSIONS]))
            for analysis in analyses[-_TIMED_SUBMISSIONS:]:
                found += [
                    seconds_of(partial(service.request, f"trials/{trial}/analyses", analysis))
                ]
    return times


def _levels_to_read(service: Service) -> str:
    service.register("read", 100)
    service.request("trials/read/imports", as_csv(history(100)[:100]))
    return f"{service.server.url}/v1/trials/read/levels"


def _rate(url: str, token: str) -> float:
    command = ["wrk", "-t1", "-c16", "-d5s", "-H", f"Authorization: Bearer {token}", url]
    output = subprocess.check_output(command, text=True)
    if "Non-2xx" in output or "Socket errors" in output:
        raise SystemExit(output)
    return float(re.findall(r"Requests/sec:\s+(\S+)", output)[0])


def _spread(times: list[float]) -> str:
    return f"{duration(median(times))} (99th percentile {duration(quantiles(times, n=100)[-1])})"
