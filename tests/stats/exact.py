"""Boundaries from their definition, by two methods that share no code with app.stats.

A spending function is a pair, such as ("power", 2). `held` are z values fixed at the first looks.
"""

from functools import cache
from itertools import pairwise

import mpmath
import numpy as np
from scipy import optimize, special

mp = mpmath.mp.clone()
# A late increment of a steep spending function cancels up to 20 digits.
mp.dps = 50
_quadrature = mpmath.mp.clone()
_quadrature.dps = 17


def z_of(p):
    start = mp.sqrt(-2 * mp.log(p)) - 1
    return mp.findroot(lambda z: mp.log(mp.ncdf(-z) / p), start)


def spent(spending, level, s):
    """f(level, s), written as docs/method.md gives it."""
    (kind, parameter), level, s = spending, mp.mpf(level), mp.mpf(s)
    if s == 0:
        return s
    match kind:
        case "obrien_fleming":
            return 2 * mp.ncdf(-z_of(level / 2) / mp.sqrt(s))
        case "pocock":
            return level * mp.log(1 + (mp.e - 1) * s)
        case "power":
            return level * s**parameter
        case "hwang_shih_decani":
            return level * (mp.expm1(-parameter * s) / mp.expm1(-parameter) if parameter else s)
    points = [tuple(map(mp.mpf, point)) for point in ((0, 0), *parameter, (1, 1))]
    (left, low), (right, high) = next(pair for pair in pairwise(points) if s <= pair[1][0])
    return level * (low + (high - low) * (s - left) / (right - left))


def by_mpmath(spending, level, information, held=()):
    """Up to three looks. Given the middle look's z the other two are independent: one integral."""
    found, crossed = [], 0
    for look, s in enumerate((*information[:-1], 1)):
        times = information[: look + 1]
        if look < len(held):
            found.append(mp.mpf(held[look]))
            crossed += _first_crossing(times, found)
            continue
        due = spent(spending, level, s)
        found.append(_root(times, found, due - crossed))
        crossed = due
    return found[len(held) :]


def _root(times, earlier, share):
    def gap(z):
        return float(mp.log(_first_crossing(times, [*earlier, z]) / share))

    alone = z_of(share)
    if not earlier:
        return alone
    start = float(alone)
    return mp.mpf(optimize.newton(gap, start, x1=start - 0.01, tol=1e-12))


def _first_crossing(times, bounds):
    if len(times) == 1:
        return mp.ncdf(-bounds[0])
    q = _quadrature
    *before, ceiling, z = map(q.mpf, bounds)
    rho, sd = _step(*times[-2:])
    back_rho, back_sd = _step(*times[:2])

    def density(y):
        stayed = q.ncdf((before[0] - back_rho * y) / back_sd) if before else 1
        return q.npdf(y) * stayed * q.ncdf((rho * y - z) / sd)

    features = [(rho * z, sd), (ceiling, sd), *((h / back_rho, back_sd) for h in before)]
    lowest = min(centre for centre, _ in features) - 12 * sd
    cuts = {centre + k * width for centre, width in features for k in (-8, -2, 0, 2, 8)}
    cuts = sorted({lowest, ceiling} | {cut for cut in cuts if lowest < cut < ceiling})
    # mpmath's tolerance is absolute.
    peak = max(map(density, cuts))
    return mp.mpf(peak * q.quad(lambda y: density(y) / peak, cuts, method="gauss-legendre"))


def _step(earlier, later):
    earlier, later = _quadrature.mpf(earlier), _quadrature.mpf(later)
    return _quadrature.sqrt(earlier / later), _quadrature.sqrt((later - earlier) / later)


def by_one_dense_grid(spending, level, information, held=()):
    """Any number of looks: the score's density carried forward, in logs, on one rule of nodes."""
    gaps = np.diff([0, *information])
    scores, log_masses = np.zeros(1), np.zeros(1)
    found, crossed = [], 0
    for look, (t, s) in enumerate(zip(information, (*information[:-1], 1), strict=True)):
        state = scores, log_masses, t, gaps[look]
        if look < len(held):
            z = held[look]
            crossed += mp.exp(_log_crossing(z, *state))
        else:
            due = spent(spending, level, s)
            z, crossed = _grid_root(float(mp.log(due - crossed)), state), due
        found.append(z)
        if look + 1 < len(information):
            scores, log_masses = _carry(z, *state, gaps[look + 1])
    return found[len(held) :]


def _grid_root(log_share, state):
    return optimize.brentq(lambda z: _log_crossing(z, *state) - log_share, -1, 100, xtol=1e-14)


def _log_crossing(z, scores, log_masses, t, gap):
    return special.logsumexp(log_masses + special.log_ndtr((scores - z * t**0.5) / gap**0.5))


def _carry(z, scores, log_masses, t, gap, next_gap):
    half = (z + 9) * t**0.5 / 2
    nodes, weights = _rule(100 * int(2 + 6 * half / min(gap, next_gap) ** 0.5 / 100))
    onward = z * t**0.5 + half * (nodes - 1)
    log_kernel = -0.5 * (np.subtract.outer(onward, scores) ** 2 / gap + np.log(2 * np.pi * gap))
    return onward, special.logsumexp(log_kernel + log_masses, axis=1) + np.log(half * weights)


_rule = cache(special.roots_legendre)
