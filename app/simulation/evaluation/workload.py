"""How an evaluation is divided into blocks of runs, and about how long it takes."""

from app.errors import TooLarge
from app.simulation.evaluation.model import Model, models_of
from app.simulation.evaluation.platform import is_patient_by_patient
from app.simulation.evaluation.question import Question

# A block's arrays should stay in the processor's cache, and outweigh Python's cost for each step.
_CELLS_IN_A_BLOCK, _PATIENTS_IN_A_BLOCK = 20_000, 1_500_000
_MOST_PATIENTS_IN_A_RUN = 300_000
_MOST_SECONDS, _MOST_SECONDS_OVER_HTTP = 6 * 3600, 60


def blocks_of(model: Model, runs: int) -> list[int]:
    """The runs of each."""
    most = min(max(_CELLS_IN_A_BLOCK // len(model.arms), 400), 10_000)
    if is_patient_by_patient(model):
        most = min(most, max(_PATIENTS_IN_A_BLOCK // _patients(model), 5))
    return [min(most, runs - done) for done in range(0, runs, most)]


def block_count(question: Question) -> int:
    return sum(len(blocks_of(model, question.runs)) for model in models_of(question))


def estimated_seconds(question: Question) -> float:
    """On one core. It need only be right within a factor of two or three."""
    return question.runs * sum(map(_seconds_for_a_run, models_of(question)))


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


def _seconds_for_a_run(model: Model) -> float:
    arms = len(model.arms)
    steps = 6 * sum(len(arm.sizes) + 1 for arm in model.arms)
    seconds = steps * (0.6 + 0.15 * arms) * 1e-6
    if is_patient_by_patient(model):
        seconds += steps * _patients(model) * 3e-9 + _patients(model) * model.most_looks * 1.5e-7
    if model.design.rule.after_rise != "respend":
        seconds += arms * model.most_looks**2 * 2e-6
    return seconds
