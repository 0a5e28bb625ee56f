"""A layout says what a table of results means. docs/files.md shows how to write one."""

from collections import Counter
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from app.errors import shown
from app.trial.input.fields import ArmId, Flag, Input, Note, Number, Title, optional
from app.trial.registration.endpoint import Benefit
from app.trial.results.analysis import ESTIMATE_FIELDS, RESULT_FIELDS, Analysis

# Besides the fields of an analysis.
MORE_COLUMNS = (
    "outcome",
    "stage",
    "position",
    "order",
    "t",
    "df",
    "chi_square",
    "outcome_treatment",
    "outcome_control",
)
COLUMNS = (*Analysis.model_fields, *MORE_COLUMNS)
TEST_COLUMNS = (*RESULT_FIELDS, "t", "chi_square")
RESULT_COLUMNS = (*TEST_COLUMNS, "estimate")

Contrast = Literal["treatment_vs_control", "control_vs_treatment"]
Scale = Literal["natural", "log", "percent", "one_minus", "one_minus_percent"]
Text = Annotated[Note, Field(max_length=1_000)]
PercentColumn = Literal["p_value", "p_value_two_sided", "information_fraction"]
PERCENT_COLUMNS: tuple[str, ...] = get_args(PercentColumn)

_IF_LEFT_OPEN = {
    "columns": "give its heading, or leave the field out if the table has no such column",
    "where": "give the cell of the rows that test the arm's endpoint against control. If no row "
    "does, this is the wrong table",
}


class LongForm(Input):
    """Each row holds one figure. `columns` may then name what stands under `names`."""

    names: Text
    values: Text


class Layout(Input):
    name: ArmId
    columns: dict[str, Text] = Field(
        description="For each field, the file's exact heading; '' is a blank one."
    )
    outcome: Title | None = optional(
        "Every row is a result on the other outcome of this name, and not on the endpoint."
    )
    follow_up: Flag | None = optional("The rows on the endpoint are follow-ups, and not looks.")
    arms: dict[Text, ArmId | None] | None = optional(
        "A cell's arm, or null for none. Any other cell is an id or a label.", max_length=20_000
    )
    arm_template: Text | None = optional("How cells name arms, such as 'Control - {arm}'.")
    where: dict[Text, Text | Number] | None = optional("Only rows with these cells.", max_length=20)
    contrast: Contrast | None = optional(
        "Required with an estimate, a t, or a z that has its sign."
    )
    scale: Scale | None = optional("Of the estimate and its precision. Required with an estimate.")
    ci_level: Annotated[Number, Field(ge=0.5, lt=1)] | None = optional(
        "Two-sided. Required with an interval."
    )
    error_of: Literal["log", "estimate"] | None = optional(
        "What a ratio's standard error is of. By default its logarithm, except under one_minus."
    )
    interval_scale: Scale | None = optional("If it is not the estimate's.")
    z_sign: Literal["effect", "benefit", "none"] | None = optional(
        "By default z has the effect's sign, under `contrast`."
    )
    test_against: Literal["margin", "no_effect"] | None = optional(
        "With no_effect, an arm that has a margin is decided by its estimate."
    )
    measure: Literal["ratio", "difference"] | None = optional(
        "For arms with no endpoint. An arm of the other kind is refused."
    )
    benefit: Benefit | None = optional("For arms with no endpoint.")
    percent: tuple[PercentColumn, ...] | None = optional(
        "The fields whose bare figures are percentages."
    )
    looks_in_order: Flag | None = optional(
        "With no column for the look: an arm's rows are its looks, by date, order and information."
    )
    control_row: Text | None = optional(
        "The cell that names control, where each group's patients and events are on its own row."
    )
    long_form: LongForm | None = optional("Where each row holds one figure.")
    date_order: Literal["dmy", "mdy"] | None = optional("Settles 03/04/2026.")
    sheet: Text | None = optional("Of a workbook.")

    @field_validator(*_IF_LEFT_OPEN, mode="before")
    @classmethod
    def _none_left_open(cls, pairs: Any, info: ValidationInfo) -> Any:
        """A proposal has null where it is in doubt."""
        for name, value in pairs.items() if isinstance(pairs, dict) else ():
            if value is None:
                advice = _IF_LEFT_OPEN[str(info.field_name)]
                raise ValueError(f"{shown(name)} is left open; {advice}")
        return pairs

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if unknown := [name for name in self.columns if name not in COLUMNS]:
            raise ValueError(
                f"columns has {shown(unknown[0])}, but its keys are fields, with the file's "
                f"headings as values: {', '.join(COLUMNS)}"
            )
        if self.arm_template is not None and self.arm_template.count("{arm}") != 1:
            raise ValueError("arm_template must hold {arm} once")
        self._check_what_it_holds()
        if gaps := self.gaps():
            raise ValueError("; ".join(f"{name} is required {why}" for name, why in gaps.items()))
        # One column may hold an estimate with its precision, and a note may repeat any.
        apart = [it for name, it in self.columns.items() if name not in (*ESTIMATE_FIELDS, "note")]
        apart += {it for name, it in self.columns.items() if name in ESTIMATE_FIELDS}
        if twice := [heading for heading, count in Counter(apart).items() if count > 1]:
            raise ValueError(f"columns gives {shown(twice[0])} two meanings; keep one")
        return self

    def _check_what_it_holds(self) -> None:
        has = self.columns
        if self.outcome and "outcome" in has:
            raise ValueError("outcome names one for all rows, and columns.outcome each row's own")
        if self.outcome and self.follow_up:
            raise ValueError("follow_up is for the endpoint; on an outcome, later data are a stage")
        if "stage" in has and not self.has_outcomes:
            raise ValueError("columns.stage is for another outcome; name that, or give the look")
        if self.outcome and "stage" in has and "look" in has:
            raise ValueError("columns.stage and columns.look would both give the stage; keep one")
        if self.follow_up and "look" in has and not self.has_outcomes:
            raise ValueError("columns.look is not for follow-ups, which go by date; leave it out")

    @property
    def has_outcomes(self) -> bool:
        """Whether a row may be on another outcome than the endpoint."""
        return bool(self.outcome) or "outcome" in self.columns

    def gaps(self) -> dict[str, str]:
        """The fields that it still needs, each with the reason."""
        has = self.columns.keys()
        limits = has & {"ci_lower", "ci_upper"}
        needs = {
            "columns.arm": (has.isdisjoint(("arm", "position")), "to say whose each row is"),
            "columns.estimate": (
                has.isdisjoint(RESULT_COLUMNS)
                or ("estimate" not in has and has & {*ESTIMATE_FIELDS}),
                "with its precision, or else a test: p_value, p_value_two_sided or z",
            ),
            "columns.ci_lower": (limits == {"ci_upper"}, "with ci_upper"),
            "columns.ci_upper": (
                limits == {"ci_lower"},
                "with ci_lower; one heading may hold both",
            ),
            "contrast": (self.is_signed and not self.contrast, "with an estimate, a z or a t"),
            "scale": ("estimate" in has and not self.scale, "with an estimate"),
            "ci_level": (limits and not (self.ci_level or "ci_level" in has), "with an interval"),
        }
        return {name: why for name, (is_missing, why) in needs.items() if is_missing}

    @property
    def is_signed(self) -> bool:
        """Whether a figure's meaning depends on which way the contrast runs."""
        has = self.columns
        return "estimate" in has or "t" in has or ("z" in has and self.z_sign in (None, "effect"))
