"""The fields of a result, and the forms that correct one."""

from collections.abc import Sequence

from app.dashboard.forms.fields import BadFields, Field, Group, declared
from app.dashboard.forms.form import REASON, About, Form, Values, changed, with_the_rest
from app.errors import NotFound
from app.trial.acts.correct import CORRECT, last_void
from app.trial.history.arm import Arm
from app.trial.history.events import Decision
from app.trial.readings.shown import at_places
from app.trial.registration.endpoint import Endpoint
from app.trial.results.analysis import (
    COUNT_FIELDS,
    INTERVAL_FIELDS,
    RESULT_FIELDS,
    Analysis,
    Figures,
)
from app.trial.results.phrases import endpoint_in_words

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
_REPLACED_TOGETHER = ({*RESULT_FIELDS, "direction"}, {"standard_error", *INTERVAL_FIELDS})


def result_groups(arms: Sequence[Arm], sent: Analysis | None = None) -> list[Group]:
    """With the fields that any of these arms may need, and the values of `sent`."""
    timed = ["spending_time"] if any(arm.plan.spending_time == "reported" for arm in arms) else []
    last = ["information_fraction", "analysis_date", *timed, "note"]
    return figure_groups([arm.plan.endpoint for arm in arms], last, sent)


def figure_groups(
    endpoints: Sequence[Endpoint | None], last_fields: Sequence[str], sent: Figures | None
) -> list[Group]:
    """For a result that one of these will read."""

    def of(*names: str) -> list[Field]:
        return declared(Analysis, names, sent)

    has_endpoint = any(endpoints)
    test = sent and sent.results_given and (sent.results_given[0], sent.direction)
    scale = next((name for name, each in _SCALES.items() if each == test), "p_value")
    value = sent.reported if sent and test else None
    tests = [
        Field("scale", "Kind of result", "choice", "", scale, _SCALE_NAMES[: 4 + has_endpoint]),
        Field(
            "value",
            "Value",
            "number",
            "unrounded",
            value,
            required=not has_endpoint,
            also=RESULT_FIELDS,
            ways=[(_SCALES[name][0], label) for name, label in _SCALE_NAMES],
        ),
    ]
    last = Group("The analysis", of(*last_fields))
    if not has_endpoint:
        return [Group("", tests), last]
    by_group = (name for name in COUNT_FIELDS if "_" in name)
    by_control = any(each and each.counts == "events_control" for each in endpoints)
    only = endpoints[0] if len(set(endpoints)) == 1 else None
    return [
        Group(
            "The estimate",
            of("estimate", "standard_error", "ci_lower", "ci_upper"),
            f"{endpoint_in_words(only)}. Treatment against control." if only else "",
        ),
        Group("So far, in both groups together", of("patients", "events")),
        Group(
            "Counts by group, or another level", of(*by_group, "ci_level"), folded=not by_control
        ),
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


def _shown(about: About) -> list[int]:
    look = about.query.get("look")
    places = (place for place, each in about.arm.on_record.items() if str(each.look) == look)
    return at_places(about.trial, places)


def _correct_groups(about: About) -> list[Group]:
    return [*result_groups([about.arm], _decision(about).input), Group("", [REASON])]


def changed_figures(groups: Sequence[Group], values: Values) -> Values:
    """Only what was changed, so that the API's warnings about what stays are given here too."""
    result = result_of(values)
    names = set(changed(groups, values, result_of))
    names = with_the_rest(names, _REPLACED_TOGETHER)
    # With no figure changed, the note stands in, and the preview says that nothing changes.
    return {name: result[name] for name in result if name in {*names, "note"}}


def _corrected(about: About, values: Values) -> Values:
    return _correction(about, changed_figures(_correct_groups(about), values))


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
        CORRECT,
        groups=_correct_groups,
        asked=_corrected,
        shows=_shown,
    ),
    Form(
        "move",
        "Move",
        "For a result that was entered under the wrong arm. It keeps its place in the history.",
        CORRECT,
        offered=lambda about: len(about.trial.arms) > 1,
        groups=_move_groups,
        asked=lambda about, values: _correction(about, {n: v for n, v in values.items() if v}),
    ),
    Form(
        "void",
        "Void",
        "For an analysis that never happened. If a figure or the arm is wrong, correct or move it.",
        CORRECT,
        offered=lambda about: _decision(about).look == len(about.arm.on_record),
        asked=lambda about, values: _correction(about, values | {"void": True}),
    ),
]
RESTORE = Form(
    "restore",
    "Restore the voided result",
    "For an analysis that was voided by mistake. It goes back to its place in the history.",
    CORRECT,
    offered=lambda about: last_void(about.trial, about.arm),
    asked=lambda about, values: _correction(about, values | {"restore": True}),
)
