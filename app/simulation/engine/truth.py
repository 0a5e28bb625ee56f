"""Which arms work, and how well. Arrays are indexed [arm, run]."""

import numpy as np

from app.simulation.courses import nearest_whole
from app.simulation.engine.platforms import Flags, Floats
from app.simulation.scenario import FixedBudget, Scenario


def planned_effects(scenario: Scenario, rng: np.random.Generator, runs: int) -> Floats:
    arms = scenario.arms
    if scenario.order == "random":
        works = rng.random((arms, runs)) >= scenario.null_share
    else:
        alternatives = nearest_whole(arms * (1 - scenario.null_share))
        rank = np.arange(arms) if scenario.order == "first" else np.arange(arms)[::-1]
        works = np.broadcast_to(rank[:, None] < alternatives, (arms, runs))
    effects = _effects(rng, works, scenario.effect)
    for arm, own in enumerate(scenario.arm_plans or ()):
        if own.effect is not None:
            effects[arm] = own.effect
    return effects


def added_effects(
    scenario: Scenario, budget: FixedBudget, rng: np.random.Generator, runs: int
) -> Floats:
    """Of the arms that a fixed budget may add, in the order in which it would add them."""
    number = np.arange(1, scenario.most_arms - scenario.arms + 1)[:, None]
    null_share = scenario.null_share + number * budget.null_share_step
    works = rng.random((len(number), runs)) >= null_share
    effect = scenario.effect if budget.added_effect is None else budget.added_effect
    return _effects(rng, works, effect)


def _effects(rng: np.random.Generator, works: Flags, effect: float | tuple[float, ...]) -> Floats:
    sizes = rng.choice(effect, works.shape) if isinstance(effect, tuple) else effect
    return np.where(works, sizes, 0.0)
