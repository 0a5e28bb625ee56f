"""Which refusals of a series are recorded, so that no forgotten script fills a log."""

from collections.abc import Hashable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from app.service import clock

# No more of a series is needed to judge the next.
REMEMBERED = 256
# A member's first refusal on every route is recorded, and a few of anyone else's.
FEW_KINDS, EVERY_ROUTE = 10, 128
_FIRST_WAIT, _LONGEST_WAIT = timedelta(minutes=1), timedelta(days=365)


class Recorded(NamedTuple):
    kind: Hashable
    time: str


def is_due(kind: Hashable, earlier: Sequence[Recorded], most_kinds: int = FEW_KINDS) -> bool:
    """Whether to record a refusal: the first of each of `most_kinds` at once, and any other after
    a wait that grows fourfold each time. `earlier` ends with the latest record of the series."""
    kinds = {each.kind for each in earlier}
    if kind not in kinds and len(kinds) < most_kinds:
        return True
    repeats = len(earlier) - min(len(kinds), most_kinds)
    wait = _FIRST_WAIT * min(4**repeats, _LONGEST_WAIT // _FIRST_WAIT)
    # Either way, or one record from a clock that ran ahead would silence the series.
    passed = abs(datetime.fromisoformat(clock.now()) - datetime.fromisoformat(earlier[-1].time))
    return passed >= wait
