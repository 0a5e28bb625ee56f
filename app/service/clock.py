"""The one place that asks the time."""

import logging
import time
from datetime import UTC, date, datetime, timedelta
from typing import Any

from app.audit.entries import Head, timestamp

# Replicas' clocks differ by less, and nobody cares.
_SKEW = timedelta(seconds=5)
_JUMP = timedelta(days=1)
# A clock that stays where it jumped to for this many seconds has been put right, not wrong.
_SETTLED = 3_600

logger = logging.getLogger(__name__)


def now(plus: timedelta = timedelta()) -> str:
    return timestamp(datetime.now(UTC) + plus)


def today() -> date:
    return date.fromisoformat(now()[:10])


def stamp(head: Head, moment: str | None = None) -> tuple[str, dict[str, Any]]:
    """The time of the entry after `head`, and what its data should say of the clock.

    A log's times never fall, so behind a head that lies in the future the true time goes beside it.
    """
    notes: dict[str, Any] = {}
    if moment is None:
        moment = now()
        if jump := _watch.jump_at(datetime.fromisoformat(moment)):
            notes["clock_jump"] = jump
    if moment > head.at:
        return moment, notes
    previous = datetime.fromisoformat(head.at)
    if previous - datetime.fromisoformat(moment) > _SKEW:
        notes["clock_time"] = moment
    return timestamp(previous + timedelta(microseconds=1)), notes


def _seconds_running() -> float:
    """Where the system can, it counts the time asleep too."""
    boot = getattr(time, "CLOCK_BOOTTIME", None)
    return time.monotonic() if boot is None else time.clock_gettime(boot)


class _Watch:
    """Holds the clock to the time that this process has been running."""

    def __init__(self) -> None:
        self._origin = datetime.now(UTC) - timedelta(seconds=_seconds_running())
        self._noticed_at: float | None = None

    def jump_at(self, moment: datetime) -> int:
        running = _seconds_running()
        jump = moment - timedelta(seconds=running) - self._origin
        if abs(jump) < _JUMP:
            self._noticed_at = None
            return 0
        if self._noticed_at is None:
            self._noticed_at = running
            logger.error("alarm: the clock has jumped by over a day; check it")
        elif running - self._noticed_at > _SETTLED:
            self._origin += jump
        return round(jump.total_seconds())


_watch = _Watch()
