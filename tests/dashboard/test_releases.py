"""Releasing figures, and what observers then see."""

import pytest

from tests.support.browsing import CONFIRM, Reader, errors_of, links_of, rows_of
from tests.support.people import DEATH, STRONG, body, hr

ASKED = {"reason": "Published.", "figures": "yes"}


@pytest.fixture
def trial(admin):
    trial = admin.register(endpoint=DEATH, looks=[1])
    trial.decide("H1", 1, STRONG)
    # Only the level that H1 has raised lets this cross.
    trial.decide("H2", 1, **hr(0.8203, events=400))
    return trial


def test_a_disclosure_is_explained_before_it_can_be_ticked(trial):
    reader = Reader(trial)
    form = reader.page("do/release?arm=H2")
    assert [each.attributes["name"] for each in form.all(type="checkbox")] == ["figures"]
    told = reader.press(form, "Preview", 422, **ASKED)
    assert list(errors_of(told)) == ["disclose-1"] and "as it stands (H1)" in told.text
    without = reader.press(told, "Preview", figures="", **{"disclose-1": "yes"})
    assert "These figures tell" not in without.text
    reader.press(reader.press(told, "Preview", **{"disclose-1": "yes"}), CONFIRM)
    assert trial.log()[-1]["data"]["discloses"]


def test_the_arms_page_warns_of_its_paragraph_and_gives_a_public_one(trial):
    paper = Reader(trial).page("arms/H2").one(id="paper")
    assert "unreleased arms (H1)" in paper.text and "level was 0.0333" in paper.text
    assert "0.0333" not in paper.one(id="public-paragraph").text
    assert rows_of(paper)[0][4] == "400"


def test_observers_see_figures_as_released_and_their_page_follows(admin, trial):
    observer = trial.grant(admin.add_user("observer"), "observer")

    def seen():
        reader = Reader(observer)
        return reader.get("state").text, reader.page().all(id="results-2")

    for arm in ("H1", "H2"):
        body(trial.act(arm, "release"), 201)
    plain = seen()
    reader = Reader(trial)
    reader.submit(links_of(reader.page("arms/H2"))["Release its figures"], reason="Published.")
    assert not any(text.startswith("Release") for text in links_of(reader.page("arms/H2")))
    first = seen()
    assert not plain[1] and rows_of(first[1][0])[0][5].startswith("0.82")
    body(trial.correct("H2", 1, estimate=0.7902), 201)
    assert seen() == first
    page = (reader := Reader(trial)).page("arms/H2")
    assert "out of date" in page.one(id="old-figures").text
    reader.submit(links_of(page)["Release its figures again"], reason="Corrected.")
    assert not reader.page("arms/H2").all(id="old-figures")
    assert len({plain[0], first[0], seen()[0]}) == 3
