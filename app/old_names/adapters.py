"""Released functions that took an analysis and its endpoint, where ours now take a `Result`."""

from app.stats.boundaries import Boundary
from app.trial.deciding import cautions, timing
from app.trial.deciding import explain as explaining
from app.trial.deciding.levels import CurrentLevel
from app.trial.deciding.statistic import Statistic
from app.trial.history.arm import Arm
from app.trial.history.events import Outcome
from app.trial.registration.design import Design
from app.trial.registration.endpoint import Endpoint
from app.trial.results import agreement, phrases
from app.trial.results.analysis import Analysis, Figures
from app.trial.results.result import Result


def check_agreement(analysis: Analysis, endpoint: Endpoint | None) -> None:
    agreement.read_result(analysis, endpoint)


def doubts(analysis: Analysis, endpoint: Endpoint | None) -> list[str]:
    return agreement.doubts(Result(analysis, endpoint))


def deciding_test(analysis: Analysis, endpoint: Endpoint | None) -> Figures:
    return Result(analysis, endpoint).test


def counted_information(analysis: Analysis, endpoint: Endpoint | None) -> float | None:
    return Result(analysis, endpoint).counted_information


def effect_in_words(analysis: Analysis, endpoint: Endpoint | None) -> str | None:
    return phrases.effect_in_words(Result(analysis, endpoint))


def harm_in_words(analysis: Analysis, endpoint: Endpoint | None, z: float) -> str | None:
    return phrases.harm_in_words(Result(analysis, endpoint), z)


def information_of(arm: Arm, analysis: Analysis) -> float:
    return timing.information_of(arm, Result(analysis, arm.plan.endpoint))


def of_timing(arm: Arm, analysis: Analysis, information: float) -> str | None:
    return cautions.of_timing(arm, Result(analysis, arm.plan.endpoint), information)


def explain(
    design: Design,
    arm: Arm,
    at: CurrentLevel,
    analysis: Analysis,
    boundary: Boundary,
    outcome: Outcome,
    tested: Statistic | None = None,
) -> str:
    result = Result(analysis, arm.plan.endpoint)
    tested = tested or Statistic(*result.test.one_sided(), is_z=result.test.z is not None)
    return explaining.explain(design, arm, at, result, boundary, outcome, tested)
