"""A trial of 10,000 arms: what its import does to others, and its exports and log page."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

from benchmarks.figures import Figure, duration, seconds_of
from benchmarks.service import Service, as_csv, history, serving


def large_trial() -> Iterator[Figure]:
    with serving() as service:
        yield from _during_its_import(service)
        for form in ("jsonl", "csv", "xlsx"):
            service.restart()
            seconds = seconds_of(partial(service.request, f"trials/big/export?format={form}"))
            megabytes = service.peak_megabytes()
            measured = f"{duration(seconds)}, {megabytes:.0f} MB"
            yield Figure(
                f"10,000 arms as {form}, after a restart", measured, "300 MB", megabytes < 300
            )
        service.sign_in()
        page = partial(service.request, "/trials/big/log")
        first = seconds_of(page)
        service.request("/trials/big/log?derive=yes")
        service.request("trials/big/amend", {"title": "Big", "reason": "It is."})
        later = seconds_of(page)
        measured = f"{duration(first)}; derived again, and after a write, {duration(later)}"
        yield Figure("Their log page", measured, "1 s", max(first, later) < 1)


def _during_its_import(service: Service) -> Iterator[Figure]:
    service.register("big", 10_000)
    service.register("other", 200)
    service.register("read", 100)
    service.request("trials/read/imports", as_csv(history(100)))
    times: dict[str, list[float]] = {"A submission": [], "A first read": [], "`/readyz`": []}
    submit = partial(service.request, "trials/other/analyses")
    submit({"arm": "A0", "look": 1, "p_value": 0.2345})
    with ThreadPoolExecutor(1) as pool:
        importing = pool.submit(
            service.twin().request, "trials/big/imports", as_csv(history(10_000))
        )
        for number in range(1, 199):
            if importing.done():
                break
            works = (
                partial(submit, {"arm": f"A{number}", "look": 1, "p_value": 0.2345}),
                # Each of these states is seen for the first time.
                partial(service.request, f"trials/read/levels?as_of={number + 1}"),
                partial(service.request, "/readyz"),
            )
            for found, work in zip(times.values(), works, strict=True):
                found.append(seconds_of(work))
            wait([importing], timeout=0.05)
        importing.result()
    for name, found in times.items():
        measured = f"at most {duration(max(found))}, in {len(found)}"
        yield Figure(f"{name}, while 10,000 arms are imported", measured, "0.5 s", max(found) < 0.5)
