"""Evaluating a design, with its separate trials, against rpact's simulation of one arm."""

import shutil
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from app.simulation.evaluation.question import Question
from app.simulation.evaluation.run import evaluate
from app.simulation.evaluation.workload import estimated_seconds
from benchmarks.figures import Figure, duration, seconds_of

_RECORDED_SECONDS, _WANTED = 7.7, 5


def evaluation() -> Iterator[Figure]:
    peer, theirs = _rpact()
    for work, question, wanted in (
        ("one arm", _question(1), _WANTED),
        ("ten arms that open together", _question(10), _WANTED),
        ("ten arms, one every 6 months", _question(10, gap=6), _WANTED),
        ("one arm, patient by patient", _question(1, effect=0.45), None),
    ):
        seconds = median(seconds_of(partial(evaluate, question)) for _ in range(3))
        each = seconds / len(question.arms)
        yield Figure(
            f"Evaluating 10,000 runs of {work}",
            f"{duration(seconds)} (foreseen: {duration(estimated_seconds(question))}), "
            f"{duration(each)} an arm; {peer} {duration(theirs)}: {theirs / each:.1f}×",
            f"{wanted}× rpact" if wanted else "",
            theirs / each >= wanted if wanted else None,
        )


def _rpact() -> tuple[str, float]:
    has_it = ["Rscript", "-e", "quit(status = !nzchar(system.file(package = 'rpact')))"]
    if not shutil.which("Rscript") or subprocess.run(has_it, check=False).returncode:
        return "rpact 4.4 as recorded earlier (it is not installed)", _RECORDED_SECONDS
    script = Path(__file__).with_name("rpact_survival.R")
    return "rpact", float(subprocess.check_output(["Rscript", script], text=True))


def _question(arms: int, gap: float = 0, effect: float = 0.75) -> Question:
    """Each has 1,200 patients with its controls, 600 events and two looks. Every other works."""
    names = [f"arm-{place}" for place in range(arms)]
    endpoint = {"name": "Death", "measure": "hazard_ratio", "benefit": "lower"}
    return Question.model_validate(
        {
            "design": {
                "alpha": 0.025,
                "betas": {"kind": "equal", "bound": max(arms, 5)},
                "futility_p": 0.5,
                "endpoint": endpoint | {"planned_events": 600},
            },
            "arms": [{"id": name} for name in names],
            "assumptions": {
                "patients_per_month": 40 if arms == 1 else 120,
                "opens": {name: gap * place for place, name in enumerate(names)},
                "control": {"median_months": 24},
                "most_patients": 1200,
            },
            "scenarios": [{"name": "Some work", "effects": dict.fromkeys(names[::2], effect)}],
        }
    )
