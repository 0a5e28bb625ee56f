"""A trial's stored entries, a batch at a time, and the server's own check of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from app.audit.checkpoints import Checkpoint, export_lines, read_public_keys
from app.audit.entries import Entry, Sealed, digest
from app.audit.verify import Verdict, verify
from app.service.access import Caller
from app.service.evidence.recording import record_view
from app.service.monitor import Monitor
from app.service.snapshots import Snapshot
from app.service.trust.heads import Damaged
from app.service.trust.key_changes import public_keys
from app.service.trust.rederiving import Rederived
from app.storage import log
from app.trial.input.roles import Permission
from app.trial.readings.shown import in_entries

_BATCH = 1_000
# More than this is derived again only when someone asks, since it would hold up their page.
_BYTES_DERIVED_UNASKED = 500_000


@dataclass(frozen=True, slots=True)
class Checked:
    """`snapshot` is None if the stored log is not the signed one. Otherwise each entry is held to
    the signed head as it is read. `verdict` says how far the decisions have been derived again."""

    verdict: Verdict
    snapshot: Snapshot | None


def as_stored(monitor: Monitor, trial_id: str, first: int, last: int) -> Iterator[Sealed]:
    """The entries, unchecked. A slow reader holds no connection between batches."""
    while first <= last:
        with monitor.database.reading() as connection:
            batch = log.read(connection, trial_id, first, last, _BATCH)
        yield from batch
        first = batch[-1].seq + 1 if batch else last + 1


def as_signed(monitor: Monitor, snapshot: Snapshot, first: int, last: int) -> Iterator[Sealed]:
    """Raises Damaged at an entry that is not the one from which the snapshot was made."""
    stored = as_stored(monitor, snapshot.trial.id, first, last)
    for head in snapshot.heads[first - 1 : last]:
        sealed = next(stored, None)
        if not sealed or sealed.head != head or digest(sealed.body.encode()) != head.hash:
            raise Damaged(snapshot.trial.id, f"entry {head.seq} does not match its hash")
        yield sealed


def whole_snapshot(monitor: Monitor, trial_id: str) -> Snapshot:
    """The latest snapshot, once every stored entry has been found to be as it was signed."""
    snapshot = _latest(monitor, trial_id)
    for _ in as_signed(monitor, snapshot, 1, snapshot.head.seq):
        pass
    return snapshot


def for_export(monitor: Monitor, trial_id: str) -> tuple[Checkpoint, Iterator[str]]:
    """The head that we signed, and whatever entries are stored now. If the log is damaged, this is
    how an auditor finds where."""
    with monitor.database.reading() as connection:
        try:
            head = monitor.heads.signed(connection, trial_id).head
            last = head.seq
        except Damaged as damage:
            if damage.signed is None:
                raise
            head, last = damage.signed.head, log.HIGHEST_SEQ
        # After the head, so that the key is never one that the log has retired.
        signed = monitor.keyring.signer(connection).checkpoint(trial_id, head)
    return signed, export_lines(as_stored(monitor, trial_id, 1, last), signed)


def checked(monitor: Monitor, caller: Caller, derive_all: bool, whole: bool = True) -> Checked:
    """Checks the trial's log, and records the view. With `whole`, every entry is read first."""
    caller.require(Permission.READ_CLOSED)
    try:
        snapshot = (whole_snapshot if whole else _latest)(monitor, caller.trial_id)
    except Damaged:
        signed, lines = for_export(monitor, caller.trial_id)
        record_view(monitor, caller, signed.head, "log")
        return Checked(
            verify(lines, read_public_keys(public_keys(monitor, retired_too=True))), None
        )
    record_view(monitor, caller, snapshot.head, "log", ())
    return Checked(_derived(monitor, snapshot, derive_all), snapshot)


def record_rows(monitor: Monitor, caller: Caller, found: Checked, seqs: Iterable[int]) -> None:
    """Records that these entries of a checked log are shown."""
    if snapshot := found.snapshot:
        record_view(monitor, caller, snapshot.head, "log", in_entries(snapshot.trial, seqs))


def entries_at(monitor: Monitor, found: Checked, first: int, last: int) -> Iterator[Entry]:
    """Of a damaged log, ask only for those that its verdict has passed."""
    if found.snapshot:
        return map(Sealed.opened, as_signed(monitor, found.snapshot, first, last))
    return map(Sealed.opened, as_stored(monitor, found.verdict.trial, first, last))


def _latest(monitor: Monitor, trial_id: str) -> Snapshot:
    with monitor.database.reading() as connection:
        return monitor.snapshots.latest(connection, trial_id)


def _derived(monitor: Monitor, snapshot: Snapshot, derive_all: bool) -> Verdict:
    trial_id, last = snapshot.trial.id, snapshot.head.seq
    with monitor.database.reading() as connection:
        key_id = monitor.keyring.signer(connection).key_id
    so_far = monitor.rederived.get(snapshot.registration.hash) or Rederived()
    with so_far.lock:
        left = snapshot.log_bytes - so_far.log_bytes
        if left > 0 and (derive_all or left <= _BYTES_DERIVED_UNASKED):
            so_far.take(map(Sealed.opened, as_signed(monitor, snapshot, so_far.head.seq + 1, last)))
            so_far.log_bytes = snapshot.log_bytes
            monitor.rederived.put(snapshot.registration.hash, so_far)
        return so_far.verdict(trial_id, key_id)
