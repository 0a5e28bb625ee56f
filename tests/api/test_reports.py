"""What the committee's PDFs say, and leave out."""

import pytest

from tests.support.pdfs import pages_of
from tests.support.people import DEATH, STRONG, WEAK, body, hr

WHY = {"reason": "The wrong day."}
GROUPS = {"events_treatment": 90, "events_control": 110}


@pytest.fixture
def database():
    return "sqlite"


@pytest.fixture
def trial(admin):
    trial = admin.register(endpoint=DEATH, betas={"kind": "equal", "bound": 4})
    trial.decide("H1", 1, STRONG)
    trial.decide("H2", 1, **hr(0.5513, 0.1421), **GROUPS)
    return trial


def text_of(person, kind):
    return " ".join(pages_of(person.get("report", kind=kind).content))


def test_the_closed_report_keeps_the_lesser_things_for_its_end(trial):
    arms, rest = text_of(trial, "closed").split(" Design Procedure ")
    design, adjusted, papers = rest.split("Appendix: ")
    assert "events 90 / 110" in arms and arms.count("H3") == 1
    assert "Warning" in design and "Warning" not in arms
    assert "sequential p" in adjusted and "sequential p" not in arms
    assert papers.index("unreleased arms (H1)") < papers.index("H2 showed efficacy")


def test_the_closed_report_marks_what_is_not_confirmed(admin, trial):
    body(trial.post("amend", {"confirmation": "required", **WHY}), 201)
    second = trial.grant(admin.add_user("second"), "statistician")
    body(second.confirm("H1", 1, p_value=WEAK), 201)
    first, other = text_of(trial, "closed").split("2. H2: ")
    assert "disagrees with the figures of look 1" in first
    assert "No second statistician has confirmed the figures of look 1" in other


def test_a_retracted_meeting_shows_on_each_page_and_to_observers(admin, trial):
    chair = trial.grant(admin.add_user("chair"), "dmc")
    said = {"for_the_trial": {"recommendation": "stop", "reason": "Enough."}, "chair": "The chair"}
    body(chair.post("meetings", {"date": "2026-03-16", **said}), 201)
    body(chair.post("meetings/1/release", WHY), 201)
    text = " ".join(pages_of(chair.get("meetings/1/report").content))
    assert "Reason: Enough." in text and "Chair: The chair" in text and "RETRACTED" not in text
    assert "withdrawn" not in text_of(trial, "open")

    body(chair.post("meetings/1/retract", WHY), 201)
    pages = pages_of(chair.get("meetings/1/report").content)
    assert len(pages) > 1 and all("RETRACTED" in page for page in pages)
    assert WHY["reason"] in pages[0]
    text = text_of(trial, "open")
    assert "meeting of 2026-03-16 is withdrawn" in text and WHY["reason"] not in text


def test_the_open_report_has_the_results_as_they_were_released(trial):
    assert "0.551" not in text_of(trial, "open")
    body(trial.act("H2", "release", figures=True), 201)
    text = text_of(trial, "open")
    assert "was 0.551" in text and "90 / 110" in text and "level was" not in text
    body(trial.correct("H1", 1, p_value=WEAK), 201)
    body(trial.correct("H2", 1, estimate=0.5613), 201)
    assert text_of(trial, "open") == text
