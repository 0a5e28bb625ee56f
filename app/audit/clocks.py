"""What a log shows of a wrong clock."""

from app.audit.entries import Entry, is_timestamp
from app.audit.findings import Unsound, Words

_DAY = 86_400


class Clocks:
    def __init__(self) -> None:
        self.flagged: list[tuple[int, str]] = []
        self._was_behind = self._had_jumped = False

    def check(self, entry: Entry) -> None:
        time, jump = entry.data.get("clock_time", ""), entry.data.get("clock_jump", 0)
        is_behind = "clock_time" in entry.data
        if is_behind and not (isinstance(time, str) and is_timestamp(time) and time < entry.at):
            raise Unsound("its clock_time is malformed", Words(f"a time before {entry.at}"), time)
        if type(jump) is not int:
            raise Unsound("its clock_jump is malformed", Words("whole seconds"), jump)
        if jump and not self._had_jumped:
            text = f"The server's clock had just jumped by {jump / _DAY:+,.0f} days."
            self.flagged.append((entry.seq, f"{text} Its time, {entry.time}, may be wrong."))
        # A record that was signed late bears the time at which it was made.
        is_behind &= not entry.data.get("sealed_at_upgrade")
        if is_behind and not self._was_behind:
            text = (
                f"The clock read {time}, but entry {entry.seq - 1} bears {entry.at[:19]}Z, so "
                "one clock was wrong. From here on, clock_time holds the clock's own reading."
            )
            self.flagged.append((entry.seq, text))
        self._was_behind, self._had_jumped = is_behind, bool(jump)
