"""An access log or the administration log. Its entries are facts, so nothing is derived again."""

from app.audit.entries import ADMIN_LOG, Entry
from app.audit.findings import expect

ACCESS_RECORDED = "access.recorded.v1"


class Records:
    """Takes the place of a `Rederivation`."""

    def __init__(self) -> None:
        self.decisions = 0
        self.key_in_use: str | None = None
        self.retired_keys: set[str] = set()
        self.flagged: list[tuple[int, str]] = []
        self._was_sealed = False

    def check(self, entry: Entry) -> None:
        data = entry.data
        if entry.trial != ADMIN_LOG:
            expect("its type is not that of an access record", ACCESS_RECORDED, entry.type)
        if "old_key_id" in data:
            self.retired_keys.add(str(data["old_key_id"]))
            self.key_in_use = str(data.get("key_id"))
        is_sealed = bool(data.get("sealed_at_upgrade"))
        if is_sealed and not self._was_sealed:
            self._flag(entry, "Records marked sealed_at_upgrade were unsigned until the upgrade.")
        self._was_sealed |= is_sealed
        if entry.type == "logs.sealed.v1":
            self._flag(entry, "The entries before this one were unsigned until this upgrade.")
        if entry.type == "log.adopted.v1":
            first = data.get("first_seq")
            self._flag(entry, f"The entries from {first} to here were unsigned until adopted.")
        if entry.type == "guards.restored.v1":
            self._flag(entry, "Someone had removed the triggers that keep the logs append-only.")
        if data.get("action") == "credential":
            self._flag(entry, f"{entry.actor} issued {data.get('detail')}.")
        if restore_reason(entry) is not None:
            self._flag(entry, "The database was restored from a backup; later entries were lost.")

    def finish(self) -> None:
        """Does nothing, since in these logs no entry requires a later one."""

    def _flag(self, entry: Entry, text: str) -> None:
        self.flagged.append((entry.seq, text))


def restore_reason(entry: Entry) -> str | None:
    """The reason, if this entry of any kind of log records a restore."""
    if entry.type == "log.restored.v1":
        return str(entry.data.get("reason"))
    return str(entry.data.get("detail")) if entry.data.get("action") == "restore" else None
