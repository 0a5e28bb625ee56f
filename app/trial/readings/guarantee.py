"""What a design guarantees, claiming no more than can be shown."""

from app.trial.history.state import Trial
from app.trial.registration.design import Design

_ASSUMPTIONS = (
    "This assumes {chosen} chosen without sight of the results, and valid p-values "
    "(non-concurrent controls under a time trend do not give them). The method's paper does not "
    "cover time-to-event endpoints."
)


def guarantee(design: Design) -> str:
    chosen = "an order and look times" if design.rule.needs_blind_betas else "each arm's look times"
    claim = _claim(design).format(alpha=f"{design.alpha:g}")
    return f"{claim} {_ASSUMPTIONS.format(chosen=chosen)}"


def guarantee_now(trial: Trial) -> str:
    late = [each.places_taken for each in trial.beta_amendments if each.after_results]
    return guarantee(trial.design) + _note(trial, late, " after results were on record")


def open_guarantee(trial: Trial) -> str:
    """Observers learn of an amendment once an arm's beta shows it, and never of its timing."""
    taken = (each.places_taken for each in trial.beta_amendments)
    return guarantee(trial.design) + _note(trial, [n for n in taken if n < len(trial.arms)], "")


def _note(trial: Trial, places_taken: list[int], when: str) -> str:
    if not (places_taken and trial.design.rule.needs_blind_betas):
        return ""
    return (
        f" The betas from place {places_taken[0] + 1:,} on were amended{when}. What is claimed "
        "here holds only if no result informed that amendment."
    )


def _claim(design: Design) -> str:
    name, rule = design.procedure, design.rule
    if design.betas.dependent and rule.claim_with_dependent_betas:
        return f"With dependent betas, {name} {rule.claim_with_dependent_betas}"
    if rule.single_look and design.multiplier != "max":
        caveat = "onlineFDR's manual gives that proof for the 'max' multiplier, not this one."
        return f"{name} {rule.claim} {caveat}"
    return f"{name} {rule.claim}"
