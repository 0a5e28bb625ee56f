"""Results on other outcomes, and follow-ups, sent as a file."""

import hashlib
import itertools

import pytest

from tests.files.importing import saved, workbook_of
from tests.support.people import BLEEDING, DEATH, STRONG, body, hr, refused

FAILURE = {
    "name": "Failure-free survival",
    "measure": "hazard_ratio",
    "benefit": "lower",
    "futility_estimates": [1.0, 0.92],
}
COMFORT = {"name": "Comfort", "measure": "mean_difference", "benefit": "higher", "margin": -1}
COLUMNS = {"arm": "arm", "estimate": "est", "standard_error": "se"}
MIXED = {"outcome": "what", "look": "n", "analysis_date": "day"}
TABLE = "arm,est,se\nH1,2,0.25\nH2,0.5,0.25\n"
WHY = {"reason": "As planned."}


@pytest.fixture
def trial(admin):
    return admin.register(endpoint=DEATH, outcomes=[FAILURE, BLEEDING, COMFORT])


def save(trial, columns=None, **fields):
    layout = {"name": "mine", "contrast": "treatment_vs_control", "scale": "natural"}
    return trial.post("layouts", layout | WHY | {"columns": COLUMNS | (columns or {})} | fields)


def send(trial, text, **query):
    return trial.post("imports", content=text.encode(), layout="mine", **query)


def test_rows_are_read_by_the_outcome_and_name_their_file(trial):
    body(save(trial, outcome="comfort"), 201)
    foreseen = body(send(trial, TABLE, stage=1, dry_run=True))
    done = body(send(trial, TABLE, look=1), 201)
    found = done["outcome_results"]
    assert foreseen["outcome_results"] == found and (done["decisions"], done["recorded"]) == ([], 2)
    # (2 + 1) / 0.25 and (0.5 + 1) / 0.25: a difference, higher is better, against its margin.
    assert [it["z"] for it in found] == pytest.approx([12, 6])
    sha = hashlib.sha256(TABLE.encode()).hexdigest()
    assert {(it["data"]["layout"], it["data"]["file_sha256"]) for it in trial.log()[2:]} == {
        ("mine", sha)
    }
    again = body(send(trial, TABLE, stage=1))
    assert (again["already_recorded"], again["seq"]) == (2, done["seq"])
    refused(send(trial, TABLE.replace("0.5", "0.6"), stage=1), 409, "Row 3", "next stage")
    gone = body(trial.post("layouts/retract", {"name": "mine"} | WHY), 201)
    assert "stage 1 of Comfort of H1; stage 1 of Comfort of H2" in gone["warnings"][0]
    trial.assert_sound()


def test_one_table_holds_them_all_in_any_order(trial):
    body(save(trial, MIXED), 201)
    rows = [
        "H1,Failure-free survival,Stage 1,2025-01-10,0.9,0.1",
        "H1,Failure-free survival,2,2025-06-10,0.95,0.1",
        "H1,BLEEDING,1,2025-06-10,2.0,0.1",
        "H1,Death,1,2025-06-10,0.9,0.1",
    ]
    files = ["\n".join(["arm,what,n,day,est,se", *it]) for it in itertools.permutations(rows)]
    for file in files[::5]:
        found = body(send(trial, file, dry_run=True))
        assert [(it["seq"], it["decision"]) for it in found["decisions"]] == [(4, "continue")]
        assert [(it["seq"], it["decision"]) for it in found["outcome_results"]] == [
            (3, "continue"),
            (5, "harmful"),
            (6, None),
        ]
    refused(send(trial, files[0] + "\nH2,Pain,1,2025-06-10,1.1,0.1"), 422, "Row 6", "'Pain'")
    undated = files[0].replace("2025-01-10", "").replace("2025-06-10", "")
    refused(send(trial, undated), 422, "no date says")
    assert len(trial.log()) == 2
    done = body(send(trial, files[0] + "\nH2,Comfort,1,,,"), 201)
    assert done["not_yet_analysed"] == [{"row": 6, "arm": "H2", "look": None, "outcome": "Comfort"}]
    assert body(send(trial, files[-1]))["already_recorded"] == 4
    trial.assert_sound()


def test_follow_ups_go_by_date_and_a_closed_arm_is_pointed_to_them(trial):
    trial.decide("H1", 1, STRONG)
    file = "arm,day,est,se\nH1,2025-09-01,0.9,0.1\nH1,2025-03-01,0.6,0.1\n"
    body(save(trial, {"analysis_date": "day"}), 201)
    refused(send(trial, file.rsplit("H1", 1)[0], look=2), 409, "layout that has follow_up")
    body(save(trial, {"analysis_date": "day"}, follow_up=True), 201)
    refused(send(trial, file, look=2), 422, "a follow-up has none")
    refused(send(trial, file.replace("09", "03")), 422, "its own date")
    refused(send(trial, file + "H2,2025-03-01,0.6,0.1"), 409, "Row 4", "is open")
    found = body(send(trial, file), 201)["follow_ups"]
    assert [(it["follow_up"], it["input"]["estimate"]) for it in found] == [(1, 0.6), (2, 0.9)]
    assert "weaker" in found[1]["warnings"][0]
    assert body(send(trial, file))["already_recorded"] == 2
    assert body(trial.follow_up("H1", **hr(0.9)))["follow_up"] == 2
    assert "follow-up 2 of H1" in body(save(trial), 201)["warnings"][0]
    trial.assert_sound()


