"""The one place that wires the service together."""

from dataclasses import dataclass, field
from pathlib import Path

from app.errors import Unavailable
from app.service.cache import Cache
from app.service.evidence.repeats import Recorded
from app.service.evidence.sightings import Sightings
from app.service.people.directory import Directories
from app.service.settings import Settings
from app.service.simulations import Simulations
from app.service.snapshots import Snapshots
from app.service.trust.excerpts import Excerpts
from app.service.trust.heads import Heads
from app.service.trust.keyring import Keyring
from app.service.trust.rederiving import Rederived
from app.storage.database import Database
from app.storage.turns import Turns


@dataclass(frozen=True, slots=True)
class Monitor:
    settings: Settings
    database: Database
    keyring: Keyring
    heads: Heads
    snapshots: Snapshots
    directories: Directories
    simulations: Simulations = field(default_factory=Simulations)
    excerpts: Excerpts = field(default_factory=Excerpts)
    turns: Turns = field(default_factory=Turns)
    # These are keyed by hashes of a log, so none can go stale.
    rederived: Cache[Rederived] = field(
        default_factory=lambda: Cache(4 * 2**20, lambda each: each.log_bytes)
    )
    recorded_views: Cache[bool] = field(default_factory=lambda: Cache(10_000))
    levels_json: Cache[bytes] = field(default_factory=lambda: Cache(8 * 2**20, len))
    # By trial. A stale one catches up before it is used.
    sightings: Cache[Sightings] = field(default_factory=lambda: Cache(50))
    # A stale one lacks the latest records, and so only sends us to the log.
    refusals: Cache[list[Recorded]] = field(default_factory=lambda: Cache(1_000))


def connect(settings: Settings) -> Monitor:
    """Does not yet migrate, nor check the key."""
    if settings.sqlite_file:
        _create_privately(settings.sqlite_file)
    heads = Heads(keyring := Keyring(settings.key_file))
    database = Database(settings.url)
    return Monitor(settings, database, keyring, heads, Snapshots(heads), Directories(heads))


def _create_privately(database_file: Path) -> None:
    try:
        database_file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not database_file.exists():
            database_file.touch(mode=0o600)
    except OSError as error:
        raise Unavailable(
            f"{database_file} cannot be created ({error.strerror}); set GSLOND_DATA_DIR to a "
            "folder that this user may write to."
        ) from None
