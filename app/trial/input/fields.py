"""The kinds of value that callers send, each with its limits."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import fields
from datetime import date
from functools import cache, partial
from operator import is_
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

_SLUG = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]*")
_ISO_DATE = re.compile(r"\d{4}-\d{2}-\d{2}", re.ASCII)
# Controls, lone surrogates and non-characters, which no database or spreadsheet can be trusted
# to keep, and the overrides that make text read as something else.
_UNSAFE = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]"
)
_BREAK_OR_INVISIBLE = re.compile(r"[\t\n\r\u2028\u2029\u200b\u2060\ufeff]")
# Asked of every optional field of every entry, where a lambda would take twice as long.
_is_none = partial(is_, None)


class Input(BaseModel):
    """An unknown field is refused: a misspelt one would otherwise change a boundary silently."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Typed(float):
    """A figure whose float does not show how it was rounded: 0.7000, or the ratio of a printed
    logarithm. `reach` holds the figures that it may stand for."""

    reach: tuple[float, float] | None = None

    @classmethod
    def of(cls, value: float, ends: Iterable[float]) -> Self:
        typed, (low, high) = cls(value), sorted(ends)
        typed.reach = low, high
        return typed

    @classmethod
    def from_digits(cls, text: str) -> float:
        """A plain float, unless zeros at the end say more than that can."""
        digits, _, exponent = text.lower().partition("e")
        if not (
            digits.endswith("0") and "." in digits and len(exponent) < 5 and (value := float(text))
        ):
            return float(text)
        half = float(f"5e{int(exponent or 0) - len(digits.partition('.')[2]) - 1}")
        return cls.of(value, (value - half, value + half))


class Label(NamedTuple):
    """How people meet a field: its name and hint on a form, and its other names in a file.
    `kind` says how what they type is read."""

    text: str
    hint: str = ""
    kind: Literal["number", "amount", "count", "date", "prose"] = "number"
    columns: tuple[str, ...] = ()


def optional(description: str, label: Label | None = None, **limits: Any) -> Any:
    """A field that may be left out, and is then left out of the log too."""
    field: Any = Field(None, description=description, exclude_if=_is_none, **limits)
    if label:
        field.metadata.append(label)
    return field


def labels_of(model: type[Input]) -> dict[str, Label]:
    fields = model.model_fields.items()
    return {name: each for name, info in fields for each in info.metadata if type(each) is Label}


def fold_case(name: str) -> str:
    """Equal for names that a reader, or a spreadsheet, would take for the same."""
    return unicodedata.normalize("NFKC", name).casefold()


def normal_form(name: str) -> str:
    """One spelling for accented letters, which macOS and Windows encode differently."""
    return unicodedata.normalize("NFC", name)


def whole(value: Any) -> Any:
    """R has no separate integers in practice, so 2.0 counts as 2."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _refuse(pattern: re.Pattern[str], text: str) -> None:
    if found := pattern.search(text):
        raise ValueError(
            f"character {found.start() + 1} is the control character U+{ord(found[0]):04X}; "
            "remove it"
        )


def _text(text: str) -> str:
    _refuse(_UNSAFE, text)
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("it must not be blank")
    return _text(text)


def _name(text: str) -> str:
    if _SLUG.fullmatch(text):  # As most are, and such a name passes all that follows.
        return text
    _refuse(_BREAK_OR_INVISIBLE, _not_blank(text))
    if text != text.strip():
        raise ValueError("it must not begin or end with a space")
    if {"", ".", ".."} & set(text.split("/")):
        raise ValueError("it must fit in a URL: no '.' or '..' alone, and '/' only between words")
    return normal_form(text)


def _user_name(text: str) -> str:
    if "/" in text or ":" in text:
        raise ValueError("a user's name cannot hold '/' or ':'")
    return _name(text)


def _slug(text: str) -> str:
    if not _SLUG.fullmatch(text):
        raise ValueError("use the letters A-Z and a-z, digits, and after the first also . _ -")
    return text


def _iso_date(value: Any) -> Any:
    if isinstance(value, date):
        return value
    if not isinstance(value, str) or not _ISO_DATE.fullmatch(value):
        raise ValueError("write the date as YYYY-MM-DD")
    return date.fromisoformat(value)


_Value = TypeVar("_Value")
# As `optional`, for a dataclass.
IfUsed = Annotated[_Value | None, Field(exclude_if=_is_none)]

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Count = Annotated[int, Field(strict=True), BeforeValidator(whole)]
Flag = Annotated[bool, Field(strict=True)]
Day = Annotated[date, BeforeValidator(_iso_date)]

TrialId = Annotated[str, Field(min_length=1, max_length=64), AfterValidator(_slug)]
ArmId = Annotated[str, Field(min_length=1, max_length=128), AfterValidator(_name)]
UserName = Annotated[str, Field(min_length=1, max_length=128), AfterValidator(_user_name)]
Title = Annotated[str, Field(min_length=1, max_length=500), AfterValidator(_not_blank)]
Reason = Annotated[str, Field(min_length=1, max_length=10_000), AfterValidator(_not_blank)]
Note = Annotated[str, Field(max_length=10_000), AfterValidator(_text)]


class Justification(Input):
    reason: Reason


def parts(view: Any, **instead: Any) -> dict[str, Any]:
    """A dataclass's fields, to build a wider view from."""
    found = {name: getattr(view, name) for name in _names_of(type(view))}  # type: ignore[arg-type]
    found.update(instead)
    return found


@cache
def _names_of(kind: type) -> list[str]:
    return [each.name for each in fields(kind)]
