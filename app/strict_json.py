"""JSON parsing that leaves no room for two readings of one text."""

import codecs
import json
import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate
from typing import Any

MAX_DEPTH = 32

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_BRACKET = re.compile(r"[][{}]")
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class TooDeep(ValueError):
    pass


def marked_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark announces."""
    return next((name for mark, name in _MARKS if raw.startswith(mark)), None)


def decode(raw: bytes) -> str:
    """UTF-8, or whatever a byte-order mark says: Windows tools add one unasked."""
    try:
        return raw.decode(marked_encoding(raw) or "utf-8")
    except UnicodeDecodeError as error:
        raise ValueError(f"byte {error.start + 1} is not valid {error.encoding}") from None


def loads(text: str, parse_float: Callable[[str], float] | None = None) -> Any:
    """Parses JSON; raises ValueError on bad syntax, a repeated key or deep nesting."""
    if text.count("[") + text.count("{") > MAX_DEPTH:
        brackets = _BRACKET.findall(_STRING.sub("", text))
        depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
        if any(depth > MAX_DEPTH for depth in depths):
            raise TooDeep(f"it is nested more than {MAX_DEPTH} levels deep")
    # A decoder is kept, as making one for each line slows the verifier. Only `loads` names a mark.
    return json.loads(text) if text.startswith("\ufeff") else _decoder(parse_float).decode(text)


@lru_cache(maxsize=4)
def _decoder(parse_float: Callable[[str], float] | None) -> json.JSONDecoder:
    return json.JSONDecoder(
        object_pairs_hook=_unique_keys, parse_int=_integer, parse_float=parse_float
    )


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {key[:60]!r} appears twice in one object")
    return result


def _integer(digits: str) -> int | float:
    # As in RFC 8785, a number is a double: past 2^53 it is no exact integer.
    number = float(digits)
    return int(number) if abs(number) < 2**53 else number
