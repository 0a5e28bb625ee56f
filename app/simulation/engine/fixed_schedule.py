"""Platforms whose arms all start as planned, so that every run has the same timetable."""

from functools import partial
from typing import NamedTuple

import numpy as np

from app.simulation.engine.platforms import Floats, Integers, Platforms
from app.simulation.engine.rule import SimulatedRule
from app.simulation.engine.samples import Sample, critical_t, p_value, recruit, t_test
from app.simulation.engine.truth import planned_effects
from app.simulation.scenario import Scenario

_START = 1_000  # As a look's number: later than any look.


class Drawn(NamedTuple):
    """`effect` is [arm, run], `t` is [look, arm, run], and its `freedom` [look, arm]."""

    effect: Floats
    t: Floats
    freedom: Floats


def run_fixed_schedule(scenario: Scenario, rng: np.random.Generator, runs: int) -> Platforms:
    return decide(scenario, draw(scenario, rng, runs))


def draw(scenario: Scenario, rng: np.random.Generator, runs: int) -> Drawn:
    """All data are drawn before any decision: with one seed, procedures see the same patients."""
    effect = planned_effects(scenario, rng, runs)
    return Drawn(effect, *_statistics(scenario, rng, np.array(scenario.starts), effect))


def decide(scenario: Scenario, drawn: Drawn) -> Platforms:
    effect, t, freedom = drawn
    start, runs, started = np.array(scenario.starts), effect.shape[1], 0
    rule, every_run = SimulatedRule(scenario, runs), np.arange(runs)
    patients = np.zeros(effect.shape, dtype=np.int64)
    is_open = np.ones(effect.shape, dtype=bool)
    rejected = np.zeros(effect.shape, dtype=bool)
    rejections = np.zeros(runs, dtype=np.int64)
    for arm, look in _timetable(scenario):
        if look == _START:
            rule.start(arm, every_run, rejections)
            started = arm + 1
            continue
        run, course = is_open[arm].nonzero()[0], scenario.courses[arm]
        if not run.size:
            continue
        # The few arms that have started since are quicker to count than all those before.
        earlier = (rejections - rejected[arm:started].sum(axis=0, dtype=np.int16))[run]
        statistic = t[look, arm][run]
        p_values = partial(_p_values, statistic, freedom[look, arm])
        boundary_p, which = rule.take_look(
            arm, run, earlier, rejections[run], rejected, p_values=p_values
        )
        crosses = statistic >= critical_t(boundary_p, freedom[look, arm])[which]
        goes_on = ~crosses
        for stops_from in filter(None, (course.futility_p[look], course.harmful_from)):
            goes_on &= statistic > critical_t(stops_from, freedom[look, arm])
        patients[arm][run], is_open[arm][run] = course.patients[look], goes_on
        winners = run.compress(crosses)
        rejected[arm][winners] = True
        rejections[winners] += 1
    return Platforms(effect, np.broadcast_to(start[:, None], effect.shape), t, patients, rejected)


def _p_values(t: Floats, freedom: Floats, indices: Integers) -> Floats:
    return p_value(t[indices], freedom)


def _timetable(scenario: Scenario) -> list[tuple[int, int]]:
    """Each (arm, look) by time; those at one time take effect in registered order, starts last."""
    arms = list(enumerate(zip(scenario.starts, scenario.courses, strict=True)))
    starts = [(start, True, arm, _START) for arm, (start, _) in arms]
    looks = [
        (start + patients, False, arm, look)
        for arm, (start, course) in arms
        for look, patients in enumerate(course.patients)
    ]
    return [(arm, look) for _, _, arm, look in sorted(starts + looks)]


def _statistics(
    scenario: Scenario, rng: np.random.Generator, start: Integers, effect: Floats
) -> tuple[Floats, Floats]:
    """The t statistics [look, arm, run] and their degrees of freedom [look, arm]."""
    trend, runs = scenario.trend_per_patient, effect.shape[1]
    at_looks = scenario.patients_by_look
    first_control = start if scenario.controls == "concurrent" else np.zeros_like(start)
    times = np.union1d(first_control, at_looks + start)
    controls = _controls_by(times, rng, trend, runs)
    left_out = controls[times.searchsorted(first_control)]

    t = np.empty((len(at_looks), *effect.shape))
    freedom = np.empty((len(at_looks), scenario.arms))
    treated, so_far = Sample.empty(1), np.zeros_like(start)
    for look, patients in enumerate(at_looks):
        treated += recruit(
            rng, (start + so_far)[:, None], (patients - so_far)[:, None], effect, trend
        )
        compared = controls[times.searchsorted(start + patients)] - left_out
        t[look], freedom[look, :, None] = t_test(treated, compared)
        so_far = patients
    return t, freedom


def _controls_by(times: Integers, rng: np.random.Generator, trend: float, runs: int) -> Sample:
    """All the controls recruited by each of the ascending `times`, as [time, run]."""
    counts = np.diff(times, prepend=0)[:, None]
    no_effect = np.broadcast_to(0.0, (len(times), runs))
    segments = recruit(rng, times[:, None] - counts, counts, no_effect, trend)
    return Sample(
        segments.count.cumsum(axis=0),
        segments.total.cumsum(axis=0),
        segments.squares.cumsum(axis=0),
    )
