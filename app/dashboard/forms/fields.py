"""A form's fields: how what was typed is read, and where a refusal of it belongs."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from app.dashboard.visits import text
from app.errors import Conflict, InvalidInput, Refusal
from app.files.cells import BadCell, is_missing
from app.files.numbers import read_amount, read_count, read_number
from app.trial.input.fields import Input, labels_of

Kind = Literal[
    "text",
    "title",
    "prose",
    "lines",
    "choice",
    "flag",
    "date",
    "file",
    "number",
    "amount",
    "count",
    "list",
    "amounts",
]
Options = Sequence[tuple[str, str]]

# A comma between digits belongs to the figure, as in 0,5, unless that has a decimal point.
_BETWEEN_FIGURES = re.compile(r"[;\s]+(?!%)|(?<!\d),|,(?!\d)")
# A plain word is a field's name only where a message names one. What was typed is in quotes.
_FIELD = re.compile(
    r"""(?<!\w)'[^']*'|"[^"]*"|\bnull\b|\b[a-z]+(?:[_.][a-z]+)*(?:\[\d+\])+(?:\.[a-z_]+)*"""
    r"|\b[a-z]+(?:[_.][a-z]+)+|(?<=it as )z\b"
    r"|(?:^|(?<=\. ))[a-z]+(?= (?:is|has|holds|begins|needs|stays) |: )|(?<=either )[a-z]+"
)


def _amount(typed: str) -> float:
    return read_amount(typed, ".")


def _figures(typed: str, read: Callable[[str], float] = read_number) -> list[float | None]:
    pieces = _BETWEEN_FIGURES.split(typed)
    parts = [p for each in pieces for p in (each.split(",") if "." in each else [each]) if p]
    return [None if is_missing(p) or p.lower() == "none" else read(p) for p in parts]


_READERS: dict[Kind, Callable[[str], Any]] = {
    "number": read_number,
    "amount": _amount,
    "amounts": lambda typed: _figures(typed, _amount),
    "count": read_count,
    "list": _figures,
    "flag": bool,
    "lines": lambda typed: [line.strip() for line in typed.splitlines() if line.strip()],
}


@dataclass(frozen=True, slots=True)
class Field:
    """`also` are the other names by which a refusal may speak of it, and `opening` the words with
    which one begins that does not name it. `ways` has the form's words for "send it as" one of
    those names. `notes` explain its options. Unless it `follows` the trial, its initial value is
    only a suggestion for the moment at which the form was opened."""

    name: str
    label: str
    kind: Kind = "text"
    hint: str = ""
    initial: Any = None
    options: Options = ()
    required: bool = False
    also: tuple[str, ...] = ()
    opening: tuple[str, ...] = ()
    ways: Options = ()
    notes: Options = ()
    follows: bool = True

    @property
    def shown(self) -> str:
        """Its initial value, with every digit."""
        if isinstance(self.initial, tuple):
            return ", ".join("none" if each is None else _digits(each) for each in self.initial)
        return "" if self.initial is None or self.initial is False else _digits(self.initial)


@dataclass(frozen=True, slots=True)
class Group:
    """A folded one opens by itself if it holds a value or an error; if its legend `is_summed_up`
    from its values, then only for a changed one. `more` is the text of a button that draws the form
    again, with one more group like it."""

    legend: str
    fields: Sequence[Field]
    help: str = ""
    folded: bool = False
    is_summed_up: bool = False
    more: str = ""


class BadFields(InvalidInput):
    def __init__(self, by_name: dict[str, str]) -> None:
        super().__init__(" ".join(by_name.values()))
        self.by_name = by_name


