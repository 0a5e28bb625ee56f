import re
from typing import get_args

import pytest

from app.service.demo import TRIAL, USERS, prepare_demo
from app.service.startup import opened
from app.trial.history.events import Status
from app.trial.input.wording import IN_WORDS
from tests.support.browsing import Reader, rows_of
from tests.support.people import Person, body


@pytest.fixture
def demo(settings, start):
    def prepared():
        with opened(settings) as monitor:
            tokens = prepare_demo(monitor)
        return Person(start(settings), USERS["dmc"], tokens["dmc"], TRIAL)

    return prepared


def test_the_demo_shows_every_state_a_raised_level_and_a_correction(demo):
    page = Reader(demo()).page()
    assert "synthetic" in page.one("h1").text
    rows = rows_of(page.one(id="arms"))
    for status in get_args(Status):
        assert any(IN_WORDS[status] in row[2] for row in rows), status
    assert rows[4][2] == "○ Open futility overruled"
    assert rows[4][6] == "0.00625 raised from 0.00208"
    corrections = page.one(id="corrections").text
    assert re.search(r"corrected from hazard ratio 0\.8794.* to hazard ratio 0\.7894", corrections)


def test_the_demo_releases_figures_and_a_signed_letter_with_changes(demo):
    person = demo()
    assert any("results" in arm for arm in body(person.get())["arms"])
    meetings = Reader(person).page("meetings").text
    assert "To the sponsor: Screen for infection" in meetings and "Chair: demo-dmc" in meetings


def test_a_second_start_adds_nothing_to_the_demos_sound_log(demo):
    log = demo().log()
    again = demo()
    assert again.log() == log
    again.assert_sound()