def test_each_outcome_has_its_own_row_for_control(trial):
    columns = {"outcome": "what", "events": "d"}
    body(save(trial, columns, control_row="Placebo"), 201)
    file = "arm,what,d,est,se\nH1,Death,95,0.9,0.14\nPlacebo,Death,105,,\n"
    file += "H1,Bleeding,20,1.1,0.3\nPlacebo,Bleeding,18,,\n"
    done = body(send(trial, file, look=1), 201)
    found = [*done["decisions"], *done["outcome_results"]]
    assert [it["input"]["events_control"] for it in found] == [105, 18]


@pytest.mark.parametrize(
    ("layout", "query", "cause"),
    [
        ({"where": {"PARAM": "bleeding"}}, {"look": 1}, "record them as the endpoint"),
        ({"where": {"PARAM": "Death"}, "outcome": "Comfort"}, {"look": 1}, "results on 'Comfort'"),
        ({"where": {"PARAM": "Death"}}, {"stage": 1}, "only a layout can name"),
        ({"outcome": "Death"}, {"look": 1}, "that is its endpoint"),
        ({"outcome": "Comfort"}, {}, "as in stage=1"),
        ({"outcome": "Comfort"}, {"look": "final"}, "not a stage"),
        ({"outcome": "Comfort"}, {"look": 1, "stage": 2}, "leave one out"),
        ({"outcome": "Comfort", "scale": "log"}, {"look": 1}, "'Comfort' is a mean difference"),
    ],
)
def test_a_layout_that_mistakes_its_rows_stores_nothing(trial, layout, query, cause):
    body(save(trial, **layout), 201)
    file = "arm,PARAM,est,se\nH1,Bleeding,0.5,0.1\nH2,Death,0.9,0.1\n"
    refused(send(trial, file, **query), 422, cause)


@pytest.mark.parametrize(
    ("columns", "fields"),
    [
        ({"outcome": "o"}, {"outcome": "Comfort"}),
        ({}, {"outcome": "Comfort", "follow_up": True}),
        ({"stage": "n"}, {}),
        ({"look": "n"}, {"follow_up": True}),
    ],
)
def test_a_layout_that_says_two_things_is_not_saved(trial, columns, fields):
    assert save(trial, columns, **fields).status_code == 422


@pytest.mark.parametrize(
    ("file", "proposed"),
    [
        (b"Bleeding by arm\narm,look,z,trial\nH1,1,4,Death\n", {"outcome": "Bleeding"}),
        (b"arm,look,FFS HR,SE\nH1,1,0.5,0.1\n", {"outcome": FAILURE["name"]}),
        (
            b"arm,look,outcome,RR,SE\nH1,1,bleeding,0.5,0.1\n",
            {"outcome": "Bleeding", "where": {"outcome": "bleeding"}},
        ),
        (
            b"arm,look,what,z\nH1,1,Death,1\nH1,1,Comfort,4\n",
            {"outcome": None},
        ),
        (
            saved(workbook_of(Comfort=[["arm", "look", "z"], ["H1", 1, 4]])),
            {"outcome": "Comfort"},
        ),
    ],
    ids=["title", "heading", "column", "side by side", "sheet"],
)
def test_without_a_layout_a_named_outcome_is_only_proposed(trial, file, proposed):
    problem = body(trial.post("imports", content=file), 422)
    layout = problem["layout"]
    assert {name: layout.get(name) for name in proposed} == proposed
    assert "another outcome" in problem["detail"] and len(trial.log()) == 1
    assert layout.get("outcome") or layout["columns"]["outcome"] == "what"


def test_a_note_that_speaks_of_an_outcome_stays_a_note(trial):
    file = b"arm,look,z,note\nH1,1,1,Little bleeding so far\n"
    done = body(trial.post("imports", content=file), 201)
    assert len(done["decisions"]) == 1 and "outcome_results" not in done


def test_who_writes_or_repeats_a_file_has_seen_its_results(trial, admin):
    second = trial.grant(admin.add_user("second"), "statistician")
    body(save(trial, outcome="Comfort"), 201)
    body(send(trial, TABLE, stage=1), 201)
    body(send(second, TABLE.rsplit("H2", 1)[0], stage=1))
    sights = body(trial.get("access-log/first-sights"))["first_sights"]
    assert [(each["arm"], each["record"]["user"]) for each in sights] == [
        ("H1", "root"),
        ("H1", "second"),
        ("H2", "root"),
    ]
