"""Measures the accuracy that docs/method.md reports: python -m tests.stats.accuracy"""

from itertools import product

from app.stats import spending as functions
from app.stats.boundaries import compute_boundaries
from tests.stats.exact import by_mpmath, by_one_dense_grid, mp

OBRIEN_FLEMING, POCOCK = ("obrien_fleming", None), ("pocock", None)
CUSTOM = ("custom", ((0.25, 0.1), (0.5, 0.2)))
# The parameters at both ends of what a design may have.
SPENDINGS = (
    *(OBRIEN_FLEMING, POCOCK, CUSTOM, ("power", 0.01), ("power", 100)),
    *(("hwang_shih_decani", -40), ("hwang_shih_decani", 40)),
)
LEVELS = (0.5, 0.025, 1e-6, 1e-12)
EVEN = tuple(look / 20 for look in range(1, 21))
CROWDED = tuple(look / 1000 for look in range(981, 1001))
UNEVEN = (0.01, 0.011, 0.3, 0.301, 0.302, 0.9, 0.999, 1)
PLANS = {
    "2 looks": (by_mpmath, [(0.01, 1), (0.5, 1), (0.999, 1), (0.5, 0.501), (0.5, 5)]),
    "3 looks": (by_mpmath, [(0.3, 0.7, 1), (0.01, 0.011, 1), (0.5, 0.501, 1), (0.998, 0.999, 1)]),
    "8 uneven looks": (by_one_dense_grid, [UNEVEN]),
    "20 even looks": (by_one_dense_grid, [EVEN]),
    "20 looks 0.001 apart": (by_one_dense_grid, [CROWDED]),
}


def function(spending):
    kind, parameter = spending
    made = {
        "obrien_fleming": functions.OBrienFleming,
        "pocock": functions.Pocock,
        "power": functions.Power,
        "hwang_shih_decani": functions.HwangShihDeCani,
        "custom": functions.PiecewiseLinear,
    }[kind]
    return made() if parameter is None else made(parameter)


def error(reference, spending, level, information, held=()):
    """The largest relative error of boundary_p or, where that underflows, of the tail of z."""
    found = compute_boundaries(function(spending), level, information, held)
    expected = reference(spending, level, information, held)
    return max(
        float(abs((each.p if each.p > 1e-300 else mp.ncdf(-each.z)) / mp.ncdf(-z) - 1))
        for each, z in zip(found, expected, strict=True)
    )


if __name__ == "__main__":
    for name, (reference, plans) in PLANS.items():
        errors = [(error(reference, *case), case) for case in product(SPENDINGS, LEVELS, plans)]
        worst, case = max(errors, key=lambda pair: pair[0])
        print(f"{name}: {len(errors)} designs, largest error {worst:.1e} at {case[:2]}", flush=True)
