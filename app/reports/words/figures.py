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
    """Never certain, and never impossible, by rounding alone."""
    if probability < 0.001:
        return "under 0.1%"
    return "over 99.9%" if probability > 0.999 else f"{probability:.1%}"


def sentence(text: str) -> str:
    """Only the first letter changes, unlike with `capitalize`."""
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", "?", "!")))
