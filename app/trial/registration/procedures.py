"""The procedures, in one table that live trials and the simulator both read.

The first five are those of Zehetmayer, Posch and Koenig (2022), doi:10.1177/09622802221129051.
docs/guarantees.md has the arguments behind each claim.
"""

from dataclasses import dataclass
from typing import Literal

Procedure = Literal[
    "LOND",
    "gsLOND",
    "gsLOND.II",
    "gsLOND.III",
    "gsLOND.II.III",
    "gsLOND.entry",
    "fallback",
    "unadjusted",
]
# The first three make a level beta * (D + 1).
Counted = Literal[
    "earlier",  # D counts the arms before it in the order.
    "others",  # D counts all other arms.
    "at start",  # D counts all other arms, as they stood when it started.
    "chain",  # The betas of the unbroken run of rejected arms just before it are added.
    "none",  # The level is alpha.
]
AfterRise = Literal["respend", "exhaust", "exhaust if an earlier arm caused it"]


@dataclass(frozen=True, slots=True)
class Rule:
    """`counts` names the rejections that raise a level. A claim's {alpha} is filled in. The rest
    says what the claim's proof needs, which `readings/guarantee` holds each trial to."""

    counts: Counted
    after_rise: AfterRise
    claim: str
    claim_with_dependent_betas: str | None = None
    single_look: bool = False
    needs_blind_betas: bool = True
    # For arms that share a control.
    has_proof: bool = True
    # Whether an earlier arm becomes a discovery, and when, must follow from its own data alone.
    needs_fixed_courses: bool = False

    @property
    def uses_betas(self) -> bool:
        return self.counts != "none"

    @property
    def fixes_level_at_start(self) -> bool:
        return self.counts == "at start"

    @property
    def passes_levels_on(self) -> bool:
        return self.counts == "chain"


_FDR = "the false discovery rate at {alpha}"
_OURS = "by an argument of ours that is not peer reviewed"
_EXCEEDS = "With a shared control it can exceed alpha, as our simulations show"
_LATER_ARMS = f"has no formal control of {_FDR}, since later arms inform earlier ones."

RULES: dict[str, Rule] = {
    "LOND": Rule(
        counts="earlier",
        after_rise="respend",
        single_look=True,
        needs_fixed_courses=True,
        claim=f"controls {_FDR} for independent and positively dependent p-values, by a proof "
        "that the paper cites (Zrnic, Ramdas and Jordan 2021).",
        claim_with_dependent_betas=f"controls {_FDR} under any dependence between arms, by the "
        "paper's discussion. It is conservative.",
    ),
    "gsLOND": Rule(
        counts="earlier",
        after_rise="respend",
        needs_fixed_courses=True,
        claim=f"controls {_FDR} for independent arms, {_OURS}.",
        claim_with_dependent_betas=f"controls {_FDR} under any dependence between arms, {_OURS}. "
        "It is conservative.",
    ),
    "gsLOND.II": Rule(
        counts="earlier",
        after_rise="exhaust",
        has_proof=False,
        needs_fixed_courses=True,
        claim=f"controls {_FDR} only for independent arms, {_OURS}. {_EXCEEDS}, and dependent "
        "betas prove nothing for it.",
    ),
    "gsLOND.III": Rule(
        counts="others",
        after_rise="respend",
        has_proof=False,
        claim=f"{_LATER_ARMS} It held in the paper's two-look simulations.",
    ),
    "gsLOND.II.III": Rule(
        counts="others",
        after_rise="exhaust if an earlier arm caused it",
        has_proof=False,
        claim=f"{_LATER_ARMS} {_EXCEEDS}, and dependent betas prove nothing for it.",
    ),
    "gsLOND.entry": Rule(
        counts="at start",
        after_rise="respend",
        needs_blind_betas=False,
        claim=f"controls {_FDR} with a shared control, {_OURS}, if each arm starts before its "
        "first patient and is compared only with later controls. Until its start, earlier "
        "results may choose the arm, its plan and its share of alpha; after it, they may not.",
    ),
    "fallback": Rule(
        counts="chain",
        after_rise="respend",
        claim="controls the familywise error rate, the chance of any false rejection, at {alpha} "
        "under any dependence between arms. The procedure is published (Tian and Ramdas 2021; "
        f"Maurer and Bretz 2013); it holds for looks in any order {_OURS}.",
    ),
    "unadjusted": Rule(
        counts="none",
        after_rise="respend",
        needs_blind_betas=False,
        claim="controls each arm's own type I error at {alpha}. It controls neither the false "
        "discovery rate nor the familywise error rate, which grow with the number of arms.",
    ),
}
