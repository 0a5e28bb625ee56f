from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pytest

from tests.support.people import STRONG, WEAK, body


def test_levels_list_the_looks_still_to_come(statistician):
    trial = statistician.register(procedure="gsLOND.II")
    for analysis in (("H3", 1, WEAK), ("H1", 1, STRONG), ("H2", 1, STRONG)):
        trial.decide(*analysis)
    levels = trial.levels()
    assert (levels["seq"], levels["rejections"], levels["next_arm"]) == (4, 2, None)
    assert [len(arm["boundaries"]) for arm in levels["arms"]] == [0, 0, 1]
    final = {"look": 2, "information_fraction": 1, "boundary_p": 0.045858, "boundary_z": 1.6864}
    assert levels["arms"][2]["boundaries"] == [pytest.approx(final, rel=5e-5)]


def test_any_past_entry_or_time(toy):
    seen = [toy.levels()]
    for analysis in (("H1", 1, STRONG), ("H2", 1, WEAK), ("H2", 2, STRONG)):
        toy.decide(*analysis)
        seen.append(toy.levels())
    for entry, then in zip(toy.log(), seen, strict=True):
        elsewhere = datetime.fromisoformat(entry["at"]).astimezone(timezone(timedelta(hours=2)))
        assert toy.levels(as_of=entry["seq"]) == toy.levels(as_of=entry["at"]) == then
        # The '+' of the offset is not escaped, as people type it.
        assert body(toy.get(f"levels?as_of={elsewhere.isoformat()}")) == then
    assert toy.levels(as_of="9999-12-31") == seen[-1]


def test_etag(toy):
    known = {"If-None-Match": toy.get("levels").headers["etag"]}
    unchanged = toy.get("levels", headers=known)
    assert (unchanged.status_code, unchanged.content) == (304, b"")
    toy.decide("H1", 1, STRONG)
    changed = toy.get("levels", headers=known)
    assert body(changed)["rejections"] == 1
    assert "no-store" in changed.headers["cache-control"]


def test_a_worker_follows_anothers_writes(toy, settings, start):
    other = replace(toy, client=start(settings))
    assert other.levels() == toy.levels()
    toy.decide("H1", 1, STRONG)
    assert other.decide("H2", 1, STRONG)["rejections_counted"] == 1
    assert toy.levels()["rejections"] == 2


def test_the_log_comes_in_pages(toy):
    for arm in ("H1", "H2", "H3"):
        toy.decide(arm, 1, WEAK)
    assert body(toy.get("log", after=1, limit=2))["entries"] == toy.log()[1:3]
    assert body(toy.get("log", after=4))["entries"] == []
