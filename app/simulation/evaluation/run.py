"""Evaluates a question, one block of runs at a time, so that memory does not grow with them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app import __version__
from app.simulation.engine.platforms import Flags, Floats
from app.simulation.evaluation.answer import (
    ArmFigures,
    Evaluation,
    LookFigures,
    ScenarioFigures,
    Totals,
)
from app.simulation.evaluation.model import Model, models_of, registered
from app.simulation.evaluation.notes import notes, shortfalls
from app.simulation.evaluation.platform import EFFICACY, ENDINGS, Runs, run_platform
from app.simulation.evaluation.question import Question
from app.simulation.evaluation.workload import blocks_of, check_size
from app.simulation.results import Estimate
from app.trial.history.state import Trial
from app.trial.input.fields import parts
from app.trial.readings.design_hash import design_hash
from app.trial.readings.guarantee.statement import planned_guarantee


def evaluate(question: Question, on_block: Callable[[], None] = lambda: None) -> Evaluation:
    """A scenario's figures depend on the seed, and not on the other scenarios."""
    models, first = models_of(question), registered(question)
    check_size(question)
    scenarios = [
        _scenario(truth.name, model, question, on_block)
        for truth, model in zip(question.scenarios, models, strict=True)
    ]
    claim = " ".join(planned_guarantee(Trial("design", first), question.assumptions.opens))
    return Evaluation(
        scenarios,
        design_hash(first),
        claim,
        [*shortfalls(models), *notes(models[0])],
        question.runs,
        question.seed,
        __version__,
    )


class _Tally:
    """Counts, sums and sums of squares, by name. A run's NaN does not count."""

    def __init__(self) -> None:
        self._moments: dict[str, Floats] = {}

    def add(self, **by_run: NDArray[Any]) -> None:
        for name, values in by_run.items():
            counts = ~np.isnan(values)
            known = np.where(counts, values, 0.0)
            moments = np.stack([counts.sum(-1), known.sum(-1), (known**2).sum(-1)], axis=-1)
            self._moments[name] = self._moments.get(name, 0) + moments

    def sd(self, name: str, *at: int) -> float | None:
        count, total, squares = self._moments[name][at]
        return float(max(squares - total**2 / count, 0) / (count - 1)) ** 0.5 if count > 1 else None

    def has(self, name: str, *at: int) -> bool:
        return bool(self._moments[name][at][0])

    def mean(self, name: str, *at: int) -> Estimate:
        (count, total, _), sd = self._moments[name][at], self.sd(name, *at)
        return Estimate(float(total / count), None if sd is None else float(sd / count**0.5))


def _scenario(
    name: str, model: Model, question: Question, on_block: Callable[[], None]
) -> ScenarioFigures:
    together, apart = _Tally(), _Tally()
    for block, runs in enumerate(blocks_of(model, question.runs)):

        def run(model: Model, part: int, block: int = block, runs: int = runs) -> Runs:
            seed = np.random.SeedSequence(question.seed, spawn_key=(block, part))
            return run_platform(model, np.random.default_rng(seed), runs)

        platform = run(model, 0)
        alone = (run(model.alone(arm), arm.plan.position) for arm in model.arms)
        _add_platform(together, model, platform)
        _add_trials(apart, model, [platform] if model.is_a_separate_trial else [*alone])
        on_block()
    arms = [_arm(model, index, together, apart) for index in range(len(model.arms))]
    return ScenarioFigures(
        **parts(_totals(together)), name=name, arms=arms, separate_trials=_totals(apart)
    )


def _add_platform(tally: _Tally, model: Model, runs: Runs) -> None:
    stops_at = runs.last_look == np.arange(model.most_looks)[:, None, None]
    _add_claims(tally, model, runs.ending == EFFICACY)
    tally.add(
        patients=runs.treated.sum(axis=0) + runs.controls,
        months=runs.ends.max(axis=0),
        treated=runs.treated,
        recruits_until=runs.recruited_until,
        ends=runs.ends,
        month=runs.months,
        reached=~np.isnan(runs.months),
        **{name: stops_at * (runs.ending == code) for code, name in enumerate(ENDINGS)},
    )


def _add_trials(tally: _Tally, model: Model, trials: list[Runs]) -> None:
    free_from = ends = np.zeros(len(trials[0].controls))
    for arm, trial in sorted(zip(model.arms, trials, strict=True), key=lambda it: it[0].opens):
        begins = np.maximum(free_from, arm.opens)
        free_from, ends = (
            begins + trial.recruited_until[0],
            np.maximum(ends, begins + trial.ends[0]),
        )
    _add_claims(tally, model, np.array([trial.ending[0] == EFFICACY for trial in trials]))
    tally.add(patients=np.sum([t.treated[0] + t.controls for t in trials], axis=0), months=ends)


def _add_claims(tally: _Tally, model: Model, claims: Flags) -> None:
    false = (claims * model.column(arm.is_null for arm in model.arms)).sum(axis=0)
    tally.add(power=claims, fdr=false / claims.sum(axis=0).clip(1), fwer=(false > 0))


def _totals(tally: _Tally) -> Totals:
    return Totals(*map(tally.mean, ("fdr", "fwer", "patients", "months")))


def _arm(model: Model, index: int, tally: _Tally, apart: _Tally) -> ArmFigures:
    arm = model.arms[index]
    looks = [
        LookFigures(
            look=look + 1,
            information_fraction=fraction,
            **{name: tally.mean(name, look, index) for name in ("reached", *ENDINGS)},
            month=tally.mean("month", look, index) if tally.has("month", look, index) else None,
            month_sd=tally.sd("month", look, index),
        )
        for look, fraction in enumerate(arm.plan.looks)
    ]
    return ArmFigures(
        id=arm.plan.id,
        effect=arm.effect,
        is_null=arm.is_null,
        opens_month=arm.opens,
        power=tally.mean("power", index),
        patients=tally.mean("treated", index),
        recruits_until_month=tally.mean("recruits_until", index),
        ends_month=tally.mean("ends", index),
        ends_month_sd=tally.sd("ends", index) or 0.0,
        looks=looks,
        power_alone=apart.mean("power", index),
    )
