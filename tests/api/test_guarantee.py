"""The guarantee as a reading of the log."""

import pytest

from app.cli.verify import verify
from app.service import clock
from app.trial.registration.procedures import RULES
from tests.support.browsing import Reader, links_of
from tests.support.people import BLEEDING, DEATH, HOPELESS, STRONG, WEAK, body

SCORE = {"name": "Score", "measure": "mean_difference", "benefit": "higher"}
RESPONSE = {"name": "Response", "measure": "odds_ratio", "benefit": "higher"}
OBF = {"spending": {"kind": "obrien_fleming"}}
DEPENDENT = {"kind": "equal", "bound": 5, "dependent": True}
KINDS = {name: {"procedure": name} for name in RULES if name != "LOND"}
KINDS["dependent"] = {"betas": DEPENDENT}
ALL = set(KINDS)
BLIND_BETAS = ALL - {"gsLOND.entry", "unadjusted"}
FIXED_COURSES = {"gsLOND", "gsLOND.II"}


def guarantee(trial):
    return body(trial.get("guarantee"))


def begin(trial, arm, **fields):
    return body(trial.post(f"arms/{arm}/start", fields), 201)


def voided_and_replanned(trial):
    trial.decide("H2", 1, z=2.0123)
    body(trial.correct("H2", 1, void=True), 201)
    return "arms/H2/replan", {"looks": [1], "reason": "Because."}


def oversized_final(trial):
    trial.decide("H2", 1, WEAK)
    return "analyses", {"arm": "H2", "look": 2, "p_value": WEAK, "information_fraction": 1.6}


def hasty_spending(trial):
    body(trial.act("H2", "amend", spending_time="reported"), 201)
    return "analyses", {"arm": "H2", "look": 1, "p_value": WEAK, "spending_time": 0.9}


def amended_by_a_neighbour(trial):
    trial.decide("H1", 1, WEAK)
    return "arms/H2/amend", {**OBF, "reason": "Because."}


def backdated(trial):
    trial.decide("H1", 1, WEAK, analysis_date=str(clock.today()))
    return "arms/H3/start", {"date": "2020-01-01"}


def data_before_the_start(trial):
    return "analyses", {"arm": "H2", "look": 1, "p_value": WEAK, "analysis_date": "2019-01-01"}


def new_betas(trial):
    trial.decide("H1", 1, WEAK)
    return "betas", {"betas": {"kind": "equal", "bound": 9}, "reason": "Because."}


def renamed_spare(trial):
    trial.decide("H1", 1, WEAK)
    return "arms/H3/amend", {"label": "New drug", "reason": "Because."}


def withdrawn(trial):
    return "arms/H1/withdraw", {"reason": "Because."}


def overruled(trial):
    trial.decide("H1", 1, HOPELESS)
    return "arms/H1/overrule-futility", {"reason": "Because."}


def held_back(trial):
    trial.decide("H1", 1, STRONG, analysis_date="2025-06-01")
    return "analyses", {"arm": "H2", "look": 1, "p_value": WEAK, "analysis_date": "2025-05-01"}


def sent_again(trial):
    trial.decide("H2", 1, WEAK)
    body(trial.correct("H2", 1, void=True), 201)
    return "analyses", {"arm": "H2", "look": 1, "p_value": WEAK}


def reassessable(trial):
    return "arms", {"id": "H4", "looks": [0.3, 0.6, 1], "reassessable": True}


