"""A design that is being worked on, as its file holds it, and those that are kept to compare."""

import json
from dataclasses import dataclass
from typing import Any

from app import strict_json
from app.errors import InvalidInput, TooLarge
from app.simulation.evaluation.question import Question
from app.trial.input.validation import parse

MOST_COMPARED = 4
_MOST_BYTES = 2**19
_DAMAGED = "The form arrived damaged; reload its page."


@dataclass(frozen=True)
class Draft:
    """`data` is as it was written, since in an arm's plan a null differs from a part left out."""

    data: dict[str, Any]
    question: Question

    @classmethod
    def of(cls, data: Any) -> "Draft":
        return cls(data, parse(Question, data))

    @classmethod
    def from_file(cls, raw: bytes) -> "Draft":
        if len(raw) > _MOST_BYTES:
            raise TooLarge(f"The file is over {_MOST_BYTES // 2**10} KiB, so it is no draft.")
        if not raw.strip():
            raise InvalidInput("No file was chosen, or it is empty. Choose a saved draft.")
        try:
            data = strict_json.loads(strict_json.decode(raw))
        except ValueError as fault:
            raise InvalidInput(
                f"The file is not JSON ({fault}). Choose one that “Save the draft” wrote."
            ) from None
        if not (isinstance(data, dict) and {"design", "assumptions"} & data.keys()):
            raise InvalidInput(
                "The file is JSON, but no draft: that has design, arms, assumptions and scenarios."
            )
        return cls.of(data)

    @classmethod
    def from_form(cls, carried: str) -> "Draft":
        return cls.of(_carried(carried))

    @property
    def file(self) -> bytes:
        return (json.dumps(self.data, indent=2, ensure_ascii=False) + "\n").encode()

    @property
    def carried(self) -> str:
        return json.dumps(self.data, separators=(",", ":"))


@dataclass(frozen=True)
class Compared:
    """The designs that were evaluated, by their numbers. They travel with the form."""

    drafts: dict[int, Draft]

    @classmethod
    def from_form(cls, carried: str) -> "Compared":
        data = _carried(carried or "{}")
        if not isinstance(data, dict) or len(data) > MOST_COMPARED:
            raise InvalidInput(_DAMAGED)
        if not all(number.isdecimal() and len(number) < 9 for number in data):
            raise InvalidInput(_DAMAGED)
        return cls({int(number): Draft.of(each) for number, each in data.items()})

    @property
    def carried(self) -> str:
        return json.dumps({n: it.data for n, it in self.drafts.items()}, separators=(",", ":"))

    def number(self, typed: str) -> int:
        """Of one that is here."""
        if typed not in map(str, self.drafts):
            raise InvalidInput(_DAMAGED)
        return int(typed)

    def adding(self, draft: Draft) -> tuple["Compared", int]:
        """And its number. The oldest makes room for it."""
        for number, each in self.drafts.items():
            if each.data == draft.data:
                return self, number
        number = max(self.drafts, default=0) + 1
        return Compared(dict([*self.drafts.items(), (number, draft)][-MOST_COMPARED:])), number

    def without(self, number: int) -> "Compared":
        return Compared({other: it for other, it in self.drafts.items() if other != number})


def _carried(text: str) -> Any:
    try:
        return strict_json.loads(text)
    except ValueError:
        raise InvalidInput(_DAMAGED) from None


EXAMPLE = Draft.of(
    {
        "design": {
            "alpha": 0.025,
            "procedure": "gsLOND",
            "betas": {"kind": "equal", "bound": 6},
            "endpoint": {
                "name": "Overall survival",
                "measure": "hazard_ratio",
                "benefit": "lower",
                "planned_events": 600,
            },
            "looks": [0.5, 1],
            "futility_p": 0.5,
        },
        "arms": [{"id": name} for name in "ABCD"],
        "assumptions": {
            "patients_per_month": 80,
            "opens": {"A": 0, "B": 0, "C": 12, "D": 24},
            "control": {"median_months": 18},
            "most_patients": 1000,
        },
        "scenarios": [
            {"name": "A and C work", "effects": {"A": 0.75, "C": 0.75}},
            {"name": "None works", "effects": {}},
        ],
    }
)
