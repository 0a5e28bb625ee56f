"""Whether a result that is sent again is the one on record."""

import math

from app.errors import shown
from app.trial.results.analysis import RESULT_FIELDS, Figures
from app.trial.results.result import Result

_DECIDING = (*RESULT_FIELDS, "direction", "information_fraction")
# The fields of a result that a repeat may add or leave out.
DESCRIBING = tuple(name for name in Figures.model_fields if name not in _DECIDING)


def difference(sent: Result, recorded: Result) -> str | None:
    """The first figure on record that the other result contradicts, in words."""
    for name in DESCRIBING:
        if _contradicts(getattr(sent.sent, name), value := getattr(recorded.sent, name)):
            return f"the note {shown(value)}" if name == "note" else f"{name} {value}"
    if sent.test.has_result_of(test := recorded.test):
        return None
    return f"{test.results_given[0]} {test.reported!r} {test.direction or ''}".strip()


def not_stored(sent: Figures, recorded: Figures, seq: int) -> list[str]:
    """Warns of what a repeat adds."""
    return [
        f"Entry {seq} has no {name}, and a repeat stores nothing; to add it, send a correction."
        for name in ("estimate", "patients", "events", "analysis_date", "note")
        if getattr(sent, name) and not getattr(recorded, name)
    ]


def _contradicts(new: object, old: object) -> bool:
    if isinstance(new, float) and isinstance(old, float):
        return not math.isclose(new, old, rel_tol=1e-12)
    return new not in (None, "") and old not in (None, "") and new != old
