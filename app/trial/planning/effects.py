"""A treatment effect that a reader assumes, for power and sample size."""

import math
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from app.errors import InvalidInput
from app.stats.sample_size import (
    Comparison,
    compare_hazards,
    compare_means,
    compare_rates,
    risk_ratio,
)
from app.trial.input.fields import Input, Label, Number, optional
from app.trial.registration.endpoint import Benefit, Endpoint, Figure

Rate = Annotated[Number, Field(ge=1e-6, le=1 - 1e-6)]
Patients = Annotated[Number, Field(ge=1, le=1e8)]


class AssumedEffect(Input):
    """One of `effect`, for a continuous endpoint; both rates, for a binary one; `hazard_ratio`."""

    _EFFECTS_ALLOWED: ClassVar[tuple[int, ...]] = (1,)

    effect: Annotated[Number, Field(ge=-10, le=10)] | None = optional(
        "The mean difference over its standard deviation; positive for benefit.",
        Label("Standardised effect", "mean difference over SD; positive is better"),
    )
    sd: Annotated[Number, Field(ge=1e-12, le=1e12)] | None = optional(
        "With `effect`, in the endpoint's unit. It only converts the margin and thresholds.",
        Label("Standard deviation", "in the endpoint's unit, for the margin", "amount"),
    )
    treatment_rate: Rate | None = optional(
        "With no endpoint and no `benefit`, any difference counts as benefit.",
        Label("Treatment rate", "such as 25%"),
    )
    control_rate: Rate | None = optional(
        "For a binary endpoint.", Label("Control rate", "such as 40%")
    )
    hazard_ratio: Annotated[Number, Field(ge=0.01, le=100)] | None = optional(
        "With no endpoint and no `benefit`, lower is better.", Label("Hazard ratio", "such as 0.75")
    )
    benefit: Benefit | None = optional("By default, the endpoint's.")
    allocation_ratio: Annotated[Number, Field(ge=0.01, le=100)] = Field(
        1.0,
        description="Treated patients for each control patient. If it is left out: the plan's, "
        "else that of the patients whom the arm has reported by group, else 1.",
    )
    events: Patients | None = optional("For a hazard ratio: in both groups, at the final analysis.")
    event_probability: Annotated[Number, Field(ge=1e-4, le=1)] | None = optional(
        "For a hazard ratio: the share of patients with an event by the final.",
        Label("Share with an event", "to count patients"),
    )

    @model_validator(mode="after")
    def _one_endpoint(self) -> Self:
        rates = (self.treatment_rate is not None) + (self.control_rate is not None)
        if rates == 1 or self.effects_given not in self._EFFECTS_ALLOWED:
            raise ValueError(
                "give either effect, or both treatment_rate and control_rate, or hazard_ratio"
            )
        if self.hazard_ratio is None and (self.events or self.event_probability):
            raise ValueError("events and event_probability go with hazard_ratio")
        if self.sd and self.effect is None:
            raise ValueError("sd goes with effect")
        return self

    @property
    def effects_given(self) -> int:
        figures = self.effect, self.control_rate, self.hazard_ratio, getattr(self, "estimate", None)
        return sum(each is not None for each in figures)

    @property
    def events_per_treated(self) -> float:
        return (self.event_probability or 1.0) * (1 + 1 / self.allocation_ratio)

    @property
    def control_events_per_treated(self) -> float | None:
        """With no `event_probability`, hazards share out the events as if they were rare."""
        ratio = self.allocation_ratio
        if self.hazard_ratio:
            risks = risk_ratio(self.hazard_ratio, ratio, self.event_probability)
            return self.events_per_treated / (1 + ratio * risks)
        return self.control_rate and self.control_rate / ratio

    def allocated(self, planned: float | None) -> tuple[Self, str | None]:
        """With the allocation that was asked for, else the plan's; and its source, if either."""
        if "allocation_ratio" in self.model_fields_set:
            differs = planned not in (None, self.allocation_ratio)
            return self, f" (as asked; the plan has {planned:.3g})" if differs else " (as asked)"
        if planned:
            return self.model_copy(update={"allocation_ratio": planned}), " (the plan's)"
        return self, None

    def standard_error(self, endpoint: Endpoint | None, treated: float) -> float | None:
        """Of the endpoint's estimate, on its working scale; none if this effect does not tell."""
        if endpoint is None:
            return None
        sd, ratio = self.comparison(endpoint).null_sd, self.allocation_ratio
        if self.treatment_rate and self.control_rate and not endpoint.has_margin:
            if endpoint.is_per_time:
                return None
            pooled = (ratio * self.treatment_rate + self.control_rate) / (1 + ratio)
            sd = _against_margin(endpoint, pooled, pooled, ratio).null_sd
        elif self.effect is not None:
            if endpoint.is_ratio or not self.sd:
                return None
            sd *= self.sd
        return sd / math.sqrt(treated)

    def comparison(self, endpoint: Endpoint | None = None) -> Comparison:
        """Its difference is positive for benefit, and measured from the endpoint's margin."""
        self._check_fits(endpoint)
        sign = 1 if self.better(endpoint) == "higher" else -1
        if self.hazard_ratio is not None:
            gain = sign * math.log(self.hazard_ratio / (endpoint.null if endpoint else 1))
            return compare_hazards(gain, self.allocation_ratio, self.events_per_treated)
        if self.treatment_rate is None or self.control_rate is None:
            head_start = endpoint.gain(endpoint.no_effect) / self.sd if endpoint and self.sd else 0
            return compare_means((self.effect or 0.0) + head_start, self.allocation_ratio)
        rates = self.treatment_rate, self.control_rate
        if endpoint and endpoint.has_margin:
            return _against_margin(endpoint, *rates, self.allocation_ratio)
        found = compare_rates(*rates, self.allocation_ratio)
        return Comparison(sign * (rates[0] - rates[1]), found.null_sd, found.alternative_sd)

    def better(self, endpoint: Endpoint | None) -> Benefit:
        if stated := self.benefit or (endpoint and endpoint.benefit):
            return stated
        return "higher" if (self.treatment_rate or 0) > (self.control_rate or 0) else "lower"

    def planned_treated(self, endpoint: Endpoint | None) -> float | None:
        """The treated patients that `events`, or else the endpoint's planned size, stands for."""
        if self.hazard_ratio and (events := self.events or (endpoint and endpoint.planned_events)):
            return events / self.events_per_treated
        if endpoint and endpoint.planned_control_events:
            each = self.control_events_per_treated
            return each and endpoint.planned_control_events / each
        patients = endpoint and endpoint.planned_patients
        if patients and (self.hazard_ratio is None or self.event_probability):
            return patients / (1 + 1 / self.allocation_ratio)
        events = endpoint and endpoint.planned_events
        if events and self.treatment_rate and self.control_rate:
            return events / (self.treatment_rate + self.control_rate / self.allocation_ratio)
        return None

    def in_words(self, endpoint: Endpoint | None) -> str:
        """The effect, and the direction that counts as benefit."""
        margin = ""
        if endpoint and endpoint.has_margin:
            margin = f", against the margin of {endpoint.null:g}"
        if self.effect is not None:
            effect = f"a standardised effect of {self.effect:g}{self._in_its_unit(endpoint)}"
            return f"{effect}{margin}, where positive is better"
        better = self.better(endpoint)
        source = "" if self.benefit or endpoint else " (assumed, as no endpoint says)"
        if self.hazard_ratio is not None:
            effect, noun = f"a hazard ratio of {self.hazard_ratio:g}", "hazard"
        else:
            effect = f"a rate of {self.treatment_rate:g} against {self.control_rate:g} on control"
            noun = "rate"
            if endpoint and endpoint.measure == "hazard_ratio":
                effect += ", compared as rates and not as times to an event"
        return f"{effect}{margin}, where a {better} {noun} is better{source}"

    def size_in_words(self, treated: float) -> str:
        if self.hazard_ratio:
            return f"{treated * self.events_per_treated:,.0f} events at the final"
        return f"{treated:,.0f} treated patients at the final"

    def control_events_in_words(self, endpoint: Endpoint | None, treated: float | None) -> str:
        """To follow the size, if control events time the looks: how they bear on all events."""
        each = self.control_events_per_treated
        if not (endpoint and endpoint.planned_control_events and self.hazard_ratio and each):
            return ""
        share = f"{treated * each:,.0f}" if treated else f"{each / self.events_per_treated:.0%}"
        if self.event_probability:
            return f"; that {share} of the events are the control's, as when all are followed alike"
        return (
            f"; that {share} of the events are the control's, as when few patients have one (if "
            "many do, give event_probability)"
        )

    @property
    def allocation_in_words(self) -> str:
        return f"{self.allocation_ratio:.3g} treated for each control"

    def _in_its_unit(self, endpoint: Endpoint | None) -> str:
        """What a standardised effect comes to on the endpoint's scale, or that it is not on it."""
        if endpoint and endpoint.is_ratio:
            return f" (in standard deviations: it is no {endpoint.measure_name})"
        if not (endpoint and self.sd):
            return ""
        difference = f"{endpoint.sign * (self.effect or 0) * self.sd + 0:g} {endpoint.unit or ''}"
        return f" (a difference of {difference.strip()}, at a standard deviation of {self.sd:g})"

    def _check_fits(self, endpoint: Endpoint | None) -> None:
        if endpoint is None:
            return
        if self.benefit not in (None, endpoint.benefit):
            raise InvalidInput(
                f"benefit is {self.benefit!r}, but the endpoint says {endpoint.benefit!r}; leave "
                "it out."
            )
        if endpoint.events_recur and (self.effect is None or endpoint.has_margin):
            raise InvalidInput(
                "The endpoint is a rate ratio, whose precision depends on the time at risk and on "
                "how events cluster in patients, which are not modelled here. For conditional "
                "power, give estimate once a look has a standard error; size the arm elsewhere."
            )
        is_hazard = endpoint.measure == "hazard_ratio"
        no_rates = endpoint.measure == "mean_difference" or (is_hazard and endpoint.has_margin)
        needs_sd = self.effect is not None and endpoint.has_margin
        if (
            (self.hazard_ratio and not is_hazard)
            or (self.control_rate and no_rates)
            or (needs_sd and endpoint.is_ratio)
        ):
            fitting = {"hazard_ratio": "hazard_ratio", "mean_difference": "effect"}
            raise InvalidInput(
                f"The endpoint is a {endpoint.measure_name}; give "
                f"{fitting.get(endpoint.measure, 'treatment_rate and control_rate')}."
            )
        if needs_sd and not self.sd:
            raise InvalidInput(
                f"sd is required: effect is in standard deviations, but the margin of "
                f"{endpoint.null:g} is in the endpoint's unit. Give the outcome's standard "
                "deviation in that unit."
            )


class AssumedArm(AssumedEffect):
    n_per_arm: Patients | None = Field(
        None, description="Treated patients at the final analysis; by default, the endpoint's."
    )
    estimate: Figure | None = Field(
        None, description="In place of the others: the true effect in the endpoint's measure."
    )


def _against_margin(
    endpoint: Endpoint, treatment: float, control: float, allocation_ratio: float
) -> Comparison:
    """Wald's test of two rates, on the endpoint's own scale."""

    def scaled(rate: float) -> tuple[float, float]:
        """The rate on the working scale, and the variance there from one patient."""
        if endpoint.measure == "risk_ratio":
            return math.log(rate), (1 - rate) / rate
        if endpoint.measure == "odds_ratio":
            return math.log(rate / (1 - rate)), 1 / (rate * (1 - rate))
        return rate, rate * (1 - rate)

    (first, first_variance), (second, second_variance) = scaled(treatment), scaled(control)
    sd = math.sqrt(first_variance + second_variance * allocation_ratio)
    return Comparison(endpoint.gain(endpoint.natural(first - second)), sd, sd)
