"""Finds a registered other outcome's name in a table, which then goes in only by a layout."""

from typing import Any, NamedTuple

from app.errors import shown
from app.files.cells import Line, label_of
from app.files.guessing.columns import words_of
from app.files.guessing.doubts import Doubt
from app.files.guessing.header import Header
from app.files.naming import outcome_key
from app.files.table import Table
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.registration.endpoint import Endpoint

_LONGEST_TEXT = 2_000
# Shorter ones are too often something else, as OR and SE are.
_FEWEST_INITIALS = 3


class _Mention(NamedTuple):
    """`place` is the column, if the row itself names it."""

    line: Line
    name: str
    place: int | None


class NamedOutcomes:
    """`beside` are the rows for no arm. `chosen` is what the sender says that the table holds."""

    def __init__(
        self, table: Table, header: Header, trial: Trial, beside: list[Line], chosen: str | None
    ) -> None:
        self._table, self._chosen = table, chosen
        self._others = {it.name: it.endpoint for a in trial.arms for it in a.plan.outcomes or ()}
        self._names = {
            *self._others,
            *(a.plan.endpoint.name for a in trial.arms if a.plan.endpoint),
        }
        spellings = {(_words(name), name) for name in self._names}
        spellings |= {
            ("".join(word[0] for word in words.split()), name)
            for words, name in spellings
            if len(words.split()) >= _FEWEST_INITIALS
        }
        self._spellings = sorted(
            (it for it in spellings if it[0]), key=lambda it: (-len(it[0]), it)
        )
        self._own = {c.place for name, c in header.columns.items() if name in ("arm", "note")}
        self._note = header.columns.get("note")
        self._known: dict[str, list[str]] = {}
        around = [*table.above_header, table.header, *beside, *(it for it, _ in table.misfits)]
        texts = [label_of(cell) for line in around for cell in line.cells]
        texts += [table.sheet or "", *(it.text for it in table.formatting.remarks)]
        self._around = [*dict.fromkeys(name for text in texts for name in self._in(text))]
        self._mentions: list[_Mention] = []
        self._lines: list[Line] = []

    def endpoint_of(self, line: Line, arm: Arm) -> Endpoint | None:
        """What a layout would have to read this row by. Notes what it names."""
        self._lines.append(line)
        own = arm.plan.endpoint
        found = [*self._in_row(line), *(_Mention(line, name, None) for name in self._around)]
        others = [
            it for it in found if it.name in self._others and not (own and own.name == it.name)
        ]
        self._mentions += others[:1]
        name = self._chosen or (others[0].name if others else "")
        return self._others.get(name, own)

    def doubts(self) -> list[Doubt]:
        if not self._mentions or self._chosen:
            return []
        line, name, place = self._mentions[0]
        cause = (
            f"the file names {shown(name)}, which is not the arm's endpoint but another outcome. "
            "Only a layout can say which of them a row is for."
        )
        column = None if place is None else self._table.names[place]
        missing = () if self.proposed() else ("outcome",)
        return [Doubt(line.number, cause, *missing, column=column)]

    def proposed(self) -> dict[str, Any]:
        """Fields of a layout; none, where the words around the table name several outcomes."""
        mentions = [it for it in self._mentions if self._chosen in (None, it.name)]
        if not mentions:
            return {"outcome": self._chosen} if self._chosen else {}
        line, name, place = min(mentions, key=lambda it: it.place is None)
        if place is None:
            return {"outcome": name} if self._chosen or len(self._around) == 1 else {}
        column, cells = self._table.names[place], {outcome_key(it.at(place)) for it in self._lines}
        if not self._chosen and len(cells) > 1 and cells <= {*map(outcome_key, self._names)}:
            return {"columns": {"outcome": column}}
        return {"outcome": name, "where": {column: label_of(line.at(place))}}

    def _in_row(self, line: Line) -> list[_Mention]:
        """A note may speak of anything, so it counts only if it is just the name."""
        if not self._others:
            return []
        found = [
            _Mention(line, name, place)
            for place in range(len(self._table.names))
            if place not in self._own
            for name in self._in(label_of(line.at(place)))
        ]
        if note := self._note:
            key = outcome_key(line.at(note.place))
            found += [
                _Mention(line, it, note.place) for it in self._others if outcome_key(it) == key
            ]
        return found

    def _in(self, text: str) -> list[str]:
        """The longest first, so that "Death or stroke" does not name "Stroke" too."""
        if not self._others:
            return []
        if text not in self._known:
            rest, found = f" {_words(text)} ", []
            for words, name in self._spellings:
                if f" {words} " in rest:
                    rest = rest.replace(f" {words} ", " | ")
                    found.append(name)
            self._known[text] = found
        return self._known[text]


def _words(text: str) -> str:
    return " ".join(filter(None, map(words_of, text[:_LONGEST_TEXT].split())))
