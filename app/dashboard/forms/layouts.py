"""A layout as a form: a choice of column for each field, and what the figures mean."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from app.dashboard.forms.fields import BadFields, Field, Group, Kind
from app.dashboard.forms.form import REASON, About, Form, Values
from app.files.cells import label_of, plain
from app.files.table import Table
from app.reports.words.layouts import COLUMN_NAMES, SETTINGS
from app.trial.acts.save_layout import RETRACT_LAYOUT
from app.trial.history.state import Trial
from app.trial.results.layout import PERCENT_COLUMNS

# Before a heading, so that a blank one is not taken for no choice.
_CHOSEN = "="
_FOLLOW_UPS = "follow-ups"
# Each of some thirty choices lists them all.
_MOST_LONG_NAMES = 200
_TYPED: dict[str, tuple[Kind, str]] = {
    "ci_level": ("number", "two-sided, such as 95%"),
    "arms": (
        "lines",
        "one to a line, as in: Control - A = A. With nothing after =, the row is skipped",
    ),
    "where": ("lines", "one to a line, as in: PARAM = OS"),
    "arm_template": ("text", "such as: Control - {arm}"),
    "looks_in_order": ("flag", ""),
}
LOOK = Field("look", "Which look or stage", hint="if the table has no column for it")
SHEET = Field("sheet", "Sheet", hint="if there are several")


def holds_field(trial: Trial, otherwise: str, typed: str = "") -> Field:
    """One choice for a layout's `outcome` and `follow_up`."""
    options = {"": otherwise, _FOLLOW_UPS: "Follow-ups: the endpoint, after an arm's stop"}
    options |= {
        _CHOSEN + each.name: f"Another outcome: {each.name}"
        for arm in trial.arms
        for each in arm.plan.outcomes or ()
    }
    options.setdefault(typed, f"Another outcome: {typed.removeprefix(_CHOSEN)}")
    return Field("holds", "What the table holds", "choice", options=[*options.items()])


def holds_of(layout: Mapping[str, Any]) -> str:
    if outcome := layout.get("outcome"):
        return f"{_CHOSEN}{outcome}"
    return _FOLLOW_UPS if layout.get("follow_up") else ""


def held(holds: str | None) -> dict[str, Any]:
    """The fields of a layout for that choice."""
    if holds == _FOLLOW_UPS:
        return {"outcome": None, "follow_up": True}
    return {"outcome": (holds or "").removeprefix(_CHOSEN) or None, "follow_up": None}


def layout_groups(table: Table, trial: Trial, typed: Mapping[str, str]) -> list[Group]:
    long_names = _cells(table, typed, "long_form.names")
    picked = {*chosen(typed, "columns.").values()}
    offered = [it for at, it in enumerate(long_names) if at < _MOST_LONG_NAMES or it in picked]
    names = [*table.names, *offered]
    cut = (
        f"Only {len(offered):,} of the {len(long_names):,} names of figures are offered. "
        "For another, move its rows to the top of the file."
    )
    has_outcomes = any(arm.plan.outcomes for arm in trial.arms) or typed.get("columns.outcome")

    def column(name: str, label: str = "") -> Field:
        options = {"": "Not in the table"} | {_CHOSEN + it: it or "(no heading)" for it in names}
        value = typed.get(name, "")
        options.setdefault(value, f"{value.removeprefix(_CHOSEN)} (not in this file)")
        return Field(
            name,
            label or COLUMN_NAMES[name.removeprefix("columns.")],
            "choice",
            options=[*options.items()],
        )

    def fields(*wanted: str) -> list[Field]:
        return [_setting(it[1:]) if it[0] == "." else column(f"columns.{it}") for it in wanted]

    counts = [name for name in COLUMN_NAMES if name.startswith(("events", "patients", "outcome"))]
    return [
        Group(
            "What are these results on?",
            [
                holds_field(trial, "Looks at the endpoint", typed.get("holds", "")),
                *(fields("outcome", "stage") if has_outcomes or typed.get("columns.stage") else ()),
            ],
            "If a column names each row's outcome, as registered, the choice is for the endpoint's "
            "rows."
            if has_outcomes
            else "",
        ),
        Group(
            "Whose result is each row?",
            [*fields("arm", "look"), LOOK, *fields(".arms")],
            cut if len(offered) < len(long_names) else "",
        ),
        Group(
            "The effect",
            fields(
                "estimate",
                ".contrast",
                ".scale",
                "standard_error",
                "ci_lower",
                "ci_upper",
                ".ci_level",
            ),
            "An estimate with its standard error or interval is a whole result. One column may "
            "hold both.",
        ),
        Group(
            "The test, if the table has the planned one",
            fields("p_value", "p_value_two_sided", "z", ".z_sign"),
        ),
        Group(
            "Other tests",
            fields("t", "df", "chi_square", "direction", ".test_against"),
            folded=True,
        ),
        Group(
            "Counts, information, dates and notes",
            fields(
                *counts,
                ".control_row",
                "information_fraction",
                "spending_time",
                "analysis_date",
                ".date_order",
                "order",
                "note",
            ),
            folded=True,
        ),
        Group(
            "Which rows",
            [
                *fields(".where", ".arm_template", "position", ".looks_in_order"),
                SHEET,
                column("long_form.names", "With one figure to a row: its name"),
                column("long_form.values", "With one figure to a row: its value"),
            ],
            folded=True,
        ),
        Group(
            "Other scales, and arms with no endpoint",
            [
                *fields(".error_of", ".interval_scale", "ci_level", ".measure", ".benefit"),
                *(
                    Field(f"percent.{it}", f"In per cent: {COLUMN_NAMES[it]}", "flag")
                    for it in PERCENT_COLUMNS
                ),
            ],
            folded=True,
        ),
        Group(
            "Save it for the next meeting's file",
            [Field("name", "Name of the layout", required=True), replace(REASON, required=False)],
        ),
    ]


