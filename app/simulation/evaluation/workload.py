"""How an evaluation is divided into blocks of runs, and about how long it takes."""

import math
from collections.abc import Iterator

from app.errors import TooLarge
from app.simulation.evaluation.model import Model, models_of
from app.simulation.evaluation.platform import is_patient_by_patient
from app.simulation.evaluation.question import Question

# A block's arrays should stay in the processor's cache, and outweigh Python's cost for each step.
_CELLS_IN_A_BLOCK = 25_000
# Those of all arms are kept, at 12 bytes each; one arm's are worked on, at several times that.
_PATIENTS_IN_A_BLOCK, _PATIENTS_OF_AN_ARM = 6_000_000, 600_000
_MOST_PATIENTS_IN_A_RUN = 300_000
_MOST_SECONDS, _MOST_SECONDS_OVER_HTTP = 6 * 3600, 60


def blocks_of(model: Model, runs: int) -> Iterator[int]:
    """The runs of each."""
    most = _runs_in_a_block(model)
    return (min(most, runs - done) for done in range(0, runs, most))


def block_count(question: Question) -> int:
    return sum(math.ceil(question.runs / _runs_in_a_block(each)) for each in models_of(question))


def _runs_in_a_block(model: Model) -> int:
    most = min(max(_CELLS_IN_A_BLOCK // len(model.arms), 800), 10_000)
    if is_patient_by_patient(model):
        largest = max(arm.most for arm in model.arms)
        most = min(most, _PATIENTS_IN_A_BLOCK // _patients(model), _PATIENTS_OF_AN_ARM // largest)
    return most


def estimated_seconds(question: Question) -> float:
    """On one core. It need only be right within a factor of two; `make bench` shows both."""
    return sum(
        _seconds(each, question.runs, math.ceil(question.runs / _runs_in_a_block(model)))
        for model in models_of(question)
        for each in (model, *(() if model.is_a_separate_trial else map(model.alone, model.arms)))
    )


def check_size(question: Question, over_http: bool = False) -> None:
    for model in models_of(question):
        if is_patient_by_patient(model) and _patients(model) > _MOST_PATIENTS_IN_A_RUN:
            raise TooLarge(
                f"This design must be simulated patient by patient, and its arms have up to "
                f"{_patients(model):,} patients; the most is {_MOST_PATIENTS_IN_A_RUN:,}."
            )
    seconds, most = (
        estimated_seconds(question),
        _MOST_SECONDS_OVER_HTTP if over_http else _MOST_SECONDS,
    )
    if seconds > most:
        way = ", or gslond design" if over_http else ""
        raise TooLarge(
            f"This evaluation would take about {seconds:,.0f} s, and the most is {most:,} s. Use "
            f"at most {int(question.runs * most / seconds):,} runs, or fewer scenarios{way}."
        )


def _patients(model: Model) -> int:
    return sum(arm.most for arm in model.arms)


def _seconds(model: Model, runs: int, blocks: int) -> float:
    """Each look, and the end of each arm's recruitment, is a mark that takes a few steps."""
    arms, marks = len(model.arms), sum(len(arm.sizes) + 1 for arm in model.arms)
    for_a_run = marks * (4.5 + 0.9 * arms) * 1e-6
    if is_patient_by_patient(model):
        for_a_run += _patients(model) * (6 + 3.5 * model.most_looks + 0.5 * arms) * 1e-8
    if model.design.rule.after_rise != "respend":
        for_a_run += (arms - 1) * model.most_looks**2 * 1e-6
    return runs * for_a_run + blocks * marks * (3 + 0.1 * arms) * 1e-3
