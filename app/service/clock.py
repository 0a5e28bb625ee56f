"""The one place that asks the time."""

from datetime import UTC, date, datetime, timedelta

from app.audit.entries import Head, timestamp


def now(plus: timedelta = timedelta()) -> str:
    return timestamp(datetime.now(UTC) + plus)


def today() -> date:
    return date.fromisoformat(now()[:10])


def after(head: Head) -> str:
    """Now, or just after the head if a clock was set back: a log's times never fall."""
    moment = now()
    if moment > head.at:
        return moment
    return timestamp(datetime.fromisoformat(head.at) + timedelta(microseconds=1))