def _setting(name: str) -> Field:
    label, choices = SETTINGS[name]
    if choices:
        return Field(
            name,
            label,
            "choice",
            options=[
                ("", "Not said"),
                *((it, text[:1].upper() + text[1:]) for it, text in choices.items()),
            ],
        )
    return Field(name, label, *_TYPED.get(name, ("text", "")))


def _cells(table: Table, typed: Mapping[str, str], name: str) -> list[str]:
    heading = typed.get(name, "")
    if not heading or heading[1:] not in table.names:
        return []
    place = table.names.index(heading[1:])
    return [
        *dict.fromkeys(
            filter(None, (plain(label_of(line.at(place))[:1_000]) for line in table.lines))
        )
    ]


def typed_from(layout: Mapping[str, Any]) -> dict[str, str]:
    """The form as it would be filled in for this layout, or proposal."""
    typed = {
        name: str(value)
        for name, value in layout.items()
        if value and isinstance(value, str | float | bool)
    }
    for part in ("columns", "long_form"):
        typed |= {
            f"{part}.{name}": _CHOSEN + plain(it)
            for name, it in layout.get(part, {}).items()
            if it is not None
        }
    for part in ("arms", "where"):
        typed[part] = "\n".join(
            f"{plain(key)} = {'' if it is None else it}" for key, it in layout.get(part, {}).items()
        )
    typed["holds"] = holds_of(layout)
    return typed | {f"percent.{name}": "yes" for name in layout.get("percent", ())}


def with_unknown_cells(table: Table, trial: Trial, typed: dict[str, str]) -> dict[str, str]:
    """Lists each cell that names no arm, for the user to say which it is."""
    lines = typed.get("arms", "").splitlines()
    known = {line.rpartition("=")[0].strip() for line in lines}
    cells = [] if typed.get("arm_template") else _cells(table, typed, "columns.arm")
    unknown = [f"{cell} = " for cell in cells if cell not in known and not trial.arm_called(cell)]
    return typed | {"arms": "\n".join([*lines, *unknown])}


def chosen(values: Mapping[str, Any], part: str) -> dict[str, str]:
    """The headings that were chosen in the fields under this prefix."""
    return {
        name.removeprefix(part): it.removeprefix(_CHOSEN)
        for name, it in values.items()
        if it and name.startswith(part)
    }


def layout_of(values: Values) -> Values:
    layout = {name: values.get(name) for name in ("name", "reason", *SETTINGS)}
    if (level := layout["ci_level"]) and level > 1:
        layout["ci_level"] = float(f"{level}e-2")
    layout |= held(values["holds"])
    return layout | {
        "columns": chosen(values, "columns."),
        "long_form": chosen(values, "long_form.") or None,
        "percent": [name for name in PERCENT_COLUMNS if values[f"percent.{name}"]] or None,
        "arms": {cell: arm or None for cell, arm in _pairs(values, "arms", str.rpartition)} or None,
        "where": {at: it or None for at, it in _pairs(values, "where", str.partition)} or None,
    }


def _pairs(
    values: Values, name: str, split: Callable[[str, str], tuple[str, str, str]]
) -> list[tuple[str, str]]:
    """A cell may hold an equals sign of its own, so one between spaces comes first."""
    parts = [
        split(f" {line} ", " = " if " = " in f" {line} " else "=") for line in values[name] or ()
    ]
    if not all(sign for _, sign, _ in parts):
        raise BadFields({name: f"“{SETTINGS[name][0]}” needs an equals sign in each line."})
    return [(first.strip(), second.strip()) for first, _, second in parts]


def _retraction_groups(about: About) -> list[Group]:
    names = [("", "Choose"), *((each.name, each.name) for each in about.trial.layouts.values())]
    return [Group("", [Field("name", "Layout", "choice", options=names, required=True), REASON])]


RETRACT = Form(
    "retract-layout",
    "Take back a layout",
    "No further file goes in by it. The results that it read stay, until you correct them.",
    RETRACT_LAYOUT,
    offered=lambda about: about.trial.layouts,
    groups=_retraction_groups,
)
