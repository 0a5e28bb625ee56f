"""What a second statistician has found of an analysis."""

from typing import NamedTuple

from app.trial.history.events import AnalysisChecked


class Confirmation(NamedTuple):
    """The latest check of an analysis. A correction since then leaves it behind."""

    seq: int
    check: AnalysisChecked
    is_current: bool = True

    @property
    def confirms(self) -> bool:
        return self.is_current and self.check.agrees