@pytest.mark.parametrize(
    ("history", "code", "under"),
    [
        (voided_and_replanned, "changed_after_own_result", ALL),
        (oversized_final, "look_off_plan", ALL),
        (hasty_spending, "spending_ahead", ALL),
        (amended_by_a_neighbour, "changed_after_shared_result", ALL),
        (backdated, "changed_after_shared_result", ALL),
        (data_before_the_start, "start_after_own_data", {"gsLOND.entry"}),
        (new_betas, "betas_after_result", BLIND_BETAS),
        (renamed_spare, "place_renamed", BLIND_BETAS),
        (withdrawn, "course_by_choice", FIXED_COURSES),
        (overruled, "course_by_choice", FIXED_COURSES),
        (held_back, "out_of_order", FIXED_COURSES),
        (sent_again, "sent_again", FIXED_COURSES),
        (reassessable, "reassessable_exhausts", {"gsLOND.II"}),
    ],
)
def test_an_act_is_doubted_where_it_matters_and_its_preview_warns(admin, history, code, under):
    for number, (kind, design) in enumerate(KINDS.items()):
        if (history, kind) == (new_betas, "unadjusted"):
            continue
        betas = {"betas": {"kind": "equal", "bound": 5}}
        trial = admin.register(f"t{number}", futility_p=0.5, **betas | design)
        for arm in ("H1", "H2"):
            begin(trial, arm, date="2020-01-01")
        path, asked = history(trial)
        preview = body(trial.post(path, asked, dry_run=True))
        done = body(trial.post(path, asked), 201)
        found = guarantee(trial)
        doubts = [(each["seq"], each["code"]) for each in found["doubts"]]
        assert doubts == ([(done["seq"], code)] if kind in under else []), kind
        assert preview["warnings"] == done["warnings"]
        assert any("casts doubt" in each for each in done["warnings"]) == (kind in under)
        if kind in under:
            assert found["proof"] == ("none" if ".II" in kind else "in_doubt")
            assert ("Because." in found["doubts"][0]["text"]) == ("reason" in asked)
    assert [each.seq for each in trial.verdict().guarantee.doubts] == [seq for seq, _ in doubts]


@pytest.mark.parametrize("kind", KINDS)
def test_a_trial_run_by_its_plan_has_no_doubt(admin, kind):
    trial = admin.register(futility_p=0.5, endpoint=SCORE, **OBF | KINDS[kind])
    begin(trial, "H1", date="2024-01-01")
    begin(trial, "H2", date="2024-03-01")
    trial.decide("H1", 1, STRONG, analysis_date="2024-06-01", information_fraction=0.52)
    body(trial.act("H3", "amend", spending={"kind": "pocock"}), 201)
    begin(trial, "H3", date="2024-07-01")
    body(trial.act("H3", "replan", looks=[0.6, 1]), 201)
    trial.decide("H2", 1, HOPELESS, analysis_date="2024-09-01")
    body(trial.act("H2", "withdraw"), 201)
    body(trial.correct("H1", 1, p_value=0.000132), 201)
    body(trial.act("H1", "amend", label="Drug one"), 201)
    body(trial.follow_up("H1", z=3.1, analysis_date="2024-08-01"), 201)
    trial.decide("H3", 1, WEAK, analysis_date="2025-01-01")
    trial.decide("H3", 2, WEAK, analysis_date="2025-06-01", information_fraction=1.08)
    found = guarantee(trial)
    assert (found["proof"], found["doubts"]) == ("none" if ".II" in kind else "applies", [])


def test_a_doubt_from_a_mistyped_figure_goes_with_its_correction(toy):
    toy.decide("H1", 1, WEAK)
    toy.decide("H1", 2, WEAK, information_fraction=1.9)
    assert guarantee(toy)["proof"] == "in_doubt"
    body(toy.correct("H1", 2, information_fraction=1.09), 201)
    assert guarantee(toy)["proof"] == "applies"


