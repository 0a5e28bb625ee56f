"""A second statistician's figures."""

from dataclasses import replace

import pytest

from tests.audit.logs import Log
from tests.support.people import BLEEDING, DEATH, STRONG, WEAK, body, hr, refused

INTERVAL = {"estimate": 0.78, "ci_lower": 0.66, "ci_upper": 0.93}


@pytest.fixture
def trial(admin):
    return admin.register(endpoint=DEATH)


@pytest.fixture
def second(admin, trial):
    return trial.grant(admin.add_user("second"), "statistician")


def marks(trial, arm="H1"):
    return [(each["confirmed"], each["disputed"]) for each in trial.outlook(arm)["analyses"]]


@pytest.mark.parametrize(
    ("first", "again", "differs"),
    [
        ({"p_value": 0.0312}, {"p_value": 0.031249}, []),
        ({"p_value": 0.003}, {"p_value": 0.00341}, []),
        ({"p_value": 0.0312}, {"z": 1.8634}, []),
        ({"z": 1.5012}, {"z": 1.5111}, []),
        ({"z": 1.5012}, {"z": 1.5114}, ["test"]),
        ({"p_value": 0.2}, {"p_value": 0.24}, ["test"]),
        ({"z": 2.3121}, {"z": 2.3162}, ["decision"]),
        (INTERVAL, hr(0.783127, 0.087512), []),
        (hr(0.74, 0.14), hr(0.75, 0.14), ["estimate"]),
        (hr(0.8123, 0.1412), hr(0.8512, 0.1094), ["estimate", "standard_error"]),
        (hr(0.81, events=200), hr(0.81, events=201), ["events"]),
        (hr(0.81, events=200), hr(0.81, events_treatment=90, events_control=110), []),
        ({"z": 1.0, "events": 200}, {"z": 1.0, "events": 400}, ["decision", "events"]),
    ],
)
def test_figures_agree_within_their_rounding_or_a_hundredth_in_z(
    trial, second, first, again, differs
):
    made = trial.decide("H1", 1, **first)
    done = body(second.confirm("H1", 1, **again), 201)
    assert (done["agrees"], done["differs"]) == (not differs, differs)
    assert marks(trial) == [(not differs, bool(differs))]
    assert trial.outlook("H1")["latest"]["decision"] == made["decision"]
    trial.assert_sound()


def test_the_check_is_at_the_level_of_the_time(trial, second):
    trial.decide("H2", 1, 0.015)
    trial.decide("H1", 1, STRONG)
    assert body(second.confirm("H2", 1, p_value=0.015), 201)["agrees"]


def test_a_dry_run_tells_nothing_and_shows_no_result(trial, second):
    trial.decide("H1", 1, WEAK)
    sent = ({"arm": "H1", "look": 1, "p_value": p} for p in (WEAK, STRONG))
    right, wrong = (body(second.post("confirmations", each, dry_run=True)) for each in sent)
    assert right == wrong and "agrees" not in right
    body(second.confirm("H1", 1, p_value=STRONG), 201)
    sights = body(trial.get("access-log/first-sights"))["first_sights"]
    assert {each["record"]["user"] for each in sights} == {trial.name}


def test_nobody_confirms_their_own_figures_and_a_correction_needs_confirming_anew(trial, second):
    trial.decide("H1", 1, WEAK)
    refused(trial.confirm("H1", 1, p_value=WEAK), 409, "your own")
    refused(second.confirm("H1", 2, p_value=WEAK), 409, "no analysis")
    body(second.confirm("H1", 1, p_value=WEAK), 201)
    assert body(second.confirm("H1", 1, p_value=WEAK))["agrees"]
    body(second.correct("H1", 1, note="Seen."), 201)
    assert marks(trial) == [(False, False)]
    refused(trial.confirm("H1", 1, p_value=WEAK), 409, "your own")
    body(second.correct("H1", 1, p_value=0.3123), 201)
    refused(second.confirm("H1", 1, p_value=0.3123), 409, "your own")
    assert body(trial.confirm("H1", 1, p_value=0.3123), 201)["agrees"]
    trial.assert_sound()


