"""Turns pydantic's findings into messages that name the field, the value and what is allowed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.errors import InvalidInput, shown, summary

Model = TypeVar("Model", bound=BaseModel)

_MOST_ERRORS = 1_000
# After these fields pydantic names the kind that it chose, which is no part of the caller's path.
_TAGGED = ("betas", "spending", "most_patients")
_FRACTIONS = (
    "_fraction",
    "_rate",
    "_share",
    "_level",
    "_probability",
    "power",
    "alpha",
    ".rate",
    "dropout_per_year",
)


def parse(model: type[Model], data: Any) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise refusal(error.errors()) from None


def refusal(errors: Sequence[Mapping[str, Any]]) -> InvalidInput:
    errors = [each for each in errors if not _only_follows(each)]
    found = [{"field": _path(e["loc"]), "message": describe(e)} for e in errors[:_MOST_ERRORS]]
    return InvalidInput(summary([error["message"] for error in found]), errors=found)


def _only_follows(error: Mapping[str, Any]) -> bool:
    """Pydantic also calls a list too short when its items are there, but faulty."""
    items = error.get("input")
    is_short = error["type"] == "too_short" and isinstance(items, list | tuple)
    return is_short and len(error["input"]) >= error["ctx"]["min_length"]


def describe(error: Mapping[str, Any]) -> str:
    field, value = _path(error["loc"]), error.get("input")
    if error["type"] == "missing":
        return f"{field} is required."
    if error["type"] == "extra_forbidden":
        return f"{field} is not a known field; check its spelling, or remove it."
    if isinstance(value, dict):
        return f"{field}: {cause(error)}."
    boxed = isinstance(value, list) and len(value) == 1 and error["type"].endswith("_type")
    hint = " (in R, use jsonlite::toJSON with auto_unbox = TRUE)" if boxed else ""
    too_high = error["type"] in ("less_than", "less_than_equal")
    if too_high and field.endswith(_FRACTIONS) and isinstance(value, int | float) and value > 1:
        hint = "; write a percentage as a fraction, such as 0.25 for 25%"
    return f"{field} is {shown(value)}: {cause(error)}{hint}."


def cause(error: Mapping[str, Any]) -> str:
    """What is wrong with a value, as the end of a sentence."""
    if error["type"] == "tuple_type":
        return "it should be a list, even of one item"
    if error["type"] in ("model_type", "model_attributes_type"):
        return "it should be a JSON object"
    if error["type"] == "union_tag_not_found":
        return "it needs a 'kind'"
    if error["type"] == "union_tag_invalid":
        context = error["ctx"]
        return f"kind is {shown(context['tag'])}, but should be one of {context['expected_tags']}"
    message: str = error["msg"].removeprefix("Value error, ").replace(" after validation", "")
    for subject in ("Input ", "String ", "Tuple ", "List "):
        if message.startswith(subject):
            return "it " + message.removeprefix(subject)
    return message


def _path(location: Iterable[str | int]) -> str:
    path, previous = "", None
    for part in location:
        if isinstance(part, int):
            path += f"[{part}]"
        elif previous not in _TAGGED:
            path += "." + (part if part.isidentifier() else shown(part))
        previous = part
    return path.removeprefix(".") or "the body"
