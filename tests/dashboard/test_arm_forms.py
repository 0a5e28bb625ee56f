"""The forms that act on an arm, and on its results."""

import pytest

from tests.support.browsing import CONFIRM, Reader, errors_of, links_of, parsed, values_of
from tests.support.people import DEATH, HOPELESS, STRONG, WEAK, body

OVERRULE, WHY = "Overrule futility", "A late effect."
RICH_PLAN = {
    "looks": [1 / 3, 2 / 3, 1],
    "spending": {"kind": "custom", "points": [[1 / 3, 0.1], [1, 1]]},
    "futility_by_look": [None, 0.123456789],
    "spending_time": "lesser",
    "efficacy_from_look": 2,
    "endpoint": DEATH | {"margin": 1.234},
}


@pytest.fixture
def futile(toy):
    toy.decide("H1", 1, HOPELESS)


def test_the_committee_overrules_futility_with_a_reason(toy, futile, member):
    reader = Reader(member("dmc"))
    assert OVERRULE not in reader.page("arms/H1", as_of=2).text
    form = links_of(reader.page("arms/H1"))[OVERRULE]
    assert errors_of(reader.preview(form, 422, reason=" ")) == {"reason": "“Reason” is required."}
    assert "H1 goes from “Futile” to “Open”" in reader.preview(form, reason=WHY).text
    assert toy.arm("H1")["status"] == "futile"
    assert reader.submit(form, reason=WHY) == {"arm": "H1", "reason": WHY}
    assert (toy.log()[-1]["actor"], toy.arm("H1")["status"]) == ("dmc", "open")
    assert OVERRULE not in reader.page("arms/H1").text


def test_an_overruling_that_the_trial_has_overtaken_keeps_its_reason(toy, futile, reader):
    stale = reader.preview("do/overrule?arm=H1", reason=WHY)
    toy.decide("H2", 1, WEAK)
    fresh = reader.press(stale, CONFIRM, 409)
    assert "changed after your preview" in fresh.one(role="alert").text
    assert toy.arm("H1")["status"] == "futile"
    reader.press(fresh, CONFIRM)
    assert (toy.log()[-1]["data"]["reason"], toy.arm("H1")["status"]) == (WHY, "open")


def test_an_auditor_cannot_overrule(toy, futile, member):
    reader = Reader(member("auditor"))
    assert OVERRULE not in reader.page("arms/H1").text
    for path in ("arms/H1", "do/overrule?arm=H1"):
        sent = {"csrf": reader.csrf, "reason": "So.", "if_seq": "3"}
        answer = reader.client.post(f"/trials/toy/{path}", data=sent)
        assert "may not overrule futility" in parsed(answer, 403).text


@pytest.mark.parametrize(
    ("slip", "remedy", "kinds", "status"),
    [
        (OVERRULE, "Take back the overruling", "futility.overruled overruling.retracted", "open"),
        ("Withdraw it", "Take back the withdrawal", "arm.withdrawn arm.reinstated", "withdrawn"),
        (
            "Release its outcome",
            "Take back the release",
            "outcome.released release.retracted",
            "futile",
        ),
    ],
)
def test_the_arms_page_offers_a_way_back(toy, futile, reader, slip, remedy, kinds, status):
    for name, other, expected in ((slip, remedy, status), (remedy, slip, "futile")):
        links = links_of(reader.page("arms/H1"))
        assert other not in links
        assert reader.submit(links[name], reason=name)["reason"] == name
        assert toy.arm("H1")["status"] == expected
    assert [entry["type"].removesuffix(".v1") for entry in toy.log()[-2:]] == kinds.split()


def test_a_start_is_recorded_and_replaced_only_with_a_reason(statistician):
    reader = Reader(statistician.register(procedure="gsLOND.entry"))
    offered = links_of(reader.page("arms/H1"))
    assert "Enter a result" not in offered
    form = offered["Record its start"]
    first = reader.submit(form, date="2026-01-05")
    assert (first["date"], first["replaces"]) == ("2026-01-05", False)
    assert list(errors_of(reader.preview(form, 422, date="2026-02-05"))) == ["reason"]
    second = reader.submit(form, date="2026-02-05", reason="The wrong month.")
    assert (second["date"], second["replaces"]) == ("2026-02-05", True)


def test_an_amendment_changes_only_what_was_touched(statistician):
    reader = Reader(statistician.register(**RICH_PLAN))
    typed = {"label": "Aspirin", "endpoint.planned_events": "500", "reason": "Protocol 2."}
    stored = reader.submit("do/amend?arm=H1", **typed)
    endpoint = stored["old_plan"]["endpoint"] | {"planned_events": 500}
    assert stored["plan"] == stored["old_plan"] | {"endpoint": endpoint}
    assert stored["label"] == "Aspirin"


def test_an_amendment_can_take_away_what_the_plan_had(statistician):
    reader = Reader(statistician.register(futility_p=0.5, reassessable=True))
    plan = reader.submit("do/amend?arm=H1", futility="", reassessable="", reason="Protocol 2.")
    assert plan["plan"]["futility_p"] is None and not plan["plan"].get("reassessable")


def assert_changes_nothing(reader, path):
    page, log = reader.page(path), reader.person.log()
    form = page.one("main").one("form")
    sent = values_of(form) | {"reason": "No change.", "if_seq": str(len(log))}
    answer = reader.client.post(form.attributes["action"], data=sent)
    assert CONFIRM not in answer.text and reader.person.log() == log
    assert "changes nothing" in answer.text, parsed(answer, answer.status_code).one("main").text


