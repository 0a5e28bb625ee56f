"""Attempts to break gsLOND with a shared control. Only the boundaries are the product's.

Time is counted in control patients. Statistics are exactly normal, so no t-test blurs a bound.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri
from scipy.stats import norm, qmc

from app.stats.boundaries import boundaries
from app.stats.spending import BoundaryShape, HaybittlePeto, OBrienFleming, Pocock

Array = NDArray[np.float64]
POCOCK, OBF = Pocock(), OBrienFleming()
FIVE = (0.2, 0.4, 0.6, 0.8, 1.0)
_SCRAMBLES, _POINTS, _MOST_LOOKS = 8, 2**16, 15


@dataclass(frozen=True)
class Arm:
    """`drift` is the mean of its final z. `reach` is how far its controls go back before its start.
    With `only_if`, people let it go on only if that (arm, look) has a z below that figure."""

    beta: float = 0.0249
    drift: float = 0.0
    looks: tuple[float, ...] = (0.5, 1.0)
    spending: BoundaryShape = POCOCK
    start: float = 0.0
    size: float = 1.0
    treated_per_control: float = 1.0
    outcome: int = 0
    reach: float = 0.0
    futility_z: float = -np.inf
    only_if: tuple[int, int, float] | None = None

    def end(self, look: int) -> float:
        return self.start + self.size * self.looks[look]

    def edges(self, multiple: int = 1) -> Array:
        return np.array([b.z for b in boundaries(self.spending, self.beta * multiple, self.looks)])


def correlations(arms: Sequence[Arm], between_outcomes: float = 1.0) -> Array:
    """Of every look's difference in means, arm after arm."""
    looks = [(i, arm, arm.end(k)) for i, arm in enumerate(arms) for k in range(len(arm.looks))]
    found = np.zeros((len(looks), len(looks)))
    for (row, (i, a, end_a)), (column, (j, b, end_b)) in product(enumerate(looks), repeat=2):
        from_a, from_b = a.start - a.reach, b.start - b.reach
        shared = max(0, min(end_a, end_b) - max(from_a, from_b))
        found[row, column] = shared / ((end_a - from_a) * (end_b - from_b))
        if a.outcome != b.outcome:
            found[row, column] *= between_outcomes
        if i == j:
            found[row, column] += 1 / (a.treated_per_control * (max(end_a, end_b) - a.start))
    spread = np.sqrt(found.diagonal())
    return np.asarray(found / np.outer(spread, spread))


@cache
def _normals() -> Array:
    draws = [qmc.Sobol(_MOST_LOOKS, seed=seed).random(_POINTS) for seed in range(_SCRAMBLES)]
    return np.ascontiguousarray(ndtri(np.concatenate(draws) + 2.0**-31).T)


def simulated(
    arms: Sequence[Arm], between_outcomes: float = 1.0, at_entry: bool = False
) -> tuple[float, float]:
    """gsLOND's FDR, or gsLOND.entry's false coverage rate, with its standard error."""
    looks = [(i, k) for i, arm in enumerate(arms) for k in range(len(arm.looks))]
    root = np.linalg.cholesky(correlations(arms, between_outcomes)[::-1, ::-1])[::-1]
    # Importance sampling: draws are moved to where the last arm is rejected, and weighted back.
    shift = (0.0 if at_entry else 1.0) * root[-1]
    draws = _normals()[: len(looks)] + shift[:, None]
    weights = np.exp(shift @ shift / 2 - shift @ draws)
    noise = dict(zip(looks, root @ draws, strict=True))
    z = {(i, k): it + arms[i].drift * arms[i].looks[k] ** 0.5 for (i, k), it in noise.items()}

    rejected_at = np.full((len(arms), len(weights)), np.inf)
    is_open, errors = np.ones(rejected_at.shape, bool), np.zeros(len(weights))
    for when, i, k in sorted((arms[i].end(k), i, k) for i, k in looks):
        arm = arms[i]
        if arm.only_if:
            is_open[i] &= z[arm.only_if[:2]] < arm.only_if[2]
        count = (rejected_at[:i] <= (arm.start if at_entry else when)).sum(axis=0)
        edge = np.array([arm.edges(m + 1)[k] for m in range(i + 1)])[count]
        crosses = is_open[i] & (z[i, k] >= edge)
        rejected_at[i, crosses] = when
        is_open[i] &= ~crosses & (z[i, k] > arm.futility_z)
        if at_entry or not arm.drift:
            errors += crosses & (noise[i, k] >= edge)
    shares = weights * errors / np.maximum(np.isfinite(rejected_at).sum(axis=0), 1)
    means = shares.reshape(_SCRAMBLES, -1).mean(axis=1)
    return float(means.mean()), float(means.std(ddof=1) / _SCRAMBLES**0.5)


def _nodes(low: float, high: float) -> tuple[Array, Array]:
    x, w = _legendre()
    return low + (high - low) * (x + 1) / 2, w * (high - low) / 2


@cache
def _legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(80)


def over_crossings(edges: Array, rho: float, value: Callable[[Array, Array], Array]) -> float:
    """The null mean of `value(z1, z2)` times the indicator that one of two looks crosses."""
    total = 0.0
    for first, second in (((edges[0], 10), (-10, 12)), ((-8, edges[0]), (edges[1], 12))):
        (z1, w1), (z2, w2) = _nodes(*first), _nodes(*second)
        density = norm.pdf(z1[:, None]) * norm.pdf(z2, rho * z1[:, None], (1 - rho**2) ** 0.5)
        total += w1 @ (density * value(z1[:, None], z2)) @ w2
    return float(total)


