"""Doubts about a row's look and information, where the file says more than the columns we read."""

import re
from collections.abc import Iterator
from contextlib import suppress

from app.errors import shown
from app.files.cells import BadCell, Line, is_missing, label_of
from app.files.guessing.claims import Claims
from app.files.guessing.columns import key_of
from app.files.guessing.doubts import Doubt
from app.files.guessing.header import Headed, Header
from app.files.numbers import are_fractions, as_percentage, read_count, read_number
from app.files.records import Record
from app.trial.history.arm import Arm

_SAME = 0.006
_MAY_BE_INFORMATION = re.compile(
    r"^(t|if|tau|τ|s|prop\w*|pct|percent\w*|%)$|\b(time|matur\w*|progress|complet\w*|accru\w*"
    r"|recruit\w*|enrol\w*|spending|planned|of target|of total)\b|(proportion|share|%) (of )?events"
)
_OF_THE_DESIGN = re.compile(r"\b(alpha|level|bound\w*|power|effect|hr|margin|p)\b")
# The gsLOND authors' time counts patients, and orders the rows.
_AUTHORS_HEADINGS = {"hyp", "pvals"}


class InformationColumns:
    def __init__(self, header: Header, records: list[Record]) -> None:
        self._columns = header.columns
        analysed = [record for record in records if record.has_result]
        self._stated = {r.values.get("information_fraction", 1.0) for r in analysed}
        self._has_final = {r.arm.id for r in analysed if r.arm and _is_final(r.arm, r.look)}
        candidates = [*filter(may_be_information, header.unread)]
        names = {key_of(column.name) for column in header.columns.values()}
        if "time" in names and names.isdisjoint(_AUTHORS_HEADINGS):
            candidates.append(header.columns["time"])
        self._candidates = [
            column
            for column in candidates
            if are_fractions(filter(None, (_share(r.line, column) for r in analysed)))
        ]
        self._has_plans = any(name.startswith("planned_") for name in header.columns)

    def check(self, record: Record, arm: Arm, claims: Claims) -> None:
        if not (claims or self._candidates or self._has_plans):
            return
        if "look" not in self._columns:
            self._check_look(record, arm, claims)
        endpoint, values = arm.plan.endpoint, record.values
        counted = endpoint and endpoint.planned_size and any(
            name in values for name in (endpoint.counts, f"{endpoint.counts}_treatment")
        )  # fmt: skip
        planned = _planned(arm, record.look)
        if "information_fraction" in values or counted or planned is None:
            return
        for source, share in self._shares(record, arm, claims):
            if abs(share - planned) > _SAME:
                cause = (
                    f"this look would be judged at its planned information, {planned:g}, but "
                    f"{source}. If that is its information, give {share:.4g} in a column "
                    "information_fraction, or name the column in a layout."
                )
                raise Doubt(record.line.number, cause, "columns.information_fraction")

    def _shares(self, record: Record, arm: Arm, claims: Claims) -> Iterator[tuple[str, float]]:
        """Each thing that may be the row's information."""
        for column in self._candidates:
            if (share := _share(record.line, column)) is not None:
                cell = shown(label_of(record.line.at(column.place)))
                yield f"column {shown(column.name)} has {cell}", share
        for name in ("events", "patients"):
            count, plan = record.values.get(name), self._columns.get(f"planned_{name}")
            with suppress(BadCell):
                if count and plan and (whole := read_count(record.line.at(plan.place))):
                    yield f"it has {count} of {whole} planned {name}", count / whole
        if claim := claims.get("information"):
            # A title may list the plan, or speak of another row.
            known = () if claim.remark.row else (*arm.plan.looks, *arm.remaining, *self._stated)
            for share in claim.figures:
                if all(abs(share - each) > _SAME for each in known):
                    yield str(claim), share

    def _check_look(self, record: Record, arm: Arm, claims: Claims) -> None:
        interim, final = claims.get("interim"), claims.get("final")
        claim = None if interim and final else interim or final
        if claim is None or record.look is None:
            return
        is_final = _is_final(arm, record.look)
        if claim is final and not claim.remark.row:
            is_final = arm.id in self._has_final
        if is_final != (claim is final):
            taken = "the final" if is_final else "an interim"
            cause = (
                f"with no look column this row counts as {taken} analysis, but {claim}; say which "
                "look it is, as in look=2."
            )
            raise Doubt(record.line.number, cause, "looks_in_order")


def may_be_information(column: Headed) -> bool:
    words = _words(column.name)
    return bool(_MAY_BE_INFORMATION.search(words)) and not _OF_THE_DESIGN.search(words)


def check_looks_gain_information(header: Header, records: list[Record]) -> None:
    """The visits of one analysis stand in a column `time` too."""
    if "look" in header.columns or "time" not in header.columns:
        return
    errors = {(r.arm.id, r.look): r.values.get("standard_error") for r in records if r.arm}
    for record in records:
        earlier = record.arm and record.look and errors.get((record.arm.id, record.look - 1))
        if earlier and record.values.get("standard_error", 0) >= earlier:
            cause = (
                "the standard error does not fall from the row before, so these may be visits, "
                "and not looks."
            )
            raise Doubt(
                record.line.number,
                cause,
                "where",
                "looks_in_order",
                column=header.columns["time"].name,
            )


def _words(name: str) -> str:
    return " ".join(re.sub(r"[^\w%]+|_", " ", name.lower()).split())


def _share(line: Line, column: Headed) -> float | None:
    cell = line.at(column.place)
    if is_missing(cell):
        return None
    try:
        if parts := re.fullmatch(r"(\d{1,9}) ?(?:/|of) ?([1-9]\d{0,8})", label_of(cell)):
            return int(parts[1]) / int(parts[2])
        is_percent = re.search(r"%|percent|pct", column.name, re.I) and read_number(cell) > 1.25
        return read_number(as_percentage(cell) if is_percent else cell)
    except BadCell:
        return None


def _is_final(arm: Arm, look: int | None) -> bool:
    return look == arm.look_number("final")


def _planned(arm: Arm, look: int | None) -> float | None:
    """What the look is judged at if it says nothing. An only look has no use for it."""
    if look is None or arm.look_number("final") == 1:
        return None
    if recorded := arm.recorded(look):
        return arm.planned_information(recorded[0])
    ahead = arm.remaining[look - len(arm.taken) - 1 :]
    return ahead[0] if ahead else None
