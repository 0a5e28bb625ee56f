"""Figures and states in words that a clinician can follow."""

from collections.abc import Sequence

IN_WORDS = {
    "open": "Open",
    "continue": "Continue",
    "rejected": "Efficacy shown",
    "futile": "Futile",
    "harmful": "Harmful",
    "describes": "Only describes",
    "retained": "Efficacy not shown",
    "withdrawn": "Withdrawn",
    "superseded": "Superseded",
    "void": "Void",
    "undisclosed": "Not disclosed",
}
ADVICE = {
    "continue": "Continue",
    "modify": "Continue, with changes",
    "stop_for_efficacy": "Stop for efficacy",
    "stop_for_futility": "Stop for futility",
    "stop_for_safety": "Stop for safety",
    "pause": "Pause recruitment",
    "resume": "Resume recruitment",
    "stop": "Stop",
}


def figure(value: float, digits: int = 3) -> str:
    """Significant digits, so that 3.8e-08 never reads as 0.0000, nor 0.9998 as 1."""
    text = f"{value:.{digits}g}"
    return figure(value, digits + 1) if text == "1" and value < 1 else text


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two figures, with as many digits as it takes to see which is larger."""
    for digits in range(3, 12):
        if (one := figure(first, digits)) != (other := figure(second, digits)):
            return one, other
    return figure(first), figure(second)


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def look_name(look: int, final: bool) -> str:
    return "final analysis" if final else f"interim look {look}"


def listed(names: Sequence[str], most: int = 4) -> str:
    more = len(names) - most
    return "; ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")