def test_a_disagreement_stands_out_until_a_confirmation_agrees(trial, second):
    trial.decide("H1", 1, WEAK)
    done = body(second.confirm("H1", 1, p_value=0.3123), 201)
    body(trial.correct("H1", 1, p_value=0.3123), 201)
    assert body(trial.get("agenda"))["unconfirmed"][0]["disputed"]
    assert done["seq"] in dict(trial.verdict().flagged)
    body(second.confirm("H1", 1, p_value=0.3123), 201)
    assert body(trial.get("agenda"))["unconfirmed"] == []


def test_where_it_is_required_nothing_unconfirmed_is_released(trial, second):
    body(trial.post("amend", {"confirmation": "required", "reason": "Our SOP."}), 201)
    trial.decide("H1", 1, WEAK)
    assert trial.decide("H1", 2, STRONG)["decision"] == "rejected"
    refused(trial.act("H1", "release"), 409, "look 2")
    body(second.confirm("H1", "final", p_value=STRONG), 201)
    refused(trial.act("H1", "release", figures=True), 409, "look 1")
    body(trial.act("H1", "release"), 201)
    off = body(trial.post("amend", {"confirmation": None, "reason": "No staff."}), 201)
    assert "without a second statistician" in dict(trial.verdict().flagged)[off["seq"]]
    body(trial.act("H1", "release", figures=True), 201)
    trial.assert_sound()


def test_looks_that_move_with_an_earlier_one_need_confirming_anew(trial, second):
    for look in (1, 2):
        trial.decide("H1", look, WEAK)
        body(second.confirm("H1", look, p_value=WEAK), 201)
    body(trial.correct("H1", 1, to_arm="H2", with_later_looks=True), 201)
    assert marks(trial, "H2") == [(False, False)] * 2
    refused(trial.confirm("H2", 2, p_value=WEAK), 409, "your own")
    assert body(second.confirm("H2", 2, p_value=WEAK), 201)["agrees"]
    trial.assert_sound()


def test_a_t_interval_agrees_with_its_own_standard_error(admin):
    """From R: t.test(len ~ supp, ToothGrowth, var.equal = TRUE)."""
    length = {"name": "Length", "measure": "mean_difference", "benefit": "higher"}
    trial = admin.register(endpoint=length)
    second = trial.grant(admin.add_user("second"), "statistician")
    found = {"estimate": 3.7, "p_value_two_sided": 0.06039337}
    trial.decide("H1", 1, **found, ci_lower=-0.1670064, ci_upper=7.5670064)
    assert body(second.confirm("H1", 1, **found, standard_error=1.931844), 201)["agrees"]
    wrong = body(second.confirm("H1", 1, **found, standard_error=2.031844), 201)
    assert wrong["differs"] == ["standard_error"]


def test_another_worker_knows_whose_figures_they_are(trial, second, settings, start):
    trial.decide("H1", 1, WEAK)
    body(second.correct("H1", 1, p_value=0.3123), 201)
    client = start(settings)
    refused(replace(second, client=client).confirm("H1", 1, p_value=0.3123), 409, "your own")
    assert body(replace(trial, client=client).confirm("H1", 1, p_value=0.3123), 201)["agrees"]


@pytest.mark.parametrize(
    ("forged", "actor", "problem"),
    [
        ({"agrees": True, "differs": []}, "second", "data.agrees"),
        ({"by": "root"}, "root", "your own"),
        ({"by": "third"}, "second", "not the statistician that it names"),
    ],
)
def test_the_verifier_finds_a_forged_confirmation(trial, second, forged, actor, problem):
    trial.decide("H1", 1, WEAK)
    body(second.confirm("H1", 1, p_value=0.3123), 201)
    log = Log(trial.export().decode())
    log.entries[-1]["data"] |= forged
    log.entries[-1]["actor"] = actor
    assert problem in str(log.reseal().finding())


def test_a_release_waits_for_every_weighted_look_and_names_what_nobody_can_confirm(admin):
    trial = admin.register(reassessable=True, outcomes=[BLEEDING])
    second = trial.grant(admin.add_user("second"), "statistician")
    body(trial.post("amend", {"confirmation": "required", "reason": "Our SOP."}), 201)
    trial.decide("H1", 1, WEAK)
    trial.decide("H1", 2, STRONG)
    body(second.confirm("H1", 2, p_value=STRONG), 201)
    refused(trial.act("H1", "release"), 409, "look 1")
    body(trial.report("H2", "Bleeding", 1, z=-3.1), 201)
    for figures in (False, True):
        done = body(trial.act("H2", "release", figures=figures), 201)
        assert "Only looks are confirmed" in done["warnings"][-1]
