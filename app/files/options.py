"""What a caller may say about a file, and the limits on its size."""

from dataclasses import dataclass
from typing import Literal

from app.trial.registration.endpoint import Benefit

MOST_BYTES = 10 * 2**20
MOST_UNPACKED_BYTES = 100 * 2**20
MOST_COLUMNS = 1_000
MOST_ROWS_ABOVE_HEADER = 100

DateOrder = Literal["dmy", "mdy"]
Sides = Literal["one", "two"]
Scale = Literal["ratio", "log"]


@dataclass(frozen=True, slots=True)
class ImportOptions:
    """Each option settles something that the file itself leaves open."""

    date_order: DateOrder | None = None
    sheet: str | None = None
    ignore_columns: tuple[str, ...] = ()
    benefit: Benefit | None = None
    sides: Sides | None = None
    scale: Scale | None = None
    look: str | None = None
    stage: str | None = None
