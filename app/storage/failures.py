"""The answers to all that can go wrong with a database."""

from app.errors import Unavailable
from app.storage.revision import OUTDATED


class DatabaseUnavailable(Unavailable):
    def __init__(self, cause: str) -> None:
        super().__init__(
            "The database is down, full or busy. Try again later: a submission that was stored "
            "after all is not stored twice.",
            cause=f"The database cannot be used: {cause}",
        )


class Outdated(Unavailable):
    def __init__(self) -> None:
        super().__init__(
            "The database has been upgraded, and this server has not, so nothing was stored. "
            "Tell its operator.",
            cause=f"The database cannot be used: {OUTDATED}.",
        )
