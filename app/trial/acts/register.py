"""Registering a trial: its design, and the arms that are known so far."""

from app.errors import InvalidInput
from app.trial.acts.add_arm import plan_arm
from app.trial.history.events import TrialRegistered
from app.trial.input.fields import fold_case
from app.trial.registration.design import Registration


def register(registration: Registration, statistician: str) -> TrialRegistered:
    design, arms = registration.design, registration.arms
    if len(arms) > design.most_arms:
        raise InvalidInput(
            f"arms has {len(arms):,} items, but the betas' bound is {design.most_arms:,}; "
            "raise the bound."
        )
    first_spelling: dict[str, str] = {}
    for arm in arms:
        if (folded := fold_case(arm.id)) in first_spelling:
            raise InvalidInput(
                f"arms holds both {first_spelling[folded]!r} and {arm.id!r}; ids must differ in "
                "more than letter case."
            )
        first_spelling[folded] = arm.id
    plans = tuple(plan_arm(design, arm.id, arm, place) for place, arm in enumerate(arms, start=1))
    rules = registration.imports, registration.confirmation
    return TrialRegistered(registration.title, design, plans, statistician, *rules)
