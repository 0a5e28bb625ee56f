"""Wherever an outcome is shown, so is the hypothesis that it answers."""

import pytest

from tests.support.browsing import Reader, rows_of
from tests.support.pdfs import pages_of
from tests.support.people import DEATH, HOPELESS, WEAK, body, refused

HYPOTHESIS = "non-inferiority, with a margin of 1.3 for the hazard ratio"


@pytest.fixture
def trial(statistician):
    return statistician.register(endpoint=DEATH, betas={"kind": "equal", "bound": 5})


@pytest.fixture
def observer(trial, admin):
    return trial.grant(admin.add_user("observer"), "observer")


def show_non_inferiority(trial):
    body(trial.act("H1", "amend", endpoint=DEATH | {"margin": 1.3}), 201)
    decided = trial.decide("H1", 1, estimate=1.0012, standard_error=0.0987)
    assert decided["decision"] == "rejected"


def seen_by(observer):
    reader = Reader(observer)
    report = " ".join(pages_of(reader.get("report", kind="open").content))
    return body(observer.get())["arms"][0], reader.page().text, " ".join(report.split())


def test_a_release_discloses_the_amended_hypothesis(trial, observer):
    before = seen_by(observer)
    show_non_inferiority(trial)
    assert seen_by(observer) == before
    body(trial.act("H1", "release"), 201)
    arm, *texts = seen_by(observer)
    assert (arm["endpoint"]["margin"], arm["hypothesis"]) == (1.3, HYPOTHESIS)
    for text in texts:
        assert "Non-inferiority shown" in text and HYPOTHESIS in text
        assert "Efficacy shown" not in text
    body(trial.act("H1", "retract-release"), 201)
    assert seen_by(observer) == before


def test_a_release_stays_as_it_was_until_the_arm_is_released_again(trial, observer):
    show_non_inferiority(trial)
    body(trial.act("H1", "release"), 201)
    released = seen_by(observer)
    body(trial.correct("H1", 1, void=True), 201)
    body(trial.act("H1", "amend", endpoint=DEATH), 201)
    trial.decide("H1", 1, estimate=0.6012, standard_error=0.0987)
    assert seen_by(observer) == released
    assert "released as 'Non-inferiority shown (margin 1.3)'" in Reader(trial).page().text
    body(trial.act("H1", "release"), 201)
    assert "hypothesis" not in seen_by(observer)[0]
    refused(trial.act("H1", "release"), 409, "already")
    log = trial.export("csv").decode()
    assert log.index("see: Non-inferiority shown (margin 1.3)") < log.index("see: Efficacy shown")
    trial.assert_sound()


def test_a_withdrawn_arm_discloses_no_amendment(trial, observer):
    body(trial.act("H1", "amend", endpoint=DEATH | {"margin": 1.3}), 201)
    body(trial.act("H1", "withdraw"), 201)
    body(trial.act("H1", "release"), 201)
    assert seen_by(observer)[0]["endpoint"] == DEATH


def test_a_futile_arm_discloses_no_hypothesis_that_came_after_its_look(toy, member):
    toy.decide("H1", 1, HOPELESS)
    body(toy.act("H1", "amend", endpoint=DEATH | {"margin": 1.3}), 201)
    body(toy.act("H1", "release"), 201)
    assert "hypothesis" not in seen_by(member("observer"))[0]


def test_the_closed_record_never_calls_non_inferiority_efficacy(trial):
    show_non_inferiority(trial)
    body(trial.act("H1", "release"), 201)
    reader = Reader(trial)
    first, *others = (
        " ".join(page.split()) for page in pages_of(reader.get("report", kind="closed").content)
    )
    assert "Crossed the non-inferiority boundary: H1" in first and "margin 1.3" in first
    pages = reader.page(), reader.page("arms/H1"), reader.page("log")
    for text in (first, *others, trial.export("csv").decode(), *(page.text for page in pages)):
        assert "Efficacy shown" not in text and "H1 showed efficacy" not in text


@pytest.mark.parametrize("margin", [1.3, 0.8])
def test_a_margin_is_named_without_an_estimate_too(statistician, margin):
    trial = statistician.register(endpoint=DEATH | {"margin": margin}, looks=[1])
    assert f"(margin {margin})" in trial.decide("H1", 1, WEAK)["explanation"]
    assert ("efficacy" in body(trial.get("arms/H2"))["why_level"]) == (margin < 1)
    reader = Reader(trial)
    assert f"(margin {margin})" in reader.page("arms/H1").one(id="paper").text
    assert f"margin of {margin}" in rows_of(reader.page())[0][2]
