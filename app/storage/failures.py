"""The one answer to all that can go wrong with a database."""

from app.errors import Unavailable


class DatabaseUnavailable(Unavailable):
    def __init__(self, cause: str) -> None:
        super().__init__(
            "The database is down, full or busy. Try again later: a submission that was stored "
            "after all is not stored twice.",
            cause=f"The database cannot be used: {cause}",
        )
