"""Finds the arm and the look that a cell names."""

import re

from app.errors import Refusal, shown
from app.files.cells import BadCell, Cell, is_missing, label_of, text_of
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.fields import fold_case
from app.trial.registration.looks import MOST_LOOKS
from app.trial.results.analysis import LookName

_WHOLE = r"(?P<number>\d{1,9})(?:[.,]0*)?"
_POSITION = re.compile(_WHOLE)
_NUMBERED_LOOK = re.compile(
    rf"(?:(?P<interim>ia|interim(?: analysis| look)?)|look|stage|analysis)?[ _#-]{{0,2}}{_WHOLE}"
)
_NAMED_LOOK = re.compile(r"(?:(?P<final>final|fa)|interim|ia)(?: analysis| look)?")
# As a model names the treatment's term, and as a person names a comparison.
_TERM = re.compile(
    r"(?:(?:as\.)?factor\(\w+\)|arm|treatment|treat|trt|group|rx)[ :=]*(?P<level>.+)"
    r"|(?P<versus>.+) (?:vs?\.?|versus) (?:control|placebo|usual care|standard care|soc)",
    re.IGNORECASE,
)
_LONGEST_NAME = 1_000


def arm_named(trial: Trial, cell: Cell) -> Arm | None:
    name = text_of(cell)[:_LONGEST_NAME]
    if arm := trial.arm_called(name) or trial.arm_called(name := " ".join(name.split())):
        return arm
    term = _TERM.fullmatch(name)
    return trial.arm_called(term["level"] or term["versus"]) if term else None


def read_arm(trial: Trial, cell: Cell, is_a_term: bool = False) -> Arm:
    if arm := arm_named(trial, cell):
        return arm
    if is_missing(cell):
        raise BadCell("the arm is missing; name it in every row.")
    advice = "check the id, or add the arm first."
    if is_a_term:
        advice = "if it is a covariate of the model, remove its row; if not, check the id."
    raise BadCell(f"{shown(text_of(cell))} is not an arm of this trial; {advice}")


def read_position(trial: Trial, cell: Cell) -> Arm:
    found = _POSITION.fullmatch(text_of(cell))
    if found is None:
        return read_arm(trial, cell)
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


def names_the_final(cell: Cell) -> bool:
    found = _NAMED_LOOK.fullmatch(_plain(label_of(cell)))
    return bool(found and found["final"])


def _plain(text: str) -> str:
    return " ".join(fold_case(text[:_LONGEST_NAME]).split())


def read_look(arm: Arm, cell: Cell) -> int:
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


def _number(arm: Arm, look: LookName) -> int:
    try:
        return arm.look_number(look)
    except Refusal as refusal:
        raise BadCell(refusal.detail) from None
