"""The plain names that columns and arms go by."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from app.files.cells import Cell, label_of, plain
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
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
# As a model names the treatment's term, and as a person names a comparison.
_TERM = re.compile(
    r"(?:(?:as\.)?factor\(\w+\)|arm|treatment|treat|trt|group|rx)[ :=]*(?P<level>.+)"
    r"|(?P<versus>.+) (?:vs?\.?|versus) (?:control|placebo|usual care|standard care|soc)",
    re.IGNORECASE,
)
_SEPARATORS = re.compile(r"[\W_]+")


def key_of(name: str) -> str:
    """Equal for `p_value`, `P value` and R's `p.value`."""
    return words_of(name).replace(" ", "")


def words_of(name: str) -> str:
    # read.csv turns a byte-order mark into this prefix, and write.csv keeps it.
    return _SEPARATORS.sub(" ", fold_case(name[:LONGEST_NAME].removeprefix("ï.."))).strip()


_FIELD_BY_KEY = {
    key_of(name): field for field, names in ALIASES.items() for name in (field, *names)
}


def field_named(name: str) -> str | None:
    return _FIELD_BY_KEY.get(key_of(name))


def arm_named(trial: Trial, cell: Cell) -> Arm | None:
    name = plain(label_of(cell)[:LONGEST_NAME])
    term = _TERM.fullmatch(name)
    return trial.arm_called(name) or (
        trial.arm_called(term["level"] or term["versus"]) if term else None
    )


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
    return next((field for field in absent if _TELLTALES[field].search(words_of(name))), None)
