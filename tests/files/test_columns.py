import pytest

from tests.files.importing import analyses_of, history_of, places_of, refusal_of


@pytest.mark.parametrize(
    "content",
    [
        "arm,look,p_value,analysis_date\nH2,1,0.2,2026-12-21",
        "id,date,pval\nH2,2026-12-21,0.2",
        "hyp,stage,pvals,date\n2,1,0.2,2026-12-21",
        " Arm ID ,LOOK,P-Value,Analysis Date\nh2,1,0.2,2026-12-21",
        "Obs,arm,hyp,look,p.value,date\n1,H2,2,1,0.2,2026-12-21",
        "Unnamed: 0,ï..arm,look,p,date\n0,H2,1,0.2,2026-12-21",
    ],
)
def test_each_vocabulary_gives_the_same_analysis(content):
    expected = {"arm": "H2", "look": 1, "p_value": 0.2, "analysis_date": "2026-12-21"}
    assert analyses_of(content) == [expected]


def test_each_row_may_give_its_result_on_its_own_scale():
    content = "arm,look,p,z,p (two-sided),direction\nH1,1,0.2,,,\nH2,1,,-1.5,,\nH3,1,,,0.04,Harm"
    assert analyses_of(content) == [
        {"arm": "H1", "look": 1, "p_value": 0.2},
        {"arm": "H2", "look": 1, "z": -1.5},
        {"arm": "H3", "look": 1, "p_value_two_sided": 0.04, "direction": "harm"},
    ]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("infromation_fraction", "information_fraction"),
        ("Observed info", "information_fraction"),
        ("dtae", "analysis_date"),
        ("Data cut date", "analysis_date"),
        ("p_value2", "p_value"),
        ("2-sided?", "p_value_two_sided"),
    ],
)
def test_a_lookalike_is_refused_until_it_is_ignored(name, meant):
    content = f"arm,look,p,{name}\nH1,1,0.2,0.4"
    refusal = refusal_of(content)
    assert places_of(refusal) == [(1, name)]
    assert f"looks like {meant};" in refusal.detail
    history = history_of(content, ignore_columns=(name.upper(),))
    assert (len(history.rows), history.warnings) == (1, [])


def test_other_columns_are_warned_of():
    history = history_of("arm,look,p,alphai,Site\nH1,1,0.2,0.01,Graz", ignore_columns=("n",))
    assert len(history.rows) == 1
    unknown, absent = history.warnings
    assert "'alphai', 'Site'" in unknown
    assert "ignore_columns names 'n'" in absent


def test_two_columns_for_one_field_need_a_choice():
    content = "id,arm,look,p\n7,H1,1,0.2"
    assert places_of(refusal_of(content)) == [(1, "arm")]
    assert analyses_of(content, ignore_columns=("id",))[0]["arm"] == "H1"


def test_a_z_beside_its_own_p_is_one_result():
    content = "arm,look,p,z\nH1,1,0.025,1.96"
    assert analyses_of(content) == [{"arm": "H1", "look": 1, "z": 1.96}]
    assert "not the p-value of the test beside it" in refusal_of(content[:-4] + "2.96").detail


def test_a_header_without_a_result_says_what_it_has():
    refusal = refusal_of("Results by arm, with p\narm;look;outcome\nH1;1;0.2")
    assert places_of(refusal) == [(2, None)]
    assert "'arm', 'look', 'outcome', and no column for the result" in refusal.detail


def test_a_file_without_a_header_is_told_both_columns():
    detail = refusal_of("H1,1,0.2\nH2,1,0.3").detail
    assert "no column for the arm" in detail
    assert "no column for the result" in detail
