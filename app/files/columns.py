"""The columns that are read, and the plain names that they go by."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from app.trial.input.fields import fold_case, labels_of
from app.trial.results.analysis import Report

LONGEST_NAME = 200
ARM_FIELDS = ("arm", "position")
ALIASES = {
    "arm": ("id", "arm_id", "arm_name"),
    "position": ("hyp",),
    "look": ("stage", "look_number"),
    **{name: label.columns for name, label in labels_of(Report).items() if label.columns},
    "time": ("order",),
}
# A column that holds one of these words would change decisions if it went unread.
_TELLTALES = {
    "information_fraction": re.compile(r"\binfo|\bfrac|\btiming\b"),
    "analysis_date": re.compile(r"date\b|\bdatum\b"),
    "look": re.compile(r"\b(look|stage|interim)\b"),
    "p_value_two_sided": re.compile(r"(two|2) ?(sided|tailed)"),
}
# As R, readr, pandas and SAS head a column of row names.
_ROW_NAMES = re.compile(r"|x|1|rownames?|unnamed0|obs|index")
_SEPARATORS = re.compile(r"[\W_]+")


def key_of(name: str) -> str:
    """Equal for `p_value`, `P value` and R's `p.value`."""
    return _words(name).replace(" ", "")


def _words(name: str) -> str:
    # read.csv turns a byte-order mark into this prefix, and write.csv keeps it.
    return _SEPARATORS.sub(" ", fold_case(name[:LONGEST_NAME].removeprefix("ï..")))


_FIELD_BY_KEY = {
    key_of(name): field for field, names in ALIASES.items() for name in (field, *names)
}


def field_named(name: str) -> str | None:
    return _FIELD_BY_KEY.get(key_of(name))


def is_row_names(name: str) -> bool:
    return _ROW_NAMES.fullmatch(key_of(name)) is not None


def lookalike(name: str, present: Iterable[str]) -> str | None:
    """The field that an unknown name may have been meant for."""
    key = key_of(name)
    shuffled = [k for k in _FIELD_BY_KEY if k[0] == key[:1] and sorted(k) == sorted(key)]
    close = shuffled or get_close_matches(key, _FIELD_BY_KEY, n=1, cutoff=0.8)
    if close and close[0] != "order":
        return _FIELD_BY_KEY[close[0]]
    absent = (field for field in _TELLTALES if field not in present)
    return next((field for field in absent if _TELLTALES[field].search(_words(name))), None)
