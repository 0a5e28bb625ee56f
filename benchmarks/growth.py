"""How time grows with a trial's size, and memory with the number of trials."""

from collections.abc import Iterator
from statistics import median

from app.audit.checkpoints import read_public_keys
from app.audit.verify import verify
from app.stats.boundaries import boundaries
from benchmarks.figures import Figure, duration, seconds_of
from benchmarks.service import Service, as_csv, history, serving
from tests.support.server import gslond


def trial_size() -> Iterator[Figure]:
    rounds = [(_times(1000), _times(10_000)) for _ in range(3)]
    for work in ("Importing", "Exporting", "Verifying", "First loading"):
        small, large = (median(each[size][work] for each in rounds) for size in (0, 1))
        yield Figure(
            f"{work} 10,000 arms",
            f"{duration(large)}; 1,000 arms {duration(small)}: {large / small:.1f}×",
            "12× that of 1,000",
            large <= 12 * small,
        )
    seconds = median(large["command"] for _, large in rounds)
    yield Figure("`gslond verify`, 20,001 entries", duration(seconds), "10 s", seconds < 10)


def memory() -> Iterator[Figure]:
    with serving() as service:
        for number in range(1000):
            service.register(f"t{number}", 100)
            service.request(f"trials/t{number}/imports", as_csv(history(100)[:100]))
            service.request(f"trials/t{number}/levels")
        deciding = service.peak_megabytes()
        for path in ("export?format=xlsx", "export?format=pdf", "report?kind=closed"):
            service.request(f"trials/t0/{path}")
        reporting = service.peak_megabytes()
    for work, megabytes, most in (
        ("A worker's peak, 1,000 trials of 100 arms", deciding, 250),
        ("The same, after an xlsx and two PDFs", reporting, 300),
    ):
        yield Figure(work, f"{megabytes:.0f} MB", f"{most} MB", megabytes < most)


def _times(arms: int) -> dict[str, float]:
    file, times = as_csv(history(arms)), {}
    with serving() as service:
        _warm_up(service, "before")
        service.register("big", arms)
        times["Importing"] = seconds_of(lambda: service.request("trials/big/imports", file))
        service.restart()
        _warm_up(service, "after")
        times["First loading"] = seconds_of(lambda: service.request("trials/big/levels"))
        times["Exporting"] = seconds_of(lambda: service.request("trials/big/export"))

        log, key = service.folder / "log.jsonl", service.folder / "key.pem"
        log.write_bytes(service.request("trials/big/export"))
        key.write_bytes(service.request("signing-key"))
        times["command"] = seconds_of(
            lambda: gslond("verify", log, "--key", key).check_returncode()
        )
        lines, keys = log.read_text().splitlines(), read_public_keys(key.read_text())
        boundaries.cache_clear()
        times["Verifying"] = seconds_of(lambda: verify(lines, keys))
    return times


def _warm_up(service: Service, trial: str) -> None:
    """A first request's fixed costs would flatter the ratios."""
    service.register(trial, 2)
    service.request(f"trials/{trial}/imports", as_csv(history(2)))
    for path in ("levels", "export"):
        service.request(f"trials/{trial}/{path}")
