"""What a heading means, as R, Stata, SAS and people write them. Punctuation can carry meaning."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from app.files.cells import Cell, label_of
from app.files.guessing.columns import ARM_FIELDS, LONGEST_NAME, field_named
from app.files.options import MOST_COLUMNS
from app.trial.input.fields import fold_case
from app.trial.results.analysis import RESULT_FIELDS

# The heading leaves an `estimate`'s scale open; a `coefficient` is a log ratio or a difference.
EFFECT_FIELDS = ("ratio", "coefficient", "difference", "estimate")
TEST_FIELDS = (*RESULT_FIELDS, "t", "chi_square")


class Heading(NamedTuple):
    """`kind` says more of some fields:

    p_value: `one` if it says that it is one-sided, `unstated` if it may well not be.
    p_value_two_sided: `model` if it is a model's.
    z: `benefit`, `model` (it has the effect's sign) or `absolute`.
    ratio, difference, coefficient: the measure. standard_error: `log` or `robust`.
    """

    field: str
    kind: str = ""
    is_percent: bool = False
    level: float | None = None
    doubt: str | None = None


def _any_of(words: str) -> str:
    return f"(?:{words.replace(' ', '|').replace('~', ' ?')})"


def _among(required: str, others: str) -> re.Pattern[str]:
    """One of the `required` words, with nothing but the `others` around it."""
    other = _any_of(others)
    return re.compile(rf"(?:{other} )*{_any_of(required)}(?: {other})*")


def _holding(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?:.* )?{_any_of(words)}(?: .*)?")


_ONE, _TWO = "(?:one|1)~(?:sided|tailed|tail|s)", "(?:two|2)~(?:sided|tailed|tail|s)"
_P = "p p~vals? p~values? sig significance"
_TESTS = "log~rank wald cox nominal unadjusted observed test stratified lr score of the for"
_RATIOS = {
    "hazard_ratio": "a?hr haz(?:ard)?~ratio",
    "odds_ratio": "^a?or (?:adjusted|crude|log|ln)~or odds~ratio",
    "risk_ratio": "a?rr risk~ratio relative~risk",
}
_MEASURES = f"{' '.join(_RATIOS.values())} or ratio log ln exp coef estimate est effect difference"
_LIMIT = (
    f"ci cl conf confidence limit bound interval wald profile pct percent {_TWO} of for \\d+ x "
    + _MEASURES
)
_TREATED = "treatment treated trt active arm experimental exp intervention drug t 1"
_CONTROL = "control controls ctrl ctl placebo soc comparator c 0"
# The last two of each are codes, which name a group only beside a word such as n.
TREATED, CONTROL = _TREATED.split(), _CONTROL.split()
_COUNTS = {"patients": "n patients participants subjects", "events": "events? deaths nevents? d"}
_OF_COUNT = "number no n of in on total observed obs randomi[sz]ed analy[sz]ed enrolled"
_PLANNED = "planned target max maximum required expected"
NOT_A_RESULT = _holding(
    f"{_PLANNED} assumed design boundary needed margin allocation randomi[sz]ation info\\w* "
    "date safety secondary adverse"
)
# A remark in these words alone can only be about the table's own figures.
PLAIN = re.compile(
    _any_of(
        f"{_P} {_TESTS} {_LIMIT} {_ONE} values? tests ratios intervals cis estimates limits sides? "
        "tails? sidedness alternative all and are is was were with from a an at in by on table "
        "notes? results reported shown statistical based using model models double both level "
        "zweiseitig bilat\\w+ valeurs? wert\\w* sind chi~squared? exact t z hazard odds risk"
    ).join(("(?:", "(?: |$))*+"))
)

# The first that fits applies.
_PATTERNS: list[tuple[re.Pattern[str], Heading]] = [
    (re.compile(rf"(?=.*\b{_any_of(_ONE)}\b){_among(_P, f'{_TESTS} {_ONE}').pattern}"),
     Heading("p_value", "one")),
    (re.compile(rf"(?=.*\b{_any_of(_TWO)}\b){_among(_P, f'{_TESTS} {_TWO} asymp').pattern}"),
     Heading("p_value_two_sided")),
    (re.compile(r"(?:pr|p|prob) ?(?:chi ?(?:sq|2|square)?|f)|prob ?[tz]"),
     Heading("p_value_two_sided", "model")),
    (_among(_P, _TESTS), Heading("p_value", "unstated")),
    (_among("z", "abs absolute value statistic score"), Heading("z")),
    (re.compile(r"z (?:for )?benefit"), Heading("z", "benefit")),
    (re.compile(r"(?:wald|cox|model) z|z (?:wald|cox|model)"), Heading("z", "model")),
    (re.compile(r"t|[tz] ?stat|t (?:value|statistic|ratio)|(?:test )?stat(?:istic)?"),
     Heading("t")),
    (_among("chi~sq(?:uared?)? chi~2 χ~2", f"{_TESTS} statistic"), Heading("chi_square")),
    (re.compile(r"df|dof|degrees of freedom"), Heading("df")),
    (re.compile(r"(?:[ln] )?(?:lower|low|lo|lcl|ll|lb|min|l)(?: \d+)+|x? ?(?:2 5|5|0 5)"),
     Heading("ci_lower")),
    (re.compile(r"(?:upper|high|hi|ucl|ul|ub|max|u)(?: \d+)+|x? ?(?:97 5|99 5)"),
     Heading("ci_upper")),
    (_among("lower low lo lcl lci ll lb", _LIMIT), Heading("ci_lower")),
    (_among("upper high hi ucl uci ul ub", _LIMIT), Heading("ci_upper")),
    (re.compile(r"(?:ci|conf|confidence) level"), Heading("ci_level")),
    (_among("ci conf interval limits", f"ci confidence conf interval int wald x {_TWO} \\d+"),
     Heading("interval")),
    *(
        (_among(words, f"{_OF_COUNT} {_PLANNED}"), Heading(name))
        for name, words in _COUNTS.items()
    ),
    *(
        (re.compile(rf"{_among(first, _OF_COUNT).pattern} {_among(second, 'group arm').pattern}"),
         Heading(f"{name}_{group}"))
        for name, words in (_COUNTS | {"outcome": "rate mean risk proportion response"}).items()
        for group, names in (("control", _CONTROL), ("treatment", _TREATED))
        for first, second in ((words, names), (names, words))
    ),
    (re.compile(r"term|parameter|parm|variable|treatment|comparison|contrast|class ?val 0"),
     Heading("term")),
    (re.compile(r"analysis(?: (?:no|number))?|look no"), Heading("analysis")),
]  # fmt: skip
_STANDARD_ERROR = _holding("se s~e sem std~err(?:or)? standard~error stderr")
_LOG = _holding("(?:log|ln)(?:~(?:hr|or|rr|hazard|odds|risk|ratio)) coef(?:ficient)?s?")
_LOG_AFTER = _holding("(?:hr|or|rr|ratio)~(?:on~)?(?:the~)?(?:log|ln)(?!~rank)")
_NOT_OF_RISKS = _holding("(?:time|acceleration|medians?|means?|win)~ratio ratio~of")
_EXP = _holding("exp~(?:coef|b|beta|est|estimate) ratio irr")
_DIFFERENCE = _holding("diff(?:erence)? md rd")
_ESTIMATE = _holding("est estimate (?:treatment~)?effect(?:~size)?$")
_MEASURE_NAMES = {
    **{
        measure: _holding(f"(?:log|ln)?{w}".replace(" ", " (?:log|ln)?"))
        for measure, w in _RATIOS.items()
    },
    "risk_difference": _holding("rd risk~diff(?:erence)?"),
    "mean_difference": _holding("md mean~diff(?:erence)?"),
}
_WORD_BREAK = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])"
)
# R's read.csv turns Pr(>|z|) into Pr...z.., and P (%) into P....
_TWO_SIDED_BY_BARS = re.compile(r"(?:pr|p|prob)(?: ?\(? ?> ?\| ?[tz] ?\| ?\)?|\.{2,3}[tz]\.{1,2})")
_ODD_MARKS = re.compile(r"[<>≤≥‰±×^/√]|^[-−–(]*[-−–]|\.{4}$")
_PERCENT = re.compile(r"(?<![\d ]) ?\(?(?:in )?(?:%|\bpercent(?:age)?\b)|^%")
# Not the 90 of "HR at day 90".
_LEVEL = re.compile(r"(?<!\d)(?<!day )(?:[5-9]\d(?:[.,]\d+)?(?= ?%)|[89]\d(?:[.,]\d+)?(?!\d))")
_QUANTILE_LEVELS = {"2 5": 0.95, "97 5": 0.95, "5": 0.9, "0 5": 0.99, "99 5": 0.99}
_DECIMAL = re.compile(r"-?\d*[.,]\d+")
_WITH_ITS_ERROR = re.compile(r".+[(±] ?s\.?e\.?m?\)?")


@lru_cache(maxsize=4096)
def heading_of(name: str) -> Heading | None:
    name = name[:LONGEST_NAME].removeprefix("ï..")
    folded = fold_case(name).strip()
    is_percent = bool(_PERCENT.search(folded))
    spaced = _PERCENT.sub(" ", fold_case(_WORD_BREAK.sub(" ", name)))
    words = " ".join(re.sub(r"[\W_]+", " ", spaced).split())
    found = _meaning(name, folded, words)
    if found is None:
        return None
    found = found._replace(is_percent=is_percent, level=_level(folded, words))
    if found.field == "z" and re.search(r"\||\babs", folded.replace("_", " ")):
        found = found._replace(kind="absolute")
    is_plain = found.field in (*RESULT_FIELDS, "information_fraction") and found.kind != "model"
    if is_plain and (_ODD_MARKS.search(folded) or (is_percent and found.field == "z")):
        return found._replace(doubt="the signs in this heading may change what its figures mean.")
    return found


def header_rank(cells: Sequence[Cell]) -> tuple[int, int]:
    """How surely a row heads a table of results (0 to 2), and how many known columns it names."""
    # A lone figure makes it a result in long form; two may head an interval.
    if sum(bool(_DECIMAL.fullmatch(label_of(cell))) for cell in cells[:MOST_COLUMNS]) == 1:
        return 0, 0
    names = {cell for cell in cells[:MOST_COLUMNS] if isinstance(cell, str) and cell[-1:]}
    fields = {found.field for name in names if len(name) < 80 and (found := heading_of(name))}
    if not fields.isdisjoint(ARM_FIELDS) and not fields.isdisjoint(RESULT_FIELDS):
        return 2, len(fields)
    has_result = not fields.isdisjoint((*TEST_FIELDS, *EFFECT_FIELDS))
    return int(has_result and not fields.isdisjoint((*ARM_FIELDS, "term"))), len(fields)


def _meaning(name: str, folded: str, words: str) -> Heading | None:
    if field := field_named(name) or field_named(words):
        return Heading(field, "one" if "one" in words and field == "p_value" else "")
    if _TWO_SIDED_BY_BARS.fullmatch(folded):
        return Heading("p_value_two_sided", "model")
    for pattern, heading in _PATTERNS:
        if pattern.fullmatch(words):
            is_plan = heading.field in _COUNTS and NOT_A_RESULT.fullmatch(words)
            return Heading(f"planned_{heading.field}") if is_plan else heading
    if NOT_A_RESULT.fullmatch(words) or re.search(r"exp(?:\( ?[-−]|\.\.)", folded):
        return None
    return _effect(folded, words)


def _effect(folded: str, words: str) -> Heading | None:
    if re.search(r"\b(?:p|pval|pvalue|lower|upper|sd)\b", words):
        return None
    measure = next((m for m, pattern in _MEASURE_NAMES.items() if pattern.fullmatch(words)), "")
    is_log = bool(_LOG.fullmatch(words) or _LOG_AFTER.fullmatch(words)) and not words.startswith(
        "exp"
    )
    if _STANDARD_ERROR.fullmatch(words) and not _WITH_ITS_ERROR.fullmatch(folded):
        is_log = is_log or folded == "standard_error" or " log" in f" {words}"
        return Heading("standard_error", "robust" if "robust" in words else "log" if is_log else "")
    if is_log or words in ("b", "beta", "β"):
        return Heading("coefficient", measure)
    if measure in _RATIOS or _EXP.fullmatch(words):
        return Heading("ratio", measure or ("other" if _NOT_OF_RISKS.fullmatch(words) else ""))
    if measure or _DIFFERENCE.fullmatch(words):
        return Heading("difference", measure)
    bare = re.sub(r"(?: \d+)* (?:ci|se)$", "", words)
    return Heading("estimate") if _ESTIMATE.fullmatch(bare) else None


def _level(folded: str, words: str) -> float | None:
    """Of an interval, from `95% CI`, coxph's `lower .95` or confint's `2.5 %`."""
    if quantile := _QUANTILE_LEVELS.get(words.removeprefix("x ")):
        return quantile
    found = _LEVEL.search(folded)
    return float(f"{found[0].replace(',', '.')}e-2") if found else None
