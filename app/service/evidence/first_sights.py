"""Who first saw each result."""

from bisect import bisect_left
from dataclasses import dataclass

from app.service import reading
from app.service.access import Caller
from app.service.evidence.access_log import AccessRecord, records_at, signed_head
from app.service.evidence.recording import sightings_of
from app.service.evidence.sightings import Sightings
from app.service.monitor import Monitor
from app.trial.history.events import Decision
from app.trial.input.roles import Permission
from app.trial.readings.shown import result_in


@dataclass(frozen=True, slots=True)
class FirstSight:
    """The first time that a user was shown this result, the entry at `seq`, which may be one that
    `corrected` it. Unless `certain`, the record does not say what it showed, and they only could
    have seen it then; a later one may be certain. `look` is 0 for another kind of `result`."""

    arm: str
    name: str
    look: int
    seq: int
    record: AccessRecord
    certain: bool = True
    corrected: bool = False
    result: str = ""


def of_results(
    monitor: Monitor, caller: Caller, latest: int | None = None, skip: int = 0
) -> tuple[list[FirstSight], int]:
    """By arm, entry and time; and how many results came before the `latest`, not counting the last
    `skip`. A result that was voided or corrected since has been seen all the same."""
    caller.require(Permission.READ_CLOSED)
    # This names looks and no figure, so it is not itself a sight of any result.
    trial = reading.for_open_data(monitor, caller)
    every = [(seq, e, it) for seq, e in enumerate(trial.events, start=1) if (it := result_in(e))]
    every = every[: max(len(every) - skip, 0)]
    results = every[-latest:] if latest else every
    with monitor.database.reading() as connection:
        with sightings_of(monitor, connection, trial.id) as sightings:
            places = {seq: _first_places(sightings, seq) for seq, _, _ in results}
        head = signed_head(monitor, connection, caller)
        wanted = sorted({place for each in places.values() for place in each if place <= head.seq})
        records = dict(
            zip(wanted, records_at(monitor, connection, trial.id, head, wanted), strict=True)
        )
    found = [
        FirstSight(
            arm=each.arm,
            name=trial.arm(each.arm).name,
            look=each.look if isinstance(each, Decision) else 0,
            result=f"look {each.look}" if isinstance(each, Decision) else each.name,
            seq=seq,
            record=records[place],
            certain=records[place].results is not None,
            corrected=event is not each,
        )
        for seq, event, each in results
        for place in places[seq]
        if place in records
    ]
    found.sort(key=lambda s: (trial.arm(s.arm).position, s.seq, s.record.id))
    return found, len(every) - len(results)


def _first_places(sightings: Sightings, seq: int) -> list[int]:
    """Each user's first certain sight, and their first chance if that came earlier."""
    certain = sightings.firsts.get(seq, {})
    places = list(certain.values())
    for user, chances in sightings.chances.items():
        at = bisect_left(chances, (seq, 0))
        if at < len(chances) and (user not in certain or chances[at].place < certain[user]):
            places.append(chances[at].place)
    return places
