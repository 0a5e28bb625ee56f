"""What a design guarantees, claiming no more than the literature does."""

from app.trial.design import Design

_ASSUMPTIONS = (
    "This assumes an order and look times chosen without sight of the results, and valid p-values "
    "(non-concurrent controls under a time trend do not give them). The method's paper does not "
    "cover time-to-event endpoints."
)


def guarantee(design: Design) -> str:
    return f"{_claim(design, f'the false discovery rate at {design.alpha:g}')} {_ASSUMPTIONS}"


def _claim(design: Design, aim: str) -> str:
    name = design.procedure
    if design.counts_later_arms:
        evidence = (
            "It held in the paper's two-look simulations."
            if name == "gsLOND.III"
            else "The paper did not simulate it."
        )
        cause = "since later arms inform earlier ones"
        return f"{name} has no formal control of {aim}, {cause}. {evidence}"
    if design.betas.dependent:
        return (
            f"With dependent betas, {name} controls {aim} under any dependence between arms, by "
            "the paper's discussion. It is conservative."
        )
    if name != "LOND":
        return f"{name} held {aim} in the paper's two-look simulations; there is no formal proof."
    proof = (
        f"LOND controls {aim} for independent and positively dependent p-values, by a proof that "
        "the paper cites (Zrnic, Ramdas and Jordan 2021)."
    )
    if design.multiplier == "max":
        return proof
    return f"{proof} onlineFDR's manual gives that proof for the 'max' multiplier, not this one."
