"""What a statistician reports: an analysis, or the correction of one."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from app.stats.normal import tail, z_of_tail
from app.trial.input.fields import (
    ArmId,
    Count,
    Day,
    Flag,
    Input,
    Label,
    Note,
    Number,
    Reason,
    Title,
    Typed,
    optional,
    whole,
)
from app.trial.registration.endpoint import Figure
from app.trial.registration.looks import MOST_LOOKS, Information

RESULT_FIELDS = ("p_value", "z", "p_value_two_sided")
INTERVAL_FIELDS = ("ci_lower", "ci_upper", "ci_level")
ESTIMATE_FIELDS = ("estimate", "standard_error", *INTERVAL_FIELDS)
COUNT_FIELDS = tuple(
    name + group for name in ("patients", "events") for group in ("", "_treatment", "_control")
)
LARGEST_Z = 1e6
MOST_STAGES = 200

LookName = int | Literal["final", "interim"]


def _look(value: Any) -> LookName:
    look = whole(value)
    if look in ("final", "interim") or (type(look) is int and 1 <= look <= MOST_LOOKS):
        return look  # type: ignore[no-any-return]
    unquoted = " without quotes" if isinstance(look, str) and look.isdigit() else ""
    raise ValueError(f"give the look's number (1 to {MOST_LOOKS}){unquoted}, 'final' or 'interim'")


def _not_rounded_to_zero(value: Any) -> Any:
    if value == 0 and not isinstance(value, bool):
        raise ValueError(
            "a p-value of 0 is a rounded figure, and boundaries go below 1e-9; send it unrounded, "
            "or as z (R's jsonlite::toJSON rounds unless you set digits = NA)"
        )
    return value


Look = Annotated[
    LookName,
    PlainValidator(_look, json_schema_input_type=LookName),
    Field(description="Its number in the arm's plan, 'final', or 'interim' if there is just one."),
]
PValue = Annotated[Number, Field(gt=0, le=1), BeforeValidator(_not_rounded_to_zero)]

Stage = Annotated[
    Count, Field(ge=1, le=MOST_STAGES, description="Counts an arm's results of this kind from 1.")
]
Tally = Annotated[Count, Field(ge=0, le=10**9)]


def _count(label: str, where: str) -> Any:
    return optional(f"So far, {where}.", Label(label, kind="count"))


class _OfAnArm(Input):
    arm: ArmId


class _OfALook(_OfAnArm):
    look: Look


class ResultFields(Input):
    p_value: PValue | None = optional(
        "One-sided: small when the arm does better than control.",
        Label(
            "One-sided p",
            columns=("p", "pval", "pvals", "p_values", "p_value_one_sided", "one_sided_p_value"),
        ),
    )
    z: Annotated[Number, Field(ge=-LARGEST_Z, le=LARGEST_Z)] | None = optional(
        "Positive for benefit.",
        Label("z, positive for benefit", columns=("z_value", "z_score", "z_statistic")),
    )
    p_value_two_sided: PValue | None = optional(
        "Needs `direction`, or an estimate.",
        Label("Two-sided p", columns=("p_two_sided", "two_sided_p", "two_sided_p_value")),
    )
    direction: Literal["benefit", "harm"] | None = optional(
        "Of a two-sided p-value.",
        Label("Direction", columns=("direction_of_effect", "effect_direction")),
    )
    estimate: Figure | None = optional(
        "In the endpoint's measure: a ratio, not its logarithm.",
        Label("Estimate", "if a ratio, not its logarithm", "amount"),
    )
    standard_error: Annotated[Number, Field(ge=1e-12, le=1e12)] | None = optional(
        "For a ratio, that of its logarithm.",
        Label("Standard error", "for a ratio, of its logarithm", "amount"),
    )
    ci_lower: Figure | None = optional(
        "With `ci_upper`, in place of `standard_error`.",
        Label("Or the lower limit", "of the 95% interval", "amount"),
    )
    ci_upper: Figure | None = optional(
        "On the estimate's scale.", Label("Upper limit", "", "amount")
    )
    ci_level: Annotated[Number, Field(ge=0.5, lt=1)] | None = optional(
        "Two-sided; by default 0.95.", Label("Level of the interval", "if not 95%")
    )
    patients: Tally | None = _count("Patients", "in both groups together")
    patients_treatment: Tally | None = _count("Patients on treatment", "on this arm")
    patients_control: Tally | None = _count("Patients on control", "in its control group")
    events: Tally | None = _count("Events", "in both groups together")
    events_treatment: Tally | None = _count("Events on treatment", "on this arm")
    events_control: Tally | None = _count("Events on control", "in its control group")
    information_fraction: Information | None = optional(
        "Observed. By default the count over the endpoint's planned count, or else as planned.",
        Label(
            "Share of the planned data",
            "if not as planned or counted",
            columns=("information", "info_fraction"),
        ),
    )
    spending_time: Annotated[Number, Field(gt=0, le=5)] | None = optional(
        "If the plan's `spending_time` is 'reported': rising, and below 1 at an interim.",
        Label("Spending time", "if its plan spends by it", columns=("spend_time", "us_time")),
    )
    analysis_date: Day | None = optional(
        "Orders the analyses that are sent together.",
        Label("Data cut-off", "optional", "date", ("date", "date_of_analysis")),
    )
    note: Note | None = optional(
        "Free text for the log.",
        Label("Note", "optional", "prose", ("notes", "comment", "comments")),
    )

    @field_validator(*RESULT_FIELDS, *ESTIMATE_FIELDS, mode="wrap")
    @classmethod
    def _keep_its_digits(cls, value: Any, check: Callable[[Any], Any]) -> Any:
        checked = check(value)
        return value if isinstance(value, Typed) else checked

    @property
    def results_given(self) -> list[str]:
        return [name for name in RESULT_FIELDS if getattr(self, name) is not None]


class Report(ResultFields, _OfALook):
    pass


class Figures(ResultFields):
    """A whole result: a test, an estimate with its precision, or both."""

    @model_validator(mode="after")
    def _one_result(self) -> Self:
        given = self.results_given
        if len(given) > 1 or not (given or self.estimate is not None):
            raise ValueError(
                f"found {' and '.join(given) or 'no result'}; give exactly one of p_value, z, "
                "or p_value_two_sided with direction, or an estimate with its standard_error"
            )
        if self.p_value_two_sided and self.direction is None and self.estimate is None:
            raise ValueError("p_value_two_sided needs a direction, 'benefit' or 'harm'")
        if self.p_value_two_sided is None and self.direction is not None:
            result = given[0] if given else "an estimate"
            raise ValueError(f"direction goes with p_value_two_sided; {result} has its own")
        return self

    @model_validator(mode="after")
    def _whole_estimate(self) -> Self:
        if self.model_fields_set.isdisjoint(ESTIMATE_FIELDS):
            return self
        given = [name for name in ESTIMATE_FIELDS if getattr(self, name) is not None]
        if self.estimate is None:
            if given:
                raise ValueError(f"{given[0]} needs the estimate that it belongs to")
        elif self.ci_lower is not None and self.ci_upper is not None:
            if (
                not self.ci_lower <= self.estimate <= self.ci_upper
                or self.ci_lower == self.ci_upper
            ):
                raise ValueError(
                    f"estimate {self.estimate:g} does not lie between ci_lower {self.ci_lower:g} "
                    f"and ci_upper {self.ci_upper:g}; check their order, and that all three are "
                    "on one scale"
                )
        elif not set(given).isdisjoint(INTERVAL_FIELDS):
            raise ValueError("an interval needs both ci_lower and ci_upper")
        elif self.standard_error is None and not self.results_given:
            raise ValueError("estimate needs standard_error, or ci_lower and ci_upper, or a test")
        return self

    @model_validator(mode="after")
    def _counts_add_up(self) -> Self:
        if self.model_fields_set.isdisjoint(COUNT_FIELDS):
            return self
        for name in ("patients", "events"):
            total, groups = getattr(self, name), self.by_group(name)
            if total is not None and groups and total != sum(groups):
                raise ValueError(
                    f"{name} is {total}, but {name}_treatment {groups[0]} and {name}_control "
                    f"{groups[1]} add up to {sum(groups)}"
                )
        return self

    @property
    def figures(self) -> "Figures":
        """Without the fields that say whose result it is."""
        given = self.model_fields_set & Figures.model_fields.keys()
        return Figures.model_construct(**{name: getattr(self, name) for name in given})

    def by_group(self, name: str) -> tuple[int, int] | None:
        """The patients or events on treatment and on control."""
        treatment, control = getattr(self, f"{name}_treatment"), getattr(self, f"{name}_control")
        return None if treatment is None or control is None else (treatment, control)

    def count(self, name: str) -> int | None:
        """One of the counts. A total that was not given follows from its groups."""
        given: int | None = getattr(self, name)
        groups = self.by_group(name) if given is None and "_" not in name else None
        return sum(groups) if groups else given

    @property
    def reported(self) -> float:
        """The test, on the scale that it was sent on. For an estimate, see `Result.test`."""
        # A p-value is never 0, and a z may be.
        value = self.p_value or self.p_value_two_sided or self.z
        assert value is not None
        return value

    def one_sided(self, reported: float | None = None) -> tuple[float, float]:
        """The one-sided p and z of the result, or of another figure on its scale."""
        value = self.reported if reported is None else reported
        if self.z is not None:
            return tail(value), value
        p = min(value, 1.0)
        if self.direction is None:
            return p, z_of_tail(p)
        if self.direction == "benefit":
            return p / 2, z_of_tail(p / 2)
        return 1 - p / 2, 0.0 - z_of_tail(p / 2)

    def has_result_of(self, other: "Figures") -> bool:
        if not (self.results_given and other.results_given):
            return all(getattr(self, name) == getattr(other, name) for name in ESTIMATE_FIELDS)
        (p, z), (other_p, other_z) = self.one_sided(), other.one_sided()
        return math.isclose(p, other_p, rel_tol=1e-12) and math.isclose(
            z, other_z, rel_tol=1e-9, abs_tol=1e-9
        )


class Analysis(Figures, Report):
    """The result is a test, an estimate with its precision, or both. A test is one of `p_value`,
    `z`, or `p_value_two_sided` with `direction`; where there is one, it decides."""

    def as_look(self, look: LookName) -> Self:
        return self if look == self.look else self.model_copy(update={"look": look})


class Correction(ResultFields, _OfAnArm):
    """It names a `look`, an `outcome` with its `stage`, or a `follow_up`. What it leaves out stays
    as recorded; null clears a field."""

    look: Look | None = optional("Of a result on the endpoint.")
    outcome: Title | None = optional("In place of `look`: another outcome's name.")
    stage: Stage | None = optional("With `outcome`.")
    follow_up: Stage | None = optional("In place of `look`: a follow-up's number.")
    void: Flag = Field(False, description="Strike out the arm's latest analysis.")
    restore: Flag = Field(False, description="Put a voided analysis back, at its place.")
    to_arm: ArmId | None = optional("Move the result to this arm, at its place in the history.")
    to_look: Look | None = optional("With `to_arm`, if it is another look there than here.")
    with_later_looks: Flag = Field(False, description="With `to_arm`: move those too.")
    reason: Reason
    accept_changed_decisions: Flag = Field(
        False, description="Needed if any decision, on any arm, would change."
    )

    @model_validator(mode="after")
    def _names_one_result(self) -> Self:
        named = [each for each in (self.look, self.outcome, self.follow_up) if each]
        if len(named) != 1 or bool(self.outcome) != bool(self.stage):
            raise ValueError("look is required, or else outcome with stage, or follow_up")
        if not self.look and (self.restore or self.to_arm):
            raise ValueError(
                "only a look has a place to be restored or moved to; void this result where it is "
                "wrong, and send it where it belongs"
            )
        return self

    @model_validator(mode="after")
    def _void_or_replacement(self) -> Self:
        if self.void and any(value is not None for value in self.replacements.values()):
            raise ValueError("void strikes the analysis out, so it takes no new values")
        if self.void and self.to_arm:
            raise ValueError("give either void or to_arm; a move takes the result off this arm")
        if not self.to_arm and (self.to_look or self.with_later_looks):
            raise ValueError("to_look and with_later_looks go with to_arm")
        if self.restore and (self.void or self.to_arm or self.replacements):
            raise ValueError("restore puts the analysis back as it was, so it takes nothing else")
        if not (self.void or self.restore or self.to_arm or self.replacements):
            raise ValueError("give the corrected values, to_arm, or void: true")
        return self

    @property
    def replacements(self) -> dict[str, Any]:
        names = self.model_fields_set & ResultFields.model_fields.keys()
        return {name: getattr(self, name) for name in names}
