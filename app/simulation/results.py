"""What a simulation reports: operating characteristics, each with its Monte Carlo error."""

from dataclasses import dataclass, field
from typing import Literal, get_args

Measure = Literal["power", "fdr", "saved", "true_rejections", "fwer", "arms_tested"]
MEASURES: tuple[Measure, ...] = get_args(Measure)


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean over runs and its standard error, which is null where a single run counted."""

    mean: float
    se: float | None


@dataclass(frozen=True, slots=True)
class Results:
    """Means over the simulated platforms.

    `power`: the share of alternatives rejected, over the runs that have one; null if none has.
    `fdr`: false rejections over max(rejections, 1). `saved`: the share of the planned treatment
    observations not used. `true_rejections`: the alternatives rejected. `fwer`: the chance of any
    false rejection. `arms_tested`: the arms that entered, which a fixed budget can raise.
    `notes` say how the effect was read, and which parts of the design the figures leave out.
    """

    power: Estimate | None
    fdr: Estimate
    saved: Estimate
    true_rejections: Estimate
    fwer: Estimate
    arms_tested: Estimate
    runs: int
    seed: int
    notes: list[str] = field(default_factory=list)

    def estimate(self, measure: Measure) -> Estimate | None:
        found: Estimate | None = getattr(self, measure)
        return found