@dataclass(slots=True)
class Filled:
    """A form as its page shows it. `faults` are those that belong to no one field."""

    groups: Sequence[Group]
    typed: dict[str, str]
    errors: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, groups: Sequence[Group], sent: Mapping[str, Any] | None = None) -> "Filled":
        fields = fields_of(groups)
        if sent is None:
            return cls(groups, {each.name: each.shown for each in fields})
        return cls(groups, {each.name: text(sent, each.name) for each in fields})

    def values(self) -> dict[str, Any]:
        """Null where a field is empty. Figures are read as they are in a file."""
        values, errors = {}, {}
        for each in fields_of(self.groups):
            typed = self.typed[each.name]
            try:
                values[each.name] = _READERS.get(each.kind, str)(typed) if typed else None
            except BadCell as bad:
                errors[each.name] = f"“{each.label}”: {bad}"
            if each.required and not typed and each.kind != "file":
                errors[each.name] = f"“{each.label}” is required."
        if errors:
            raise BadFields(errors)
        return values

    def refused(self, refusal: Refusal) -> "Filled":
        if isinstance(refusal, BadFields):
            self.errors |= refusal.by_name
            return self
        by_name = self._by_name
        for fault in refusal.extra.get("errors") or [{"message": refusal.detail}]:
            # A fault in a file speaks of its columns.
            if "row" in fault:
                self.faults.append(fault["message"])
                continue
            message, named = in_the_forms_words(fault["message"], by_name)
            named += [each.name for each in by_name.values() if message.startswith(each.opening)]
            # A conflict is with the trial, so no field is wrong.
            if named and named[0] not in self.errors and not isinstance(refusal, Conflict):
                self.errors[named[0]] = message
            else:
                self.faults.append(message)
        return self

    def in_its_words(self, message: str) -> str:
        """A warning may begin with the name of an arm or a user, whose letter case stays."""
        worded, first = in_the_forms_words(message, self._by_name)[0], message.partition(" ")[0]
        is_same = worded.lower().startswith(f"{first.lower()} ")
        return message[:1] + worded[1:] if is_same else worded

    @property
    def _by_name(self) -> dict[str, Field]:
        return {name: f for f in fields_of(self.groups) for name in (*f.also, f.name)}

    @property
    def messages(self) -> list[str]:
        return [*self.errors.values(), *self.faults]

    @property
    def as_typed(self) -> list[tuple[str, str]]:
        """Each field that was filled in, by its label."""
        typed = ((each, self.typed[each.name]) for each in fields_of(self.groups))
        return [(each.label, dict(each.options).get(it, it)) for each, it in typed if it]

    def is_open(self, group: Group) -> bool:
        return any(
            self.typed[f.name] != (f.shown if group.is_summed_up else "") or f.name in self.errors
            for f in group.fields
        )


def declared(model: type[Input], names: Iterable[str], values: object = None) -> list[Field]:
    """These fields of a model, as it labels them."""
    labels = {name: labels_of(model)[name] for name in names}
    return [
        Field(n, it.text, it.kind, it.hint, getattr(values, n, None)) for n, it in labels.items()
    ]


def fields_of(groups: Iterable[Group]) -> list[Field]:
    return [each for group in groups for each in group.fields]


def in_the_forms_words(message: str, by_name: Mapping[str, Field]) -> tuple[str, list[str]]:
    """The message with labels in place of the API's names, and the fields that it names."""
    named = []

    def by_label(found: re.Match[str]) -> str:
        if found[0] == "null":
            return "“none”"
        path = found[0].partition("[")[0].removeprefix("design.")
        if (each := by_name.get(path) or by_name.get(path.rpartition(".")[2])) is None:
            return found[0]
        named.append(each.name)
        if found.string.endswith("it as ", 0, found.start()) and path in dict(each.ways):
            return f"“{dict(each.ways)[path]}”"
        if each.kind == "lines" and (index := re.search(r"\d+", found[0])):
            return f"line {int(index[0]) + 1} of “{each.label}”"
        return f"“{each.label}”"

    message = _FIELD.sub(by_label, re.sub(r"^(the body|design|(design\.)?endpoint): ", "", message))
    message = re.sub(r"add (“[^”]*”): true", r"tick \1", message)
    message = re.sub(r"add (“[^”]*”): (\d+)", r"give \2 under \1", message)
    return message[:1].upper() + message[1:], named


def given(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Those under a prefix that were filled in."""
    found = {n.removeprefix(prefix): v for n, v in values.items() if n.startswith(prefix)}
    return {name: value for name, value in found.items() if value is not None and "." not in name}


def _digits(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
