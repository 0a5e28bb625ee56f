"""One row's figures and claims, gathered so that they can be held against each other."""

import math
from functools import cached_property
from typing import Any

from scipy.special import stdtr

from app.files.cells import BadCell
from app.files.headings import EFFECT_FIELDS
from app.files.meaning.claims import Claims
from app.files.meaning.effects import Reading, only_reading, readings_of
from app.files.numbers import Bound
from app.files.table import Table
from app.stats.normal import z_of_tail
from app.trial.registration.endpoint import Benefit, Endpoint
from app.trial.results.estimates import Range, rounds_from


class Evidence:
    def __init__(
        self, values: dict[str, Any], table: Table, claims: Claims, endpoint: Endpoint | None
    ) -> None:
        self.values, self.table, self.claims, self.endpoint = values, table, claims, endpoint
        self.z: float | None = values.get("z")
        self.p, self.p_two_sided = self._exact("p_value"), self._exact("p_value_two_sided")

    def _exact(self, name: str) -> float | None:
        value = self.values.get(name)
        return None if isinstance(value, Bound) else value

    @cached_property
    def benefit(self) -> Benefit | None:
        given = self.table.options.benefit
        if self.endpoint and given not in (None, self.endpoint.benefit):
            # A file may hold arms with no endpoint too, whose direction is the other one.
            raise BadCell(
                f"benefit is {given}, but this arm's endpoint says that {self.endpoint.benefit} is "
                "better; leave benefit out, or send this row in another file."
            )
        return self.endpoint.benefit if self.endpoint else given

    @cached_property
    def readings(self) -> list[Reading]:
        return readings_of(self.values, self.table, self.claims, self.endpoint, self._misfit)

    @property
    def is_of_a_model(self) -> bool:
        """Then a z has the effect's sign, whichever way is better."""
        columns = self.table.columns
        return (
            not columns.keys().isdisjoint((*EFFECT_FIELDS, "standard_error"))
            or "model" in (self.table.kind("z"), self.table.kind("p_value_two_sided"))
            or bool(self.readings)
        )

    @cached_property
    def lean(self) -> int | None:
        """The sign of the effect, from the margin if there is one: 1 if treatment is higher."""
        if self.readings:
            if self.endpoint:
                estimate = only_reading(self.readings).fields_for(self.endpoint)["estimate"]
                return sign(estimate - self.endpoint.null)
            if len({sign(each.effect) for each in self.readings}) > 1:
                only_reading(self.readings)
            return sign(self.readings[0].effect)
        return sign(self.values["statistic"]) if "statistic" in self.values else None

    @cached_property
    def statistic(self) -> tuple[float, Range] | None:
        """The size of the row's test as a z, and its rounding, from any column but a plain p."""
        if self.z is not None:
            return abs(self.z), rounds_from(abs(self.z))
        if "chi_square" in self.values:
            return self._through(self.values["chi_square"], lambda x: math.sqrt(max(x, 0)))
        if "statistic" in self.values:
            return self._through(abs(self.values["statistic"]), self.z_of_t)
        if self.p_two_sided and 0 < self.p_two_sided <= 1:
            return self._through(self.p_two_sided, lambda p: z_of_tail(min(p, 1) / 2))
        return None

    @cached_property
    def sizes(self) -> list[tuple[float, Range]]:
        """What a p-value can be held against: the test's size, or else each reading's."""
        if self.statistic:
            return [self.statistic]
        return [
            (self.z_of_t(abs(each.z)), (min(ends), max(ends)))
            for each in self.readings
            if each.z is not None and each.reach
            if (ends := [self.z_of_t(end * (sign(each.z) or 1)) for end in each.reach])
        ]

    def z_of_t(self, t: float) -> float:
        """The z with the same p-value. Without degrees of freedom, a t is taken as normal."""
        freedom = self.values.get("df", 0)
        # Beside a chi-square or a coefficient, SAS writes the term's own 1.
        if freedom <= 1 or not (p := float(stdtr(freedom, -abs(t)))):
            return t
        return math.copysign(z_of_tail(p), t)

    def _through(self, value: float, to_z: Any) -> tuple[float, Range]:
        ends = [to_z(end) for end in rounds_from(value)]
        return to_z(value), (min(ends), max(ends))

    def _misfit(self, wald: float) -> float:
        if self.statistic:
            signed = self.values.get("statistic", self.z if self.table.kind("z") == "model" else 0)
            opposite = (signed or 0) * wald < 0
            return abs(self.z_of_t(abs(wald)) + (1 if opposite else -1) * self.statistic[0])
        if self.p and 0 < self.p < 1:
            return min(abs(abs(wald) - abs(z_of_tail(p))) for p in (self.p, self.p / 2))
        return math.inf


def sign(value: float) -> int:
    return (value > 0) - (value < 0)
