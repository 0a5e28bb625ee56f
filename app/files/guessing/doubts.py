"""What stops a guess, and the fields of a layout that would settle it."""

from app.trial.acts.batch import Fault


class Doubt(Exception):
    def __init__(self, row: int, cause: str, *missing: str, column: str | None = None) -> None:
        super().__init__(cause)
        self.fault = Fault(row, cause, column)
        self.missing = missing
