"""Bounds the time and memory that a workbook may take, by counting the work and not by a clock."""

from app.errors import TooLarge

# A step is about the work of one XML element.
MOST_STEPS = 1_400_000


class Effort:
    def __init__(self) -> None:
        self._steps = 0.0

    def spend(self, steps: float) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise too_large("holds too many cells, formulas, styles or words to be read quickly")


def too_large(finding: str) -> TooLarge:
    return TooLarge(f"The workbook {finding}; copy the results to a new one, or save them as CSV.")
