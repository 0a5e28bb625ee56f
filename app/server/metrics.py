"""Prometheus metrics. They are coarse on purpose: a count for each route would show decisions."""

import os
from contextlib import suppress
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"

if SHARED_FOLDER in os.environ:
    Path(os.environ[SHARED_FOLDER]).mkdir(mode=0o700, exist_ok=True)

_REGISTRY = CollectorRegistry()
_REQUESTS = Counter(
    "gslond_requests", "Requests answered.", ["area", "outcome"], registry=_REGISTRY
)
_SECONDS = Histogram(
    "gslond_request_seconds",
    "Time to answer a request.",
    ["area"],
    buckets=(0.05, 0.25, 1, 5, 30),
    registry=_REGISTRY,
)
_DAMAGE = Counter(
    "gslond_damaged_log_requests", "Requests refused since a log is damaged.", registry=_REGISTRY
)
# This opens the histogram's file, as the last counter did its own, while the folder is there.
_SECONDS.labels("api")
_OUTCOMES = {4: "refused", 5: "failed"}
_OPERATIONS = ("/healthz", "/readyz", "/metrics")


def count(route: str, status: int, seconds: float) -> None:
    area = "api" if route.startswith("/v1") else "operations" if route in _OPERATIONS else "pages"
    _REQUESTS.labels(area, _OUTCOMES.get(status // 100, "served")).inc()
    _SECONDS.labels(area).observe(seconds)


def count_damage() -> None:
    _DAMAGE.inc()


def exposition() -> bytes:
    """Summed over the workers, unless their files have been cleaned away: then this worker's."""
    if SHARED_FOLDER in os.environ:
        with suppress(OSError, ValueError):
            registry = CollectorRegistry()
            multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
            if files := list(Path(os.environ[SHARED_FOLDER]).iterdir()):
                # Cleaners go by a file's age, and writing through a mapping may not renew that.
                for each in files:
                    os.utime(each)
                return generate_latest(registry)
    return generate_latest(_REGISTRY)