@pytest.mark.parametrize("plan", [{}, {"spending": {"kind": "power", "rho": 2.5}}, RICH_PLAN])
def test_an_untouched_amendment_changes_nothing(statistician, plan):
    reader = Reader(trial := statistician.register(**plan))
    assert_changes_nothing(reader, "do/amend?arm=H1")
    trial.decide("H1", 1, WEAK)
    assert_changes_nothing(reader, "do/amend?arm=H1")


@pytest.mark.parametrize(
    "result",
    [
        {"p_value": 3.812345678901e-08, "information_fraction": 0.52, "note": "a\nb"},
        {"z": 0.0, "analysis_date": "2026-03-02"},
        {"p_value_two_sided": 0.04, "direction": "harm"},
        {"estimate": 0.812, "standard_error": 0.141, "events": 201, "patients": 1200},
        {"estimate": 0.68, "ci_lower": 0.533, "ci_upper": 0.867, "ci_level": 0.9},
        {"estimate": 1.125, "p_value_two_sided": 0.405, "events_treatment": 105,
         "events_control": 95},
    ],
)  # fmt: skip
def test_an_untouched_correction_changes_nothing(statistician, result):
    trial = statistician.register(endpoint=DEATH)
    trial.decide("H1", 1, **result)
    assert_changes_nothing(Reader(trial), "do/correct?arm=H1&look=1")


@pytest.mark.parametrize(
    "typed", ["50%, 100%", "0,5; 1", "0.5,1", "50 %,100 %", "0,5 1", "0.500,1", "0,5, 1", ".5,1.0"]
)
def test_a_list_of_looks_is_read_however_it_is_written(statistician, typed):
    reader = Reader(statistician.register(looks=[0.3, 0.6, 1]))
    assert reader.submit("do/replan?arm=H1", looks=typed, reason="Faster.")["looks"] == [0.5, 1]


def test_a_replan_takes_the_thresholds_of_the_looks_to_come(statistician):
    reader = Reader(statistician.register(**RICH_PLAN))
    typed = {"looks": "0.4, 0.8, 1", "futility_by_look": "0.5, none", "efficacy_from_look": "1"}
    stored = reader.submit("do/replan?arm=H1", **typed, reason="Slower.")
    assert (stored["futility_by_look"], stored["looks_without_efficacy"]) == ([0.5, None], 0)


def test_a_correction_shows_each_decision_that_it_changes(toy, reader):
    toy.decide("H1", 1, STRONG, note="Kept.")
    toy.decide("H2", 1, 0.0153)
    form = links_of(reader.page("arms/H1"))["Correct"]
    page = reader.preview(form, value="0,123", reason="Mistyped.")
    for arm in ("H1", "H2"):
        assert f"{arm} goes from “Efficacy shown” to “Open”" in page.text
    reader.press(page, CONFIRM)
    stored = toy.log()[-2]["data"]["new"]["input"]
    assert stored == {"arm": "H1", "look": 1, "p_value": 0.123, "note": "Kept."}


def test_a_result_moves_to_its_own_arm_with_its_later_looks(toy, reader):
    toy.decide("H3", 1, WEAK)
    toy.decide("H3", 2, STRONG)
    form, typed = "do/move?arm=H3&look=1", {"to_arm": "H1", "reason": "The wrong arm."}
    alert = reader.preview(form, 409, **typed).one(role="alert").text
    assert "tick “Its later looks belong there too”" in alert
    reader.submit(form, **typed, with_later_looks="yes")
    assert [arm["status"] for arm in toy.levels()["arms"]] == ["rejected", "open", "open"]


def test_a_final_result_is_voided_and_restored(toy, reader):
    toy.decide("H1", 1, WEAK)
    toy.decide("H1", "final", STRONG)
    for name, status in (("Void", "open"), ("Restore the voided result", "rejected")):
        stored = reader.submit(links_of(reader.page("arms/H1"))[name], reason="A slip.")
        assert (stored["look"], toy.arm("H1")["status"]) == (2, status)


@pytest.mark.parametrize(
    ("design", "before", "look", "remedy"),
    [
        ({}, lambda trial: trial.decide("H1", 1, HOPELESS), "2", "overrule"),
        ({}, lambda trial: body(trial.act("H1", "withdraw"), 201), "1", "reinstate"),
        ({"procedure": "gsLOND.entry"}, lambda _: None, "1", "start"),
        ({"looks": [0.3, 0.6, 1]}, lambda _: None, "2", "replan"),
    ],
)
def test_a_conflict_links_to_the_form_that_resolves_it(statistician, design, before, look, remedy):
    before(trial := statistician.register(futility_p=0.5, **design))
    reader = Reader(trial)
    form = reader.page("enter", arm="H1")
    page = reader.press(form, "Preview the decision", 409, look=look, value="0.2")
    (link,) = links_of(page.one(role="alert")).values()
    assert link == f"/trials/toy/do/{remedy}?arm=H1" and reader.get(link).is_success


def test_a_result_that_differs_from_the_record_links_to_its_arm(toy, reader):
    toy.decide("H1", 1, WEAK)
    typed = {"arm": "H1", "look": "1", "value": "0.2"}
    page = reader.press(reader.page("enter"), "Preview the decision", 409, **typed)
    (link,) = links_of(page.one(role="alert")).values()
    assert "Correct" in links_of(reader.page(link))