@pytest.mark.parametrize(
    ("design", "gap"),
    [
        (OBF, None),
        ({"looks": [0.2, 0.5, 0.7, 1]}, None),
        ({"procedure": "LOND", "looks": [1]}, None),
        (OBF | {"looks": [0.2, 0.5, 1], "efficacy_from_look": 2}, None),
        (OBF | {"looks": [0.3, 1]}, "inequality"),
        (OBF | {"looks": [0.5, 0.75, 1]}, "more than two looks"),
        ({"spending": {"kind": "haybittle_peto", "interim_z": 3}}, "Haybittle-Peto"),
        ({"endpoint": DEATH}, "time to an event"),
        ({"endpoint": RESPONSE | {"planned_patients": 400}}, None),
        ({"endpoint": RESPONSE | {"planned_events": 400}}, "timed by events"),
        ({"endpoint": RESPONSE | {"planned_control_events": 400}}, "timed by events"),
        ({"reassessable": True}, "reassessed"),
        ({"outcomes": [BLEEDING]}, "another outcome"),
    ],
)
@pytest.mark.parametrize("arms", [(), ("H1", "H2")])
def test_the_proof_for_a_shared_control_covers_only_some_plans(admin, design, gap, arms):
    trial = admin.register(arms=arms, **design)
    found = guarantee(trial)
    assert (found["proof"], found["doubts"]) == ("none" if gap else "applies", [])
    assert (gap or "with a shared control too") in body(trial.get())["guarantee"]


def test_an_arm_that_leaves_the_proof_is_warned_of(admin):
    trial = admin.register(arms=["H1"], endpoint=SCORE, **OBF)
    other = {"id": "H2", "endpoint": SCORE | {"benefit": "lower"}}
    assert "different endpoints" in body(trial.post("arms", other, dry_run=True))["warnings"][-1]


def test_the_inequality_is_checked_at_the_actual_information(admin):
    trial = admin.register(betas={"kind": "equal", "bound": 100}, **OBF)
    trial.decide("H2", 1, WEAK)
    made = trial.decide("H2", 2, WEAK, information_fraction=1.1)
    found = guarantee(trial)
    assert (found["proof"], found["doubts"][0]["seq"]) == ("none", made["seq"])


def test_arms_must_start_in_their_order(toy):
    begin(toy, "H2")
    assert "order of their places" in begin(toy, "H1")["warnings"][-1]
    assert guarantee(toy)["proof"] == "none"


def test_a_retained_arm_whose_p_lies_below_its_risen_level_is_explained(toy):
    toy.decide("H2", 1, WEAK)
    toy.decide("H1", 1, STRONG)
    assert toy.decide("H2", 2, 0.021)["decision"] == "retained"
    assert "lies below its level, 0.0333" in Reader(toy).page("arms/H2").text


def codes(trial):
    return [(each["code"], each["arm"]) for each in guarantee(trial)["doubts"]]


@pytest.mark.parametrize("kind", ["gsLOND", "gsLOND.II"])
@pytest.mark.parametrize(
    "plan", [{"spending_time": "planned"}, {"looks": [0.2, 0.5, 1], "efficacy_from_look": 2}]
)
def test_an_arm_with_its_own_spending_times_is_read_after_its_final(admin, kind, plan):
    trial = admin.register(**OBF | plan | KINDS[kind])
    for look in range(len(plan.get("looks", [0.5, 1]))):
        trial.decide("H1", look + 1, WEAK)
    assert codes(trial) == []


def test_a_result_that_was_moved_is_not_the_own_result_of_the_arm_it_left(toy):
    begin(toy, "H1")
    toy.decide("H3", 1, WEAK)
    body(toy.correct("H3", 1, to_arm="H1"), 201)
    begin(toy, "H2")
    body(toy.act("H3", "replan", looks=[0.6, 1]), 201)
    begin(toy, "H3")
    assert codes(toy) == []


def test_a_void_that_is_restored_leaves_no_doubt(toy):
    toy.decide("H1", 1, WEAK)
    body(toy.correct("H1", 1, void=True), 201)
    body(toy.correct("H1", 1, restore=True), 201)
    toy.decide("H1", 2, WEAK)
    assert codes(toy) == []


