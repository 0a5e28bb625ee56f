"""Finds the arm, the outcome and the look that a cell names."""

import re
from collections.abc import Callable, Container
from functools import lru_cache

from app.errors import Refusal, shown
from app.files.cells import BadCell, Cell, is_missing, label_of, plain, text_of
from app.files.numbers import read_number
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.fields import fold_case
from app.trial.registration.looks import MOST_LOOKS
from app.trial.registration.outcomes import OtherOutcome, name_key
from app.trial.results.analysis import MOST_STAGES, LookName
from app.trial.results.layout import Layout

_WHOLE = r"(?P<number>\d{1,9})(?:[.,]0*)?"
_POSITION = re.compile(_WHOLE)
_NUMBERED_LOOK = re.compile(
    rf"(?:(?P<interim>ia|interim(?: analysis| look)?)|look|stage|analysis)?[ _#-]{{0,2}}{_WHOLE}"
)
_NAMED_LOOK = re.compile(r"(?:(?P<final>final|fa)|interim|ia)(?: analysis| look)?")
_PLAIN_LOOKS: dict[Cell, int] = {str(look): look for look in range(1, MOST_LOOKS + 1)}
_LONGEST_NAME = 1_000
_DECIMAL = re.compile(r"\d+[.,]\d+")
_OTHER_MARK = str.maketrans(".,", ",.")


def arm_finder(trial: Trial, layout: Layout) -> Callable[[Cell], Arm | None]:
    listed = {plain(cell): arm for cell, arm in (layout.arms or {}).items()}
    before, _, after = plain(layout.arm_template or "{arm}").partition("{arm}")

    def arm_of(cell: Cell) -> Arm | None:
        written = text_of(cell)[:_LONGEST_NAME]
        if not (listed or layout.arm_template):
            return trial.arm_called(written) or trial.arm_called(plain(written))
        name = plain(written)
        if listed and (key := _key(name, listed)) is not None:
            if (arm := listed[key]) and not trial.arm_called(arm):
                raise BadCell(
                    f"the layout takes this for arm {arm!r}, which the trial lacks; add it."
                )
            return trial.arm_called(arm) if arm else None
        if not layout.arm_template:
            return trial.arm_called(written) or trial.arm_called(name)
        ends = name[: len(before)], name[len(name) - len(after) :]
        fits = [*map(fold_case, ends)] == [fold_case(before), fold_case(after)]
        return trial.arm_called(name[len(before) : len(name) - len(after)]) if fits else None

    return arm_of


def _key(name: str, listed: Container[str]) -> str | None:
    """A program may save the code 1 as 1.0, and 0.5 as 0,5."""
    code = found["number"] if (found := _POSITION.fullmatch(name)) else name
    marked = (name.translate(_OTHER_MARK),) if _DECIMAL.fullmatch(name) else ()
    return next((each for each in (name, code, *marked) if each in listed), None)


def is_same(cell: Cell, wanted: str | float) -> bool:
    """As text in any letter case, or as figures, however each is spelt."""
    if fold_case(plain(label_of(cell))) == fold_case(plain(label_of(wanted))):
        return True
    try:
        return read_number(cell) == read_number(wanted)
    except BadCell:
        return False


def read_position(trial: Trial, cell: Cell) -> Arm | None:
    if (found := _POSITION.fullmatch(text_of(cell))) is None:
        return trial.arm_called(text_of(cell)[:_LONGEST_NAME])
    position = int(found["number"])
    if not 1 <= position <= len(trial.arms):
        raise BadCell(
            f"no arm has position {position}: positions count from 1, and this trial has "
            f"{len(trial.arms):,}; check the number, or add the arm first."
        )
    return trial.arms[position - 1]


def is_a_look(cell: Cell) -> bool:
    text = _plain(label_of(cell))
    numbered = _NUMBERED_LOOK.fullmatch(text)
    return bool(_NAMED_LOOK.fullmatch(text) or (numbered and int(numbered["number"]) <= MOST_LOOKS))


@lru_cache(maxsize=64)  # A file's rows name few looks.
def names_the_final(cell: Cell) -> bool:
    found = _NAMED_LOOK.fullmatch(_plain(label_of(cell)))
    return bool(found and found["final"])


@lru_cache(maxsize=256)
def _plain(text: str) -> str:
    return " ".join(fold_case(text[:_LONGEST_NAME]).split())


def read_look(arm: Arm, cell: Cell) -> int:
    if cell in _PLAIN_LOOKS:
        return _number(arm, _PLAIN_LOOKS[cell])
    last = arm.look_number("final")
    if is_missing(cell):
        if last == 1:
            return 1
        raise BadCell(f"the look is missing; give its number (1 to {last}), or 'final'.")
    text = _plain(text_of(cell))
    if named := _NAMED_LOOK.fullmatch(text):
        return _number(arm, "final" if named["final"] else "interim")
    numbered = _NUMBERED_LOOK.fullmatch(text)
    if numbered is None or (look := int(numbered["number"])) == 0:
        raise BadCell(
            f"{shown(text_of(cell))} is not a look; give its number (1 to {last}), 'final' or "
            "'interim'."
        )
    if numbered["interim"] and look == last:
        raise BadCell(
            f"{shown(cell)} names an interim, but look {last} of arm {arm.id!r} is its final "
            f"analysis. {arm.renumbering() or 'To add an interim, replan the arm.'}"
        )
    return _number(arm, look)


def read_stage(cell: Cell) -> int:
    if is_missing(cell):
        raise BadCell("the stage is missing; give its number, from 1.")
    numbered = _NUMBERED_LOOK.fullmatch(_plain(text_of(cell)))
    if numbered is None or not 1 <= (stage := int(numbered["number"])) <= MOST_STAGES:
        raise BadCell(
            f"{shown(text_of(cell))} is not a stage; give its number, which counts the outcome's "
            f"own results from 1 to at most {MOST_STAGES}."
        )
    return stage


def outcome_key(cell: Cell) -> str:
    return name_key(plain(label_of(cell)[:_LONGEST_NAME]))


def read_outcome(arm: Arm, cell: Cell, may_be_the_endpoint: bool = True) -> OtherOutcome | None:
    """None for the arm's endpoint."""
    key, endpoint = outcome_key(cell), arm.plan.endpoint
    if may_be_the_endpoint and endpoint and key == outcome_key(endpoint.name):
        return None
    if found := [each for each in arm.plan.outcomes or () if outcome_key(each.name) == key]:
        return found[0]
    try:
        return arm.outcome(label_of(cell)[:_LONGEST_NAME])
    except Refusal as refusal:
        advice = " For another spelling, give the layout an outcome and a where."
        raise BadCell(refusal.detail + (advice if may_be_the_endpoint else "")) from None


def _number(arm: Arm, look: LookName) -> int:
    try:
        return arm.look_number(look)
    except Refusal as refusal:
        raise BadCell(refusal.detail) from None
