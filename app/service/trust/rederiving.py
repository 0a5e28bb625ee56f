"""How far this worker has derived a trial's log again, so that it goes on from there."""

import threading
from collections.abc import Iterable

from app.audit.clocks import Clocks
from app.audit.entries import EMPTY, Entry, Head
from app.audit.findings import Finding, Unsound
from app.audit.rederive import Rederivation
from app.audit.verify import Verdict


class Rederived:
    """Whoever uses it holds its `lock`."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.head, self.log_bytes = EMPTY, 0
        self._rules, self._clocks = Rederivation(), Clocks()
        self._finding: Finding | None = None

    def take(self, entries: Iterable[Entry]) -> None:
        """Checks the entries after `head`, which must end where a write ended."""
        try:
            for entry in () if self._finding else entries:
                self._rules.check(entry)
                self._clocks.check(entry)
                self.head = Head(entry.seq, entry.hash, entry.at)
            self._rules.finish()
        except Unsound as unsound:
            self._finding = self._finding or unsound.at(f"entry {self.head.seq + 1}")

    def verdict(self, trial_id: str, key_id: str) -> Verdict:
        flagged = sorted(self._rules.flagged + self._clocks.flagged)
        return Verdict(trial_id, self.head, self._rules.decisions, key_id, self._finding, flagged)
