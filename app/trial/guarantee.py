"""What a design guarantees, claiming no more than can be shown."""

from app.trial.design import Design

_ASSUMPTIONS = (
    "This assumes an order and look times chosen without sight of the results, and valid p-values "
    "(non-concurrent controls under a time trend do not give them). The method's paper does not "
    "cover time-to-event endpoints."
)


def guarantee(design: Design) -> str:
    return f"{_claim(design).format(alpha=f'{design.alpha:g}')} {_ASSUMPTIONS}"


def _claim(design: Design) -> str:
    name, rule = design.procedure, design.rule
    if design.betas.dependent and rule.claim_with_dependent_betas:
        return f"With dependent betas, {name} {rule.claim_with_dependent_betas}"
    if rule.single_look and design.multiplier != "max":
        caveat = "onlineFDR's manual gives that proof for the 'max' multiplier, not this one."
        return f"{name} {rule.claim} {caveat}"
    return f"{name} {rule.claim}"
