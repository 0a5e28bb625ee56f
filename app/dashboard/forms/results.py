"""The fields of a result, and the forms that correct one."""

from collections.abc import Sequence

from app.dashboard.forms.fields import BadFields, Field, Group, Kind
from app.dashboard.forms.form import REASON, About, Form, Values
from app.errors import NotFound
from app.trial import actions
from app.trial.analysis import RESULT_FIELDS, Analysis
from app.trial.arm import Arm
from app.trial.corrections import last_void
from app.trial.events import Decision

# By the form's choice: the result's field, and its direction.
_SCALES = {
    "p_value": ("p_value", None),
    "z": ("z", None),
    "benefit": ("p_value_two_sided", "benefit"),
    "harm": ("p_value_two_sided", "harm"),
    "two-sided": ("p_value_two_sided", None),
}
_SCALE_NAMES = (
    ("p_value", "One-sided p"),
    ("z", "z, positive for benefit"),
    ("benefit", "Two-sided p, benefit"),
    ("harm", "Two-sided p, harm"),
    ("two-sided", "Two-sided p of the estimate"),
)


def result_groups(arms: Sequence[Arm], sent: Analysis | None = None) -> list[Group]:
    """With the fields that any of these arms may need, and the values of `sent`."""

    def of(name: str, label: str, kind: Kind, hint: str = "") -> Field:
        return Field(name, label, kind, hint, getattr(sent, name, None))

    has_endpoint = any(arm.plan.endpoint for arm in arms)
    test = sent and sent.results_given and (sent.results_given[0], sent.direction)
    scale = next((name for name, each in _SCALES.items() if each == test), "p_value")
    value = sent.reported if sent and test else None
    tests = [
        Field("scale", "Kind of result", "choice", "", scale, _SCALE_NAMES[: 4 + has_endpoint]),
        Field("value", "Value", "number", "unrounded", value, (), not has_endpoint, RESULT_FIELDS),
    ]
    when = [
        of(
            "information_fraction",
            "Share of the planned data",
            "number",
            "if not as planned or counted",
        ),
        of("analysis_date", "Data cut-off", "date", "optional"),
    ]
    if any(arm.plan.spending_time == "reported" for arm in arms):
        when.append(of("spending_time", "Spending time", "number", "if its plan spends by it"))
    last = Group("The analysis", [*when, of("note", "Note", "prose", "optional")])
    if not has_endpoint:
        return [Group("", tests), last]
    estimate = [
        of("estimate", "Estimate", "amount", "if a ratio, not its logarithm"),
        of("standard_error", "Standard error", "amount", "for a ratio, of its logarithm"),
        of("ci_lower", "Or the lower limit", "amount", "of the 95% interval"),
        of("ci_upper", "Upper limit", "amount"),
    ]
    counts = [of(name, name.capitalize(), "count") for name in ("patients", "events")]
    more = [
        of(f"{name}_{group}", f"{name.capitalize()} on {group}", "count")
        for name in ("patients", "events")
        for group in ("treatment", "control")
    ]
    more.append(of("ci_level", "Level of the interval", "number", "if not 95%"))
    return [
        Group("The estimate", estimate),
        Group("So far, in both groups together", counts),
        Group("Counts by group, or another level", more, folded=True),
        Group("The test, if it is not the estimate's own", tests),
        last,
    ]


def result_of(values: Values) -> Values:
    values = dict(values)
    name, direction = _SCALES.get(values.pop("scale"), _SCALES["p_value"])
    value = values.pop("value")
    if value is None and values.get("estimate") is None:
        raise BadFields({"value": "Give an estimate, or the value of a test, or both."})
    return (
        values
        | dict.fromkeys(RESULT_FIELDS)
        | {name: value, "direction": direction if value else None}
    )


def _decision(about: About) -> Decision:
    on_record = {str(each.look): each for each in about.arm.on_record.values()}
    if (decision := on_record.get(about.query.get("look", ""))) is None:
        raise NotFound(f"That look of {about.arm.name} has no analysis on record.")
    return decision


def _correction(about: About, values: Values) -> Values:
    """Whoever confirms the preview has seen, and accepts, each decision that changes."""
    look = len(about.arm.on_record) + 1 if values.get("restore") else _decision(about).look
    return values | {"arm": about.arm.id, "look": look, "accept_changed_decisions": True}


def _move_groups(about: About) -> list[Group]:
    others = [(arm.id, arm.name) for arm in about.trial.arms if arm is not about.arm]
    fields = [
        Field(
            "to_arm", "It belongs to", "choice", "", None, [("", "Choose an arm"), *others], True
        ),
        Field("to_look", "As its look", "count", "only if it is another look there"),
    ]
    if _decision(about).look < len(about.arm.on_record):
        fields.append(Field("with_later_looks", "Its later looks belong there too", "flag"))
    return [Group("", [*fields, REASON])]


OF_A_LOOK = [
    Form(
        "correct",
        "Correct",
        "The corrected result takes the old one's place, and all that followed is decided again.",
        actions.CORRECT,
        groups=lambda about: [
            *result_groups([about.arm], _decision(about).input),
            Group("", [REASON]),
        ],
        asked=lambda about, values: _correction(about, result_of(values)),
    ),
    Form(
        "move",
        "Move",
        "For a result that was entered under the wrong arm. It keeps its place in the history.",
        actions.CORRECT,
        offered=lambda about: len(about.trial.arms) > 1,
        groups=_move_groups,
        asked=lambda about, values: _correction(about, {n: v for n, v in values.items() if v}),
    ),
    Form(
        "void",
        "Void",
        "For an analysis that never happened. If a figure or the arm is wrong, correct or move it.",
        actions.CORRECT,
        offered=lambda about: _decision(about).look == len(about.arm.on_record),
        asked=lambda about, values: _correction(about, values | {"void": True}),
    ),
]
RESTORE = Form(
    "restore",
    "Restore the voided result",
    "For an analysis that was voided by mistake. It goes back to its place in the history.",
    actions.CORRECT,
    offered=lambda about: last_void(about.trial, about.arm),
    asked=lambda about, values: _correction(about, values | {"restore": True}),
)
