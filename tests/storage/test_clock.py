"""One write under a clock that is ten years fast."""

from datetime import timedelta

from app.service import clock
from tests.support.people import WEAK


def test_later_entries_keep_their_true_time_and_the_verifier_says_so(toy, monkeypatch):
    true_now, today = clock.now, clock.now()[:10]
    with monkeypatch.context() as patch:
        patch.setattr(clock, "now", lambda: true_now(timedelta(days=3650)))
        toy.decide("H1", 1, WEAK)
    toy.decide("H2", 1, WEAK)
    _, fast, later = toy.log()
    assert round(fast["data"]["clock_jump"] / 86_400) == 3650
    assert later["at"] > fast["at"] and today <= later["data"]["clock_time"] <= true_now()
    assert toy.accesses()[-1]["at"] <= true_now()
    assert toy.arm("H2", as_of=true_now())["latest"]["look"] == 1
    verdict = toy.verdict()
    assert verdict.finding is None
    assert [seq for seq, text in verdict.flagged if "clock" in text] == [2, 3]
