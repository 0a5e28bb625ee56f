"""A correction's shortcuts give the entries that deciding everything again would."""

import random
from contextlib import suppress

import pytest

from app.errors import Refusal
from app.trial.acts import replay
from app.trial.acts.correct import correct
from app.trial.acts.register import register
from app.trial.acts.start import Start, start
from app.trial.acts.submit import submit
from app.trial.history.events import TrialRegistered
from app.trial.history.state import Trial
from app.trial.registration.design import Registration
from app.trial.results.analysis import Analysis, Correction

ARMS = "ABCDEF"
DESIGNS = {
    "respend": {"procedure": "gsLOND.III"},
    "exhaust": {"procedure": "gsLOND.II.III", "futility_p": 0.7},
    "dated starts": {"procedure": "gsLOND.entry"},
    "weighted": {"procedure": "fallback", "reassessable": True},
}


def values(chance):
    return {
        "z": round(chance.gauss(1.4, 1), 2),
        "analysis_date": f"2025-0{chance.randint(1, 9)}-01",
        "note": str(chance.random()),
    }


def analysed(design, chance):
    common = {"alpha": 0.2, "betas": {"kind": "equal", "bound": 6}, "looks": [0.3, 0.6, 1]}
    arms = [{"id": arm} for arm in ARMS]
    asked = Registration(id="t", title="T", design=common | design, arms=arms)
    trial = Trial("t", register(asked, "ada"))
    for arm in map(trial.arm, chance.choices(ARMS, k=26)):
        if not arm.start:
            trial.apply(start(trial, arm, Start(date="2025-05-15")))
        elif arm.status == "open":
            analysis = Analysis(arm=arm.id, look=len(arm.taken) + 1, **values(chance))
            trial.apply(submit(trial, analysis).decision)
    return trial


def folded_afresh(trial, place):
    plans = tuple(arm.registered for arm in trial.arms)
    past = Trial(trial.id, TrialRegistered(trial.title, trial.design, plans, ""))
    for step in sorted(step for arm in trial.arms for step in arm.steps if step.place < place):
        past.take(step)
    return past


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("seed", range(3))
def test_a_correction_gives_the_entries_of_a_whole_replay(design, seed, monkeypatch):
    chance = random.Random(seed)
    trial = analysed(DESIGNS[design], chance)
    for _ in range(60):
        others = {"information_fraction": chance.uniform(0.25, 0.55), "void": True, "restore": True}
        name, value = chance.choice([*values(chance).items(), *others.items()])
        where = {"arm": chance.choice(ARMS), "look": chance.choice([1, 1, 2, 3])}
        correction = Correction(**where, reason="A slip.", **{name: value})
        with suppress(Refusal):
            found = correct(trial, correction)
            with monkeypatch.context() as plain:
                plain.setattr(Trial, "before", folded_afresh)
                plain.setattr(replay, "_bears_on_later_steps", lambda old, new: True)
                try:
                    assert found == correct(trial, correction)
                except Refusal as refusal:
                    pytest.fail(f"Only the whole replay refuses it: {refusal.detail}")
            for event in found:
                trial.apply(event)
    assert len(trial.corrections) > 5
