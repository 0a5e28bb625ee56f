"""Adjusted inference from its definitions, by Simpson's rule, sharing no code with app.

`python -m tests.stats.integrated_inference` writes the cases that `gslond qualify` reads. Each
look's z is the boundary at a chosen level, which is therefore its repeated p-value.
"""

import json
import math
from pathlib import Path

import numpy as np
from scipy import optimize, special

from tests.stats.exact import spent

FILE = Path(__file__).parents[2] / "app/qualification/reference/inference-integrated.json"
PLANNED_EVENTS, STEPS_PER_SD = 1000, 40
SPENDINGS = [("obrien_fleming", None), ("pocock", None), ("power", 3), ("hwang_shih_decani", -4)]
PARAMETERS = {"power": "rho", "hwang_shih_decani": "gamma"}


class Paths:
    """The density of the score, z * sqrt(t), among the paths that have not crossed."""

    def __init__(self, drift, times):
        self.drift, self.time = drift, 0.0
        self.step = math.sqrt(min(np.diff([0, *times]))) / STEPS_PER_SD
        self.scores, self.masses = np.zeros(1), np.ones(1)

    def crossing(self, time, z):
        gap = time - self.time
        reach = (self.scores + self.drift * gap - z * math.sqrt(time)) / math.sqrt(gap)
        return float(self.masses @ special.ndtr(reach))

    def survive(self, time, z):
        gap, high = time - self.time, z * math.sqrt(time)
        low = min(self.drift * time, high) - 8 * math.sqrt(time)
        intervals = 2 * math.ceil((high - low) / self.step / 2)
        scores = np.linspace(low, high, intervals + 1)
        weights = np.r_[1, np.tile([4, 2], intervals // 2)[:-1], 1] * (high - low) / intervals / 3
        moves = scores[:, None] - self.scores - self.drift * gap
        density = np.exp(-moves * moves / (2 * gap)) @ self.masses / math.sqrt(2 * math.pi * gap)
        self.scores, self.masses, self.time = scores, weights * density, time


def boundaries(spending, level, times, ends_in_final):
    paths, found = Paths(0.0, times), []
    ends = [0, *times[:-1], 1 if ends_in_final else times[-1]]
    for time, start, end in zip(times, ends, ends[1:], strict=False):
        share = float(spent(spending, level, end) - spent(spending, level, start))

        def gap(z, time=time, share=share):
            return paths.crossing(time, z) / share - 1

        found.append(optimize.brentq(gap, 0, 0.01 - special.ndtri(share), xtol=1e-13))
        paths.survive(time, found[-1])
    return found


def at_least_as_extreme(drift, times, bounds):
    paths, total = Paths(drift, times), 0.0
    for time, z in zip(times, bounds, strict=True):
        total += paths.crossing(time, z)
        paths.survive(time, z)
    return total


def case(level, looks, spending, stops_at, last_level):
    """The arm continues until look `stops_at`, where its repeated p is `last_level`."""
    planned = [round((look + 1) / looks, 3) for look in range(looks)]
    events = [round(PLANNED_EVENTS * (t + 0.013 * (-1) ** i)) for i, t in enumerate(planned)]
    times = [count / PLANNED_EVENTS for count in events[:stops_at]]
    applied, results = boundaries(spending, level, times, stops_at == looks), []
    for look, count in enumerate(events[:stops_at], start=1):
        own = last_level if look == stops_at else level ** (0.6 + 0.35 * look / looks)
        z, error = boundaries(spending, own, times[:look], look == looks)[-1], 2 / math.sqrt(count)
        interval = [math.exp((side * applied[look - 1] - z) * error) for side in (-1, 1)]
        sent = {"events": count, "estimate": math.exp(-z * error), "standard_error": error}
        results.append(sent | {"repeated_ci": interval, "repeated_p": own})

    def estimate(chance):
        def gap(drift):
            return at_least_as_extreme(drift, times, [*applied[:-1], z]) - chance

        drift = optimize.brentq(gap, -5, 5 + z / math.sqrt(times[-1]), xtol=1e-11)
        return math.exp(-drift * error * math.sqrt(times[-1]))

    kind, parameter = spending
    return {
        "level": level,
        "spending": {"kind": kind} | ({PARAMETERS[kind]: parameter} if parameter else {}),
        "planned_events": PLANNED_EVENTS,
        "planned_looks": planned,
        "looks": results,
        "final_inference": {
            "p_value": at_least_as_extreme(0.0, times, [*applied[:-1], z]),
            "estimate": estimate(0.5),
            "ci": [estimate(0.975), estimate(0.025)],
        },
    }


def settings():
    """Rejected early, rejected at the final, and retained, in turn."""
    grid = [(level, looks) for looks in (2, 3, 5, 10) for level in (0.25, 0.025, 1e-4, 1e-8)]
    for number, (level, looks) in enumerate(grid):
        early = max(2, looks * 7 // 10), level / 3
        ending = [early, (looks, level / 1.5), (looks, level * 1.8)][number % 3]
        yield level, looks, SPENDINGS[(number + number // 4) % 4], *ending


if __name__ == "__main__":
    lines = (json.dumps(case(*each), separators=(",", ":")) for each in settings())
    FILE.write_text("[\n" + ",\n".join(lines) + "\n]\n")
