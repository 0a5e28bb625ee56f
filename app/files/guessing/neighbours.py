"""Doubts from what a guess leaves unread: other columns, other rows, and the title."""

import re
from collections.abc import Iterator
from functools import lru_cache

from app.errors import shown
from app.files.cells import Cell, is_missing, label_of
from app.files.dates import is_a_date
from app.files.effects import sign
from app.files.figures import size_of
from app.files.guessing.columns import LONGEST_NAME, arm_named, words_of
from app.files.guessing.doubts import Doubt
from app.files.guessing.groups import Group
from app.files.guessing.header import Headed, Header
from app.files.guessing.headings import CONTROL, EFFECT_FIELDS, TREATED
from app.files.guessing.timing import may_be_information
from app.files.records import Record, holds_digits
from app.trial.history.state import Trial

_INTERCEPT = re.compile(r"\(?intercept\)?|_cons", re.IGNORECASE)
# A sign, a decimal, a per cent sign, or two figures in one cell, as in 113/300 and 113 (38).
_FIGURES = re.compile(
    r"(?!.*[^\W\d]{3})(?:[-−–]\.?\d|.*(?:\d?[.,]\d|\d ?%|\d ?(?:[/(\[±]|to) ?[-−]?\d)).*"
)
_NO_EFFECT = re.compile(
    r"\b(alpha|beta|gamma|level|bound|power|threshold|weight$|dose|age\b|follow|version|lag)|date"
)
_COMPARATOR = re.compile(r"\b(ref|compar|control|versus|vs\b|against|group|arm|treat|trt)")
_OUTCOME = re.compile(r"(primary )?(outcome|end ?point|param(cd|eter)?|y)( (name|measure))?")
_NAMED_OUTCOME = re.compile(
    r"((?:\w+ )?(?:outcome|end ?point))\W{0,2}[:=]([^.;,(]{1,200})", re.IGNORECASE
)
_NO_OUTCOME = re.compile(
    r"primary.*|continue|reject\w*|retain\w*|futil\w*|efficacy|success|stop\w*|yes|no|[\d ]*"
)
_DEATH = re.compile(
    r"(all cause )?(deaths?|died|mortality)\b.*|overall survival|os|survival|time to death"
)
_LEADING = re.compile(r"(?:.*\()?(-?\d+(?:[.,]\d+)?) ?%\)?|(-?\d+(?:[.,]\d+)?)(?: ?[(±].*)?")


def is_intercept(cell: Cell) -> bool:
    return _INTERCEPT.fullmatch(label_of(cell)) is not None


def check_other_rows(header: Header, records: list[Record]) -> Iterator[Doubt]:
    column = header.columns.get("arm") or header.columns["position"]
    has_counts = any(
        r.arm and r.arm.plan.endpoint and r.arm.plan.endpoint.counts in r.values for r in records
    )
    for record in records:
        if record.arm or (record.faults and any(f.column == column.name for f in record.faults)):
            continue
        cell, number = record.line.at(column.place), record.line.number
        name = shown(label_of(cell))
        if words_of(label_of(cell)).partition(" ")[0] in CONTROL[:-2] and _has_own_figures(record):
            cause = (
                f"{name} has an estimate of its own, so these may be each group's figures, and no "
                "contrasts."
            )
            yield Doubt(number, cause, "columns.estimate", column=column.name)
        elif (
            words_of(label_of(cell)) in CONTROL
            and has_counts
            and any(holds_digits(record.cell(it)) for it in ("events", "patients"))
        ):
            cause = (
                f"{name} has counts of its own, so an arm's row may count its treated group alone."
            )
            yield Doubt(number, cause, "control_row", column=column.name)
        elif record.has_result and is_missing(cell):
            yield Doubt(number, "the arm is missing; name it in every row.", column=column.name)
        elif record.has_result and not is_intercept(cell):
            cause = (
                f"{name} is not an arm of this trial; check the id, or add the arm first. A "
                "layout can say which rows are which arms."
            )
            if _has_own_figures(record):
                cause += (
                    " But if this row is control's, the table has each group's own figures and no "
                    "contrasts, and cannot go in."
                )
            yield Doubt(number, cause, "arms", column=column.name)


def _has_own_figures(record: Record) -> bool:
    """A reference level has 0 or 1, and no precision."""
    figures = (_leading(record.cell(name)) for name in ("estimate", "standard_error", "ci_lower"))
    return any(figure not in (None, 0, 1) for figure in figures)


def check_unread(group: Group, trial: Trial) -> None:
    """Any of these may show that a result is not what it seems."""
    unread = [
        *group.header.unread,
        *(group.header.columns[name] for name in sorted(group.unusable) if name in EFFECT_FIELDS),
    ]
    _check_outcome(group, unread)
    _check_comparator(group, trial, unread)
    _check_groups(group, unread)
    _check_is_no_two_sample_test(group, unread)
    _check_counts(group, unread)
    _check_bare_p(group, unread)


def _check_outcome(group: Group, unread: list[Headed]) -> None:
    columns = [column for column in unread if _OUTCOME.fullmatch(words_of(column.name))]
    titles = _NAMED_OUTCOME.findall(
        ". ".join(
            map(label_of, (c for line in group.table.above_header for c in line.cells if c != ""))
        )[:4_000].replace(":.", ":")
    )
    if group.endpoint is None or not (columns or titles):
        return
    for row in group.rows:
        assert row.endpoint
        named = [
            (label_of(row.line.at(c.place)), c.name)
            for c in columns
            if not is_missing(row.line.at(c.place))
        ]
        if titles and not any(_is_outcome(title, row.endpoint.name) for _, title in titles):
            named.append((titles[0][1].strip(), ""))
        for text, column in named:
            if not _is_outcome(text, row.endpoint.name):
                cause = (
                    f"the file names the outcome {shown(text)}, but the arm's endpoint is "
                    f"{shown(row.endpoint.name)}."
                )
                raise Doubt(row.line.number, cause, "where", column=column or None)


