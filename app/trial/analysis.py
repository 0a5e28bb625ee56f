"""What a statistician reports: an analysis, or the correction of one."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from app.stats.normal import tail, z_of_tail
from app.trial.fields import ArmId, Day, Flag, Input, Note, Number, Reason, optional, whole
from app.trial.looks import MOST_LOOKS, Information

RESULT_FIELDS = ("p_value", "z", "p_value_two_sided")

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


class Report(Input):
    arm: ArmId
    look: Look
    p_value: PValue | None = optional("One-sided: small when the arm does better than control.")
    z: Annotated[Number, Field(ge=-1e6, le=1e6)] | None = optional("Positive for benefit.")
    p_value_two_sided: PValue | None = optional("Needs `direction`.")
    direction: Literal["benefit", "harm"] | None = optional("Of a two-sided p-value.")
    information_fraction: Information | None = optional("Observed; by default, as planned.")
    analysis_date: Day | None = optional("Orders the analyses that are sent together.")
    note: Note | None = optional("Free text for the log.")

    @property
    def results_given(self) -> list[str]:
        return [name for name in RESULT_FIELDS if getattr(self, name) is not None]


class Analysis(Report):
    """The result is one of `p_value`, `z`, or `p_value_two_sided` with `direction`."""

    @model_validator(mode="after")
    def _one_result(self) -> Self:
        given = self.results_given
        if len(given) != 1:
            raise ValueError(
                f"found {' and '.join(given) or 'no result'}; give exactly one of p_value, z, "
                "or p_value_two_sided with direction"
            )
        if self.p_value_two_sided is not None and self.direction is None:
            raise ValueError("p_value_two_sided needs a direction, 'benefit' or 'harm'")
        if self.p_value_two_sided is None and self.direction is not None:
            raise ValueError(f"direction goes with p_value_two_sided; {given[0]} has its own")
        return self

    @property
    def reported(self) -> float:
        """The result on the scale that it was sent on."""
        value: float = getattr(self, self.results_given[0])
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

    def has_result_of(self, other: "Analysis") -> bool:
        (p, z), (other_p, other_z) = self.one_sided(), other.one_sided()
        return math.isclose(p, other_p, rel_tol=1e-12) and math.isclose(
            z, other_z, rel_tol=1e-9, abs_tol=1e-9
        )


class Correction(Report):
    """What it leaves out stays as recorded; null clears the information, date or note."""

    void: Flag = Field(False, description="Strike out the arm's latest analysis.")
    to_arm: ArmId | None = optional("Move the result to this arm, at its place in the history.")
    to_look: Look | None = optional("With `to_arm`, if it is another look there than here.")
    with_later_looks: Flag = Field(False, description="With `to_arm`: move those too.")
    reason: Reason
    accept_changed_decisions: Flag = Field(
        False, description="Needed if any decision, on any arm, would change."
    )

    @model_validator(mode="after")
    def _void_or_replacement(self) -> Self:
        if self.void and any(value is not None for value in self.replacements.values()):
            raise ValueError("void strikes the analysis out, so it takes no new values")
        if self.void and self.to_arm:
            raise ValueError("give either void or to_arm; a move takes the result off this arm")
        if not self.to_arm and (self.to_look or self.with_later_looks):
            raise ValueError("to_look and with_later_looks go with to_arm")
        if not (self.void or self.to_arm or self.replacements):
            raise ValueError("give the corrected values, to_arm, or void: true")
        return self

    @property
    def replacements(self) -> dict[str, Any]:
        names = (self.model_fields_set & Report.model_fields.keys()) - {"arm", "look"}
        return {name: getattr(self, name) for name in names}
