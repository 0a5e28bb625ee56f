"""Shares, chances and table cells."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Cell:
    """A figure, and smaller lines that say what it is."""

    main: str = "–"
    note: str = ""


def cell(main: str, *notes: object) -> Cell:
    return Cell(main, "\n".join(str(note) for note in notes if note))


def percent(share: float) -> str:
    return f"{share * 100:.4g}%"


def chance(probability: float) -> str:
    """As a percentage, which rounding never makes 0% or 100%."""
    if probability < 0.001:
        return "under 0.1%"
    return "over 99.9%" if probability > 0.999 else f"{probability:.1%}"


def sentence(text: str) -> str:
    """With a capital and a full stop. Unlike `capitalize`, it leaves the other letters."""
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?", "!")) else ".")
