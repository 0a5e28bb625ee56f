"""A row's values as the fields of an analysis: its estimate, and its test, signed for benefit."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from scipy.special import stdtr

from app.errors import shown
from app.files.cells import BadCell
from app.files.effects import Effect, converted, effect_of, sign
from app.files.numbers import Bound
from app.stats.normal import tail, z_of_tail
from app.trial.input.wording import figure
from app.trial.registration.endpoint import Endpoint
from app.trial.results.analysis import COUNT_FIELDS
from app.trial.results.estimates import Range, estimate_of, rounds_from
from app.trial.results.layout import Layout

Fields = dict[str, Any]
# A test's size as a z, and the sizes that its rounding allows.
Size = tuple[float, Range]

AS_THEY_ARE = ("information_fraction", "spending_time", "analysis_date", "note")
WHICH_WAY = "give the arm an endpoint, or say benefit=lower (as for deaths) or benefit=higher."
# Closer to the null than this, a test and an estimate may differ in sign innocently.
NEAR_NULL = 0.5


def analysis_fields(values: Fields, layout: Layout, endpoint: Endpoint | None) -> Fields:
    """Only an endpoint gives an estimate and counts a meaning, so only then are they stored."""
    if endpoint and layout.benefit not in (None, endpoint.benefit):
        raise BadCell(
            f"benefit is {layout.benefit}, but for {shown(endpoint.name)} {endpoint.benefit} is "
            "better; leave benefit out, or send this row in another file."
        )
    if len(values) == 1 and isinstance(values.get("p_value"), float):
        return values
    effect = effect_of(values, layout, endpoint)
    found = _Row(values, layout, endpoint, effect).test()
    if endpoint:
        found |= {name: values[name] for name in COUNT_FIELDS if name in values}
        found |= effect.fields if effect else {}
    return found


def z_of(test: Fields) -> float | None:
    """Positive for benefit."""
    if "p_value_two_sided" in test:
        z = z_of_tail(test["p_value_two_sided"] / 2)
        return z if test["direction"] == "benefit" else -z
    return z_of_tail(test["p_value"]) if "p_value" in test else test.get("z")


def z_of_t(t: float, values: Fields) -> float:
    """The z with the same p-value. Without degrees of freedom, a t is taken as normal."""
    freedom = values.get("df", 0)
    # Beside a chi-square or a coefficient, SAS writes the term's own 1.
    if freedom <= 1 or not (p := float(stdtr(freedom, -abs(t)))):
        return t
    return math.copysign(z_of_tail(p), t)


def size_of(values: Fields, *names: str) -> Size | None:
    """From the first of these columns that has a figure."""
    to_z: dict[str, Callable[[float], float]] = {
        "z": float,
        "chi_square": lambda x: math.sqrt(max(x, 0)),
        "t": lambda t: z_of_t(t, values),
        "p_value_two_sided": lambda p: z_of_tail(min(p, 1) / 2),
    }
    for name in names or to_z:
        if isinstance(value := values.get(name), float):
            low, high = sorted(map(to_z[name], rounds_from(abs(value))))
            return to_z[name](abs(value)), (low, high)
    return None


def fits(p: float | Bound, sides: int, size: Size) -> bool:
    """Whether the p-value can be that of a test of this size, give or take their rounding."""
    least, most = (0.0, p.limit) if isinstance(p, Bound) else rounds_from(p)
    if sides == 1 and isinstance(p, float) and p > 0.5:
        least, most = 1 - most, 1 - least
    low, high = size[1]
    return (
        least / sides <= tail(low) * 1.02
        and most / (sides if isinstance(p, float) else 1) >= tail(high) / 1.02
    )


def difference_of_groups(values: Fields) -> float | None:
    """Treatment minus control, by their rates, their outcomes, or else their events alone."""
    pairs = {
        name: [values.get(f"{name}_{group}") for group in ("treatment", "control")]
        for name in ("events", "patients", "outcome")
    }
    known: dict[str, Any] = {name: pair for name, pair in pairs.items() if None not in pair}
    if "events" in known and all(known.get("patients", [0])):
        known["outcome"] = [d / n for d, n in zip(known["events"], known["patients"], strict=True)]
    pair = known.get("outcome") or known.get("events")
    return float(pair[0] - pair[1]) if pair else None


@dataclass
class _Row:
    values: Fields
    layout: Layout
    endpoint: Endpoint | None
    effect: Effect | None

    def test(self) -> Fields:
        """Empty where the estimate is its own test."""
        self._check_chi_square()
        self._check_tests_agree()
        p, two_sided, z = map(self._exact, ("p_value", "p_value_two_sided", "z"))
        if self.endpoint and self.endpoint.has_margin and self.layout.test_against == "no_effect":
            if self.effect is None or self.effect.z is None:
                raise BadCell(
                    f"the arm has the margin {self.endpoint.null:g}, and this test is against no "
                    "effect; give the estimate with its precision."
                )
            test = {}
        elif p is not None:
            test = self._one_sided(p, z)
        elif z is not None:
            test = self._signed_z(z, two_sided)
        elif two_sided is not None:
            test = self._two_sided(two_sided)
        else:
            test = self._without_p_or_z()
        self._check_direction(test)
        return test

    def _exact(self, name: str) -> float | None:
        value = self.values.get(name)
        return value if isinstance(value, float) else None

    def _check_chi_square(self) -> None:
        value, freedom = self._exact("chi_square"), self.values.get("df", 1)
        if value is not None and value < 0:
            raise BadCell(f"{value:g} is negative, which no chi-square is.", "chi_square")
        if value is not None and freedom > 1 and "t" not in self.values:
            raise BadCell(
                f"with {freedom:g} degrees of freedom, this does not test one arm against control.",
                "chi_square",
            )

    def _check_tests_agree(self) -> None:
        """A t without its degrees of freedom gives no p to hold another against."""
        is_exact = self.values.get("df", 0) > 1
        tests = ["z", "chi_square", *(["t"] if is_exact else [])]
        for name, sides in (("p_value", 1), ("p_value_two_sided", 2)):
            p = self.values.get(name)
            size = size_of(self.values, *tests, *(["p_value_two_sided"] if sides == 1 else []))
            if p is not None and size and not fits(p, sides, size):
                stated = "this bound" if isinstance(p, Bound) else f"{p:g}"
                raise BadCell(
                    f"{stated} is not the p-value of the test beside it, whose |z| of "
                    f"{figure(size[0])} gives {figure(tail(size[0]))} one-sided and "
                    f"{figure(2 * tail(size[0]))} two-sided; check which is the arm's test.",
                    name,
                )

    def _one_sided(self, p: float, z: float | None) -> Fields:
        if z is None or p == 1:
            return {"p_value": p}
        own = z_of_tail(p)
        if self.layout.z_sign != "none" and abs(own) > 2 * NEAR_NULL:
            _check_side(own, sign(self._towards_benefit(z)), f"its z, {z:g},", "p_value")
        is_finer = _is_finer(z, map(z_of_tail, rounds_from(p)))
        return {"z": _with_sign(z, sign(own))} if is_finer else {"p_value": p}

    def _signed_z(self, z: float, two_sided: float | None) -> Fields:
        if self.layout.z_sign == "none":
            if z < 0:
                raise BadCell(f"{z:g} is negative, but this z should have no sign.", "z")
            z = _with_sign(z, self._direction("z"))
        else:
            z = self._towards_benefit(z)
        if two_sided and not _is_finer(z, (z_of_tail(p / 2) for p in rounds_from(two_sided))):
            return {"p_value_two_sided": two_sided, "direction": "benefit" if z > 0 else "harm"}
        return {"z": z or 0.0}

    def _two_sided(self, p: float) -> Fields:
        """SAS rounds a p-value to four places, and the chi-square beside it has the lost digits."""
        direction = self._direction("p_value_two_sided")
        if size := size_of(self.values, "chi_square"):
            (least, most), (low, high) = rounds_from(p), size[1]
            if least < 2 * tail(high) and 2 * tail(low) < most:
                return {"z": size[0] * direction}
        return {"p_value_two_sided": p, "direction": "benefit" if direction > 0 else "harm"}

    def _without_p_or_z(self) -> Fields:
        effect, is_a_t = self.effect, self.values.get("df", 0) > 1
        wald = effect and estimate_of(effect.analysis, self.endpoint or effect.scale)
        if wald and wald.z is not None and self.endpoint and not is_a_t:
            return {}
        if size := size_of(self.values, "chi_square", *(["t"] if is_a_t else [])):
            return {"z": size[0] * self._direction("chi_square") + 0.0}
        if wald and wald.z is not None:
            return {"z": z_of_t(abs(wald.z), self.values) * self._direction("estimate") + 0.0}
        for name in ("p_value", "p_value_two_sided"):
            if isinstance(bound := self.values.get(name), Bound):
                raise BadCell(bound.cause, name)
        if effect is None and "estimate" in self.layout.columns:
            raise BadCell(
                "the estimate is missing, or is no finite number. Give it, or a p-value or z; if "
                "there is no result yet, empty the row's other figures too.",
                "estimate",
            )
        raise BadCell(
            "this is no result by itself; give a p-value or z, a t with its df, or an estimate "
            "with its standard error or interval.",
            "estimate",
        )

    @property
    def _better(self) -> int | None:
        """1 if higher is better, and -1 if lower."""
        benefit = self.endpoint.benefit if self.endpoint else self.layout.benefit
        return {"higher": 1, "lower": -1, None: None}[benefit]

    @property
    def _turn(self) -> int:
        """-1 if the table's own effect rises as treatment falls below control."""
        is_reversed = self.layout.contrast == "control_vs_treatment"
        return -1 if is_reversed != ("minus" in (self.layout.scale or "")) else 1

    @property
    def _lean(self) -> int | None:
        """1 if treatment is higher than control, or than the margin; -1 if lower."""
        if self.effect:
            return self.effect.lean(self.endpoint)
        if "t" in self.values:
            return sign(self.values["t"]) * self._turn
        # Beside an endpoint, events may be of something else, or of groups of unequal size.
        if self.endpoint and (self.endpoint.has_margin or "outcome_control" not in self.values):
            return None
        difference = difference_of_groups(self.values)
        return None if difference is None else sign(difference)

    def _towards_benefit(self, z: float) -> float:
        if self.layout.z_sign == "benefit" or z == 0:
            return z
        if self._better is None:
            raise BadCell(
                f"z has the effect's sign, which says nothing of benefit; {WHICH_WAY}",
                "z",
                "benefit",
            )
        return _with_sign(z, sign(z) * self._turn * self._better)

    def _direction(self, name: str) -> int:
        """Of a test without a sign: 1 for benefit, and -1 for harm."""
        if stated := self.values.get("direction"):
            return 1 if stated == "benefit" else -1
        size, lean, better = size_of(self.values), self._lean, self._better
        if lean is not None and better is None:
            raise BadCell(f"nothing says which way is better; {WHICH_WAY}", name, "benefit")
        if lean is None and "estimate" in self.layout.columns:
            raise BadCell(
                "this is missing, or is no finite number, so the test has no direction.", "estimate"
            )
        if lean is None or better is None or (lean == 0 and size and size[0] > 2):
            raise BadCell(
                "this test has no sign, and nothing that is read beside it gives a direction; add "
                "a column direction that says benefit or harm, or the estimate.",
                name,
                "columns.direction",
            )
        return lean * better or -1

    def _check_direction(self, test: Fields) -> None:
        """The test, the effect and a stated direction must all point one way."""
        z, name = z_of(test), next(iter(test), "estimate")
        by_effect = (self._lean or 0) * (self._better or 0) if len(self.values) > 1 else 0
        if z is None:
            z = by_effect * abs((self.effect and self.effect.z) or 0)
        elif abs(z) > (2 * NEAR_NULL if name == "p_value" else NEAR_NULL):
            better = "higher" if self._better == 1 else "lower"
            _check_side(z, by_effect, f"the effect beside it, as {better} is better,", name)
        if (stated := self.values.get("direction")) and abs(z) > 1e-9:
            _check_side(z, 1 if stated == "benefit" else -1, "its direction", name)


def _with_sign(z: float, wanted: int) -> float:
    return z if sign(z) == wanted else converted(z, lambda x: x * sign(z) * wanted + 0.0)


def _is_finer(z: float, by_its_p: Iterable[float]) -> bool:
    """Of a z and its own p, the one with more digits decides, unless either has plenty."""
    (low, high), (first, second) = rounds_from(z), by_its_p
    return high - low <= max(abs(first - second), 1e-3)


def _check_side(z: float, other: int, what: str, name: str) -> None:
    if other and sign(z) == -other:
        sides = ("benefit", "harm") if z > 0 else ("harm", "benefit")
        raise BadCell(
            f"this points to {sides[0]}, but {what} to {sides[1]}; check both, and which way the "
            "contrast runs. A one-sided p-value is small for benefit.",
            name,
        )
