"""The moment that a page shows, and the earlier ones that it offers."""

from app.dashboard.forms.fields import Field, in_the_forms_words
from app.dashboard.visits import Visit, text
from app.errors import InvalidInput
from app.reports.logs.rows import KINDS
from app.service import reading
from app.service.snapshots import Snapshot
from app.trial.history.advice import in_force
from app.trial.history.events import DecisionRevised
from app.trial.history.state import Trial
from app.trial.readings.shown import Shows

_MOST_ENTRIES_OFFERED = 200


def moment(visit: Visit, what: str, shows: Shows | None = None) -> tuple[Snapshot, int | None]:
    """The state asked for, and its seq if it is not simply the latest."""
    as_of = text(visit.request.query_params, "as_of") or None
    try:
        snapshot = reading.closed(visit.monitor, visit.caller, what, as_of, shows)
    except InvalidInput as refusal:
        labels = {"as_of": Field("as_of", "The moment")}
        raise InvalidInput(in_the_forms_words(refusal.detail, labels)[0]) from None
    return snapshot, snapshot.head.seq if as_of else None


def previous_entry(trial: Trial) -> int:
    """A correction and its revisions are one moment, so a step back passes them all."""
    for seq, correction in trial.corrections.items():
        if seq + correction.revisions == trial.seq:
            return seq - 1
    return trial.seq - 1


def moments_to_offer(trial: Trial) -> dict[str, list[tuple[int, str]]]:
    """By heading, newest first: each moment's seq, and its name."""
    meetings = [(m.minutes.as_of, f"Meeting of {m.minutes.date}") for m in in_force(trial)]
    entries = []
    for seq in range(trial.seq, 0, -1)[:_MOST_ENTRIES_OFFERED]:
        if isinstance(event := trial.events[seq - 1], DecisionRevised):
            continue
        arm = trial.arm_like(getattr(event, "arm", None) or getattr(event, "id", ""))
        day = getattr(getattr(event, "input", None), "analysis_date", None)
        about = [f"{seq}. {KINDS[event.TYPE]}", arm and arm.name[:40], day]
        entries.append((seq, ", ".join(str(part) for part in about if part)))
    heading = "Just after an entry of the log"
    if trial.seq > _MOST_ENTRIES_OFFERED:
        heading = f"After one of the last {_MOST_ENTRIES_OFFERED} entries; the Log links to all"
    return {"What a meeting saw": meetings[::-1], heading: entries}
