"""What a file's rows mean for a trial."""

from itertools import permutations
from pathlib import Path

import pytest

from app.errors import Conflict
from app.files.history import Pending
from tests.files.importing import (
    analyses_of,
    history_of,
    import_into,
    new_trial,
    places_of,
    refusal_of,
    xlsx,
)

EXAMPLE = Path(__file__).parents[2] / "examples" / "history.csv"


def outcomes(results):
    return [(r.decision.arm, r.decision.look, r.decision.decision) for r in results]


def test_the_example():
    trial, raw = new_trial(("H1", "H2", "H3")), EXAMPLE.read_bytes()
    history = history_of(raw, trial)
    assert (history.not_yet_analysed, history.warnings) == ([Pending(6, "H3", 2)], [])
    assert outcomes(import_into(trial, raw)) == [
        ("H1", 1, "rejected"),
        ("H2", 1, "continue"),
        ("H3", 1, "continue"),
        ("H2", 2, "rejected"),
    ]


@pytest.mark.parametrize("missing", ["", "NA", ".", "n/a", ".a"])
def test_a_row_without_a_result_shifts_no_other_arm(missing):
    trial = new_trial(procedure="LOND", betas={"kind": "custom", "values": [0.02, 0.01, 0.005, 0]})
    content = f"id,date,pval\nH1,spring,{missing}\nH2,2026-12-21,0.015\n"
    assert history_of(content, trial).not_yet_analysed == [Pending(2, "H1", 1)]
    (result,) = import_into(trial, content)
    assert (result.decision.beta, result.decision.decision) == (0.01, "retained")


def test_an_arm_still_to_be_added_may_wait_in_the_file():
    history = history_of("arm,look,p\nH1,1,0.2\nH9,1,NA\n")
    assert (history.faults, history.not_yet_analysed) == ([], [Pending(3, "H9", None)])
    assert "No arm of this trial is named in row 3" in history.warnings[0]


def test_time_orders_as_a_number_whatever_the_row_order():
    rows = ["2,1,0.3,9", "1,1,0.2,10", "2,2,0.02,100", "1,2,0.001,20"]
    for shuffled in permutations(rows):
        results = import_into(new_trial(), "\n".join(["hyp,stage,pvals,time", *shuffled]))
        assert outcomes(results) == [
            ("H2", 1, "continue"),
            ("H1", 1, "continue"),
            ("H1", 2, "rejected"),
            ("H2", 2, "rejected"),
        ]


def test_a_time_of_day_orders_within_a_date():
    content = "arm,look,p,date,time\nH1,1,0.2,2026-12-21,14:00\nH2,1,0.2,2026-12-21,9:30\n"
    assert [result.decision.arm for result in import_into(new_trial(), content)] == ["H2", "H1"]


def test_a_result_without_a_time_among_timed_ones_is_refused():
    assert places_of(refusal_of("hyp,stage,pvals,time\n1,1,0.2,5\n2,1,0.2,NA\n")) == [(3, "time")]


def test_a_result_without_a_date_among_dated_ones_is_warned_of():
    (warning,) = history_of("arm,look,p,date\nH1,1,0.2,\nH2,1,0.2,2026-12-21\n").warnings
    assert "no date in row 2" in warning


def test_hyp_is_the_position_even_where_ids_are_numbers():
    assert analyses_of("hyp,stage,pvals\n1,1,0.2", new_trial(("2", "1")))[0]["arm"] == "2"


def test_an_arm_may_be_called_na():
    assert analyses_of("arm,look,p\nNA,1,0.2", new_trial(("NA",)))[0]["arm"] == "NA"


@pytest.mark.parametrize(
    ("cell", "look"),
    [("1.0", 1), ("Interim", 1), ("IA1", 1), ("Stage 2", 2), ("FINAL", 2), ("Final analysis", 2)],
)
def test_names_of_looks(cell, look):
    assert analyses_of(f"arm,look,p\nH1,{cell},0.2")[0]["look"] == look


@pytest.mark.parametrize("cell", ["", "0", "1.5", "3", "interim 2", "last"])
def test_refused_looks(cell):
    assert places_of(refusal_of(f"arm,look,p\nH1,{cell},0.2")) == [(2, "look")]


@pytest.mark.parametrize("row", ["0,,1,0.2", "5,,1,0.2"])
def test_a_position_outside_the_trial_is_refused(row):
    refusal = refusal_of(f"hyp,note,stage,pvals\n{row}")
    assert places_of(refusal) == [(2, "hyp")]


def test_an_id_and_a_position_must_agree():
    assert places_of(refusal_of("arm,hyp,look,p\nH1,2,1,0.2")) == [(2, "hyp")]


def test_all_errors_come_together_and_none_is_an_echo():
    content = (
        "arm,look,p,information,date\n"
        "H1,1,<0.001,50,03/04/2026\n"
        "H1,2,0.2,,\n"
        "H9,1,2,,\n"
        "H3,2,0.2,,\n"
        ",1,0.2,,\n"
    )
    assert places_of(refusal_of(content)) == [
        (2, "date"),
        (2, "p"),
        (2, "information"),
        (4, "arm"),
        (5, None),
        (6, "arm"),
    ]


def test_a_longer_version_adds_only_its_new_rows_even_in_another_format():
    trial = new_trial()
    import_into(trial, "id,date,pval\nH1,2026-02-09,0.2\nH2,2026-03-09,NA\n")
    longer = xlsx(
        ["Results"],
        ["id", "date", "pval"],
        ["H1", "21DEC2026", 0.001],
        ["H2", "09MAR2026", 0.3],
        ["H1", "09FEB2026", 0.2],
    )
    results = import_into(trial, longer)
    assert [(r.decision.arm, r.decision.look, r.is_new) for r in results] == [
        ("H1", 1, False),
        ("H2", 1, True),
        ("H1", 2, True),
    ]
    assert [result.is_new for result in import_into(trial, longer)] == [False] * 3


def test_a_changed_row_is_a_conflict():
    trial = new_trial()
    import_into(trial, "arm,look,p\nH1,1,0.2\n")
    assert "send a correction" in refusal_of("arm,look,p\nH1,1,0.3\n", trial, Conflict).detail


def test_implicit_looks_are_warned_of_unless_the_plan_has_one_look():
    content = "id,pval\nH1,0.2\n"
    assert "no look column" in history_of(content).warnings[0]
    assert history_of(content, new_trial(procedure="LOND")).warnings == []


def test_a_row_without_a_result_keeps_its_implicit_look():
    history = history_of("id,date,pval\nH1,2026-12-21,0.2\nH1,2026-02-09,NA\n")
    assert history.not_yet_analysed == [Pending(3, "H1", 1)]
    assert [row.analysis.look for row in history.rows] == [2]


def test_implicit_looks_never_follow_the_row_order():
    refusal = refusal_of("id,pval\nH1,0.2\nH1,0.01\n")
    assert "add a look column" in refusal.detail
    found = analyses_of("id,pval,information\nH1,0.01,1\nH1,0.2,0.5\n")
    assert [row["look"] for row in found] == [2, 1]


def test_a_repeated_row_is_not_a_further_look():
    assert outcomes(import_into(new_trial(), "id,pval\nH1,0.2\nH1,0.2\n")) == [
        ("H1", 1, "continue")
    ]