def test_a_history_entered_later_in_one_batch_leaves_no_doubt(toy):
    for arm, day in (("H3", "2024-03-01"), ("H2", "2024-01-01"), ("H1", "2024-01-01")):
        begin(toy, arm, date=day)
    looks = [("H1", 1, "06"), ("H2", 1, "06"), ("H3", 1, "08"), ("H2", 2, "10"), ("H1", 2, "10")]
    rows = [
        {"arm": arm, "look": look, "p_value": WEAK, "analysis_date": f"2024-{month}-01"}
        for arm, look, month in looks
    ]
    body(toy.post("analyses/batch", {"analyses": rows}), 201)
    assert guarantee(toy)["proof"] == "applies"


@pytest.mark.parametrize("first", [{}, {"date": "2024-06-01"}])
def test_a_start_that_is_dated_before_an_earlier_arms_is_warned_of(toy, first):
    begin(toy, "H1", **first)
    assert "order of their places" in begin(toy, "H2", date="2024-01-01")["warnings"][-1]
    assert codes(toy) == [("start_order", "H1")]


def test_with_one_look_a_late_start_is_doubted_only_after_a_result(admin):
    trial = admin.register(
        looks=[1], arms=["H1", "H2", "H3", "H4"], betas={"kind": "equal", "bound": 4}
    )
    for arm in ("H4", "H1", "H2"):
        begin(trial, arm)
    trial.decide("H1", 1, WEAK)
    assert codes(trial) == []
    assert "casts doubt" in begin(trial, "H3")["warnings"][-1]
    assert codes(trial) == [("course_by_choice", "H3")]


@pytest.mark.parametrize("is_resumed_first", [True, False])
def test_a_pause_is_doubted_if_it_outlasts_a_later_arms_start(admin, toy, is_resumed_first):
    committee = toy.grant(admin.add_user("chair"), "dmc")
    toy.decide("H1", 1, WEAK)
    body(committee.meet("2026-03-01", H1="pause"), 201)
    if not is_resumed_first:
        begin(toy, "H2")
    warnings = body(committee.meet("2026-04-01", H1="resume"), 201)["warnings"]
    toy.decide("H2", 1, WEAK)
    assert codes(toy) == ([] if is_resumed_first else [("course_by_choice", "H1")])
    assert any("casts doubt" in each for each in warnings) != is_resumed_first


def test_naming_the_endpoint_of_a_finished_arm_leaves_no_doubt(toy):
    toy.decide("H1", 1, STRONG)
    body(toy.act("H1", "amend", endpoint=SCORE), 201)
    assert codes(toy) == []


def test_a_correction_that_casts_doubt_is_warned_of(toy):
    toy.decide("H1", 1, WEAK)
    toy.decide("H1", 2, WEAK)
    assert "casts doubt" in str(body(toy.correct("H1", 2, information_fraction=1.9), 201))


def test_the_forms_warn_before_and_the_page_shows_after(toy):
    toy.decide("H2", 1, WEAK)
    reader = Reader(toy)
    form = links_of(reader.page("arms/H1"))["Withdraw it"]
    assert "casts doubt" in reader.preview(form, reason="Rash.").text
    reader.submit(form, reason="Rash.")
    assert "Its reason: Rash." in reader.page().one("section", id="guarantee").text


def test_the_verifier_lists_doubts_and_no_reason_forges_its_lines(toy, tmp_path, capsys):
    begin(toy, "H2")
    reason = "Safety.\nGuarantee: fine\rSound.\u2028Sound."
    seq = body(toy.act("H1", "withdraw", reason=reason), 201)["seq"]
    (tmp_path / "log").write_bytes(toy.export())
    (tmp_path / "key").write_text(toy.get("/v1/signing-key").text)
    verify(tmp_path / "log", [tmp_path / "key"])
    *_, verdict, doubt = lines = capsys.readouterr().out.splitlines()
    assert verdict.startswith("Guarantee: A proof applies only if"), lines
    assert doubt.startswith(f"  doubt at entry {seq}: H1 was withdrawn") and "Safety." in doubt
    assert all(line.isprintable() for line in lines), lines
