"""What an evaluation reports. Each figure is a mean over the runs, with its standard error."""

from dataclasses import dataclass

from app.simulation.results import Estimate


@dataclass(frozen=True, slots=True)
class LookFigures:
    """Chances, of all runs: that the look is `reached`, and that the arm stops at it for each
    reason. `month` and its standard deviation are over the runs that reach it, if any does."""

    look: int
    information_fraction: float
    reached: Estimate
    efficacy: Estimate
    harm: Estimate
    futility: Estimate
    not_shown: Estimate
    month: Estimate | None
    month_sd: float | None


@dataclass(frozen=True, slots=True)
class ArmFigures:
    """`power` is the chance that it shows efficacy: a false claim if it `is_null`. `patients` are
    its own. `power_alone` is that of a separate trial at the whole alpha."""

    id: str
    effect: float
    is_null: bool
    opens_month: float
    power: Estimate
    patients: Estimate
    recruits_until_month: Estimate
    ends_month: Estimate
    ends_month_sd: float
    looks: list[LookFigures]
    power_alone: Estimate


@dataclass(frozen=True, slots=True)
class Totals:
    """`patients` include the controls, and `months` run to the last arm's end."""

    fdr: Estimate
    fwer: Estimate
    patients: Estimate
    months: Estimate


@dataclass(frozen=True, slots=True)
class ScenarioFigures(Totals):
    """In `separate_trials` each arm has its own control and the whole alpha. They take the same
    stream of patients in turn, each from its opening or the end of the last one's recruitment."""

    name: str
    arms: list[ArmFigures]
    separate_trials: Totals


@dataclass(frozen=True, slots=True)
class Evaluation:
    """A trial that is registered with this design and these arms shows the same `design_hash`.
    `notes` say what the model leaves out."""

    scenarios: list[ScenarioFigures]
    design_hash: str
    guarantee: str
    notes: list[str]
    runs: int
    seed: int
    version: str