@lru_cache(maxsize=256)
def _is_outcome(text: str, endpoint: str) -> bool:
    """In part, or by its initials."""
    ours, theirs = words_of(endpoint), words_of(text)
    if _NO_OUTCOME.fullmatch(theirs) or (
        _DEATH.fullmatch(ours) and _DEATH.fullmatch(theirs) and _same_figures(ours, theirs)
    ):
        return True
    initials = ["".join(word[0] for word in each.split()) for each in (theirs, ours)]
    return (
        set(theirs.split()) <= set(ours.split())
        or theirs.startswith(f"{ours} ")
        or ours == initials[0]
        or theirs == initials[1]
    )


def _same_figures(first: str, second: str) -> bool:
    days = [set(re.findall(r"\d+", each)) for each in (first, second)]
    return not all(days) or days[0] == days[1]


def _check_comparator(group: Group, trial: Trial, unread: list[Headed]) -> None:
    own = group.header.columns.get("arm")
    for column in unread if own else ():
        for row in group.rows if own and _COMPARATOR.search(words_of(column.name)) else ():
            text = label_of(row.line.at(column.place))[:LONGEST_NAME]
            arm = None if text.isdigit() else trial.arm_called(text)
            if own and arm and arm is not arm_named(trial, row.line.at(own.place)):
                cause = (
                    f"this names arm {arm.id!r}, so the row may not compare its arm with control."
                )
                raise Doubt(row.line.number, cause, "where", column=column.name)


def _check_groups(group: Group, unread: list[Headed]) -> None:
    """Each group's own figure shows which way the effect runs."""
    columns = group.header.columns
    treated, control = (
        columns.get(f"outcome_{name}")
        or next((c for c in unread if words_of(c.name) in names[:-2]), None)
        for name, names in (("treatment", TREATED), ("control", CONTROL))
    )
    if not (treated and control and group.benefit):
        return
    for row in group.rows:
        first, second = (_leading(row.line.at(each.place)) for each in (treated, control))
        z = row.effects[0].z if row.effects else 0
        if (
            first is None
            or second is None
            or not row.effects
            or (z is not None and abs(z) < 1)
            or group.header.kind("ratio") == "hazard_ratio"
        ):
            continue
        if sign(first - second) == -row.effects[0].lean(None) != 0:
            cause = (
                f"the effect's sign is not that of {shown(treated.name)} against "
                f"{shown(control.name)}."
            )
            raise group.doubt(cause, "contrast", row=row)


def _check_is_no_two_sample_test(group: Group, unread: list[Headed]) -> None:
    """R's tests subtract the second group from the first, and control usually comes first."""
    if group.benefit and group.having("estimate") and "alternative" in (it.name for it in unread):
        raise group.doubt(
            "a test of two samples does not say which it subtracts from which.",
            "contrast",
            of="estimate",
        )


def _leading(cell: Cell) -> float | None:
    """A group's figure: its percentage, or else its first number."""
    found = _LEADING.fullmatch(label_of(cell)[:LONGEST_NAME])
    return float((found[1] or found[2]).replace(",", ".")) if found else None


def _check_counts(group: Group, unread: list[Headed]) -> None:
    """With one group's count alone, the look would be judged at its planned information."""
    counted = group.endpoint.counts if group.endpoint else ""
    if counted == "events_control":
        return  # One group's count is all that it needs.
    read = [name for name in group.header.columns if name.startswith(counted)]
    if len(read) != 1 or "_" not in read[0] or "information_fraction" in group.header.columns:
        return
    for row in group.having(read[0]):
        for column in unread if row.endpoint and row.endpoint.planned_size else ():
            if label_of(row.line.at(column.place)).isdigit():
                other = "control" if "treatment" in read[0] else "treatment"
                cause = f"one group's {counted} are read, and this may be the other's."
                raise Doubt(
                    row.line.number, cause, f"columns.{counted}_{other}", column=column.name
                )


def _check_bare_p(group: Group, unread: list[Headed]) -> None:
    """Beside an effect, a p is often two-sided, and then small for harm too."""
    p = group.header.columns.get("p_value")
    if p is None or "p_value" not in group.columns or p.name == "p_value":
        return
    if p.heading.kind == "one" or group.table.options.sides or "one-sided" in group.claims:
        return
    for column in (
        *unread,
        *filter(None, map(group.header.columns.get, ("interval", "ci_lower", "standard_error"))),
    ):
        words = words_of(column.name)
        is_of_a_group = not set(words.split()).isdisjoint(CONTROL[:-2])
        if not is_of_a_group and (_NO_EFFECT.search(words) or may_be_information(column)):
            continue
        for row in group.having("p_value"):
            text = label_of(cell := row.line.at(column.place))[:LONGEST_NAME]
            if (
                (row.effects and group.benefit)
                or (column not in unread and row.effects)
                or size_of(row.values)
                or is_a_date(cell)
            ):
                continue
            if _FIGURES.fullmatch(text) or (is_of_a_group and text[:1].isdigit()):
                cause = (
                    f"{shown(text)} is not read, and may be an effect that shows harm; the p "
                    "beside it would then be two-sided."
                )
                raise Doubt(
                    row.line.number,
                    cause,
                    "columns.estimate",
                    "columns.p_value",
                    column=column.name,
                )
