"""Several results at once, as JSON or as a file. tests/files covers the reading of files."""

from pathlib import Path

from tests.support.people import STRONG, WEAK, body, refused

HISTORY = (Path(__file__).parents[2] / "examples/history.csv").read_bytes()


def batch(trial, *rows):
    names = "arm", "look", "p_value", "analysis_date"
    analyses = [dict(zip(names, row, strict=False)) for row in rows]
    return trial.post("analyses/batch", {"analyses": analyses})


def test_by_date_then_registered_order_then_look(toy):
    answer = batch(
        toy,
        ("H1", 1, STRONG, "2026-06-01"),
        ("H3", 2, WEAK, "2026-01-01"),
        ("H3", 1, WEAK, "2026-01-01"),
        ("H2", 1, 0.0153, "2026-01-01"),
    )
    assert [(d["seq"], d["arm"], d["decision"]) for d in body(answer, 201)["decisions"]] == [
        *(
            (2, "H2", "continue"),
            (3, "H3", "continue"),
            (4, "H3", "retained"),
            (5, "H1", "rejected"),
        )
    ]


def test_all_or_nothing_with_every_fault(toy):
    problem = refused(batch(toy, ("H1", 1, STRONG), ("H9", 1, WEAK), ("H2", 2, WEAK)), 422)
    assert [error["row"] for error in problem["errors"]] == [2, 3]
    refused(batch(toy, ("H1", 1, STRONG), ("H1", 1, WEAK)), 422, "also in row 1")
    assert len(toy.log()) == 1


def test_a_longer_file_adds_only_its_new_rows(toy):
    shorter = b"".join(HISTORY.splitlines(keepends=True)[:3])
    assert body(toy.post("imports", content=shorter), 201)["recorded"] == 2
    answer = body(toy.post("imports", content=HISTORY), 201)
    assert (answer["recorded"], answer["already_recorded"]) == (2, 2)
    assert answer["not_yet_analysed"] == [{"row": 6, "arm": "H3", "look": 2}]
    assert body(toy.post("imports", content=HISTORY), 200)["recorded"] == 0
    assert len(toy.log()) == 5
    toy.assert_sound()


def test_a_files_faults_come_together_and_a_parameter_settles_dates(toy):
    good = "Arm;Look;P value;Date\r\nH1;1;0,2345;03/04/2026\r\n"
    bad = good + "H2;1;<0,001;\r\nH3;1;0,000;\r\n"
    problem = refused(toy.post("imports", content=bad.encode("utf-16")), 422)
    assert [error["row"] for error in problem["errors"]] == [2, 3, 4]
    assert all(error["column"] for error in problem["errors"])
    assert len(toy.log()) == 1
    answer = body(toy.post("imports", content=good.encode("utf-16"), date_order="dmy"), 201)
    assert answer["decisions"][0]["input"]["analysis_date"] == "2026-04-03"


def test_ignored_columns(toy):
    content = b"arm,look,z,infromation,dates\nH1,1,1.234,x,y\n"
    refused(toy.post("imports", content=content), 422, "infromation")
    body(toy.post("imports", content=content, ignore_columns=["infromation", "dates"]), 201)


def test_limits(toy):
    refused(toy.post("imports", content=b" " * (10 * 2**20 + 1)), 413, "10 MiB")
    refused(toy.post("imports", content=b"arm,look,z\n" + b"H1,1,1\n" * 20_001), 413, "20,000")