def integrated(earlier: Arm, null: Arm, between_outcomes: float = 1.0) -> float:
    """The proof's bound, the mean of 1{A(bM)} / M, for arms of one look and two. It is the FDR
    itself if the earlier arm is analysed first."""
    joint = correlations([earlier, null], between_outcomes)
    slopes = np.linalg.solve(joint[1:, 1:], joint[0, 1:])
    rest, gap = (1 - slopes @ joint[0, 1:]) ** 0.5, earlier.drift - earlier.edges()[0]

    def discovery(z1: Array, z2: Array) -> Array:
        return np.asarray(ndtr((gap + slopes[0] * z1 + slopes[1] * z2) / rest))

    alone = over_crossings(null.edges(), joint[1, 2], lambda z1, z2: 1 - discovery(z1, z2))
    return alone + over_crossings(null.edges(2), joint[1, 2], discovery) / 2


def conduct() -> dict[str, float]:
    """One null arm's type I error at 0.025, with O'Brien-Fleming looks at 0.5 and 1, for someone
    who always takes the choice with the best chance."""
    z = np.arange(-6, 8, 0.001) + 0.0005
    weights, single = norm.pdf(z) * 0.001, norm.isf(0.025)

    def chance(final: float = 1.0, time: float = 0.5) -> Array:
        first, last = boundaries(OBF, 0.025, (0.5, final), times=(time, 1.0))
        rho = (0.5 / final) ** 0.5
        return np.where(z >= first.z, 1, ndtr((rho * z - last.z) / (1 - rho**2) ** 0.5))

    # Here z is that of a neighbour which shares the first half of a one-look arm's controls.
    by_neighbour = [ndtr((rho * z - single) / (1 - rho**2) ** 0.5) for rho in (0.5, 0.025**0.5)]
    choices = {
        "by the plan": [chance()],
        "an interim voided, and sent as the only look": [chance(), z >= single],
        "a final of 0.6 to 5, by the interim": [chance(t) for t in np.geomspace(0.6, 5, 25)],
        "a spending time of 0.5 or 0.99, by the interim": [chance(), chance(time=0.99)],
        "a size of 0.5 or 5, by a neighbour's result": by_neighbour,
    }
    return {name: float(weights @ np.max(each, axis=0)) for name, each in choices.items()}


def within_the_conditions() -> Iterator[tuple[str, list[list[Arm]]]]:
    plans = {
        "Pocock, 2 looks": Arm(),
        "Pocock, 5 looks": Arm(looks=FIVE),
        "O'Brien-Fleming, 2 looks": Arm(spending=OBF),
    }
    for name, plan in plans.items():
        first, settings = replace(plan, beta=0.0001), []
        for start, ratio, drift in product((0, 0.5, 0.9), (0.3, 1, 4), (2.5, 4, 5.5)):
            null = replace(plan, start=start, treated_per_control=ratio)
            settings.append([replace(first, drift=drift, treated_per_control=ratio), null])
        for size, futility_z in product((0.1, 0.5, 3), (-np.inf, 2.5)):
            earlier = replace(first, beta=0.00005, drift=4, size=size, futility_z=futility_z)
            settings.append([earlier, replace(earlier, start=0.05), replace(plan, start=0.05)])
        yield name, settings


def beyond_them() -> Iterator[tuple[str, list[list[Arm]]]]:
    """Other outcomes are correlated with the first at -0.5."""
    shapes = list(product((0.1, 0.5, 0.99), (1, 9), (3, 3.7, 4.4)))

    def against(null: Arm, start: float = 0) -> list[list[Arm]]:
        """An earlier arm of one look, which ends before the null arm does."""
        first = Arm(0.0001, looks=(1.0,), start=start)
        return [
            [
                replace(
                    first, drift=drift, size=share * (null.end(-1) - start), treated_per_control=r
                ),
                replace(null, treated_per_control=r),
            ]
            for share, r, drift in shapes
        ]

    yield "opposite outcomes", against(Arm(outcome=1))
    yield "Haybittle-Peto", against(Arm(looks=(0.1, 1.0), spending=HaybittlePeto(2.25)))
    yield "starts out of order", against(Arm(), 0.5) + against(Arm(looks=(0.1, 1.0)), 0.1)
    yield "non-concurrent controls", against(Arm(start=1, reach=1))
    yield "O'Brien-Fleming, 3 looks", against(Arm(looks=(1 / 3, 2 / 3, 1.0), spending=OBF))
    yield "O'Brien-Fleming, from 0.2", against(Arm(looks=(0.2, 1.0), spending=OBF))
    sure = Arm(0.0001, 12, (1.0,), start=0.5, size=0.4)
    chosen = [replace(sure, start=0, size=0.9, only_if=(1, 0, cut)) for cut in (1, 1.5, 2)]
    yield "withdrawn or overruled by a later interim", [[it, Arm(spending=OBF)] for it in chosen]
    witness, null = Arm(1e-9, 0.01, (1.0,), size=0.5), Arm(looks=(1.0,))
    started = [[witness, replace(sure, only_if=(0, 0, cut)), null] for cut in (0, 0.5, 1)]
    yield "one look each; started late, or never, by a third arm's result", started


def false_coverage() -> Iterator[list[Arm]]:
    for gap, drift in product((0, 0.5, 1), (0.5, 2, 4, 8)):
        yield [Arm(0.005, drift, start=gap * place) for place in range(5)]


def _show(name: str, rates: Sequence[tuple[float, float]]) -> None:
    print("{:.5f} ± {:.5f}".format(*max(rates)), f"{name} (worst of {len(rates)})")


if __name__ == "__main__":
    for name, settings in (*within_the_conditions(), *beyond_them()):
        _show(name, [simulated(arms, -0.5) for arms in settings])
    _show("false coverage", [simulated(arms, at_entry=True) for arms in false_coverage()])
    for name, rate in conduct().items():
        print(f"{rate:.5f} {name}")
