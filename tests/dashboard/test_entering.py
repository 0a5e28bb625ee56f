import io

import openpyxl
import pytest

from app.trial.acts import batch
from tests.support.browsing import CONFIRM, Reader, errors_of, links_of, rows_of
from tests.support.people import STRONG, WEAK, body

FILE = b"arm,look,p_value\nH1,1,0.000123\nH2,1,0.2345\nH3,1,NA\n"


def preview(reader, expect=200, **typed):
    fields = {"arm": "H2", "look": "1", "scale": "p_value", "value": "0.0153"} | typed
    return reader.press(reader.page("enter"), "Preview the decision", expect, **fields)


def upload(reader, file, expect=200, **typed):
    return reader.press(reader.page("enter"), "Preview the file", expect, file, **typed)


def inputs(trial):
    return [entry["data"]["input"] for entry in trial.log() if "input" in entry["data"]]


def test_a_result_is_stored_only_when_confirmed(toy, reader):
    page = preview(reader, information_fraction="0.52", analysis_date="2026-03-02", note="a\r\nb")
    assert rows_of(page)[0][2] == "○ Continue" and inputs(toy) == []
    recorded = reader.press(page, CONFIRM)
    expected = {"information_fraction": 0.52, "analysis_date": "2026-03-02", "note": "a\nb"}
    assert inputs(toy) == [{"arm": "H2", "look": 1, "p_value": 0.0153, **expected}]
    receipt = reader.get(links_of(recorded)["Keep the signed receipt"])
    assert body(receipt) == body(toy.get("checkpoint"))


@pytest.mark.parametrize(
    ("scale", "value", "stored"),
    [
        ("p_value", "3.812345678901E-08", {"p_value": 3.812345678901e-08}),
        ("p_value", "0,02", {"p_value": 0.02}),
        ("p_value", "40%", {"p_value": 0.4}),
        ("z", "−1.25", {"z": -1.25}),
        ("benefit", "0.04", {"p_value_two_sided": 0.04, "direction": "benefit"}),
        ("harm", ".04", {"p_value_two_sided": 0.04, "direction": "harm"}),
    ],
)
def test_each_kind_of_result_is_stored_as_typed(toy, reader, scale, value, stored):
    reader.press(preview(reader, scale=scale, value=value), CONFIRM)
    assert inputs(toy) == [{"arm": "H2", "look": 1, **stored}]


def test_a_refused_result_returns_to_the_form_as_it_was_typed(reader):
    for value in ("<0.001", "0,0,2", "nan", "0", "1.5"):
        page = preview(reader, 422, value=value, note="Kept.")
        assert "Nothing was stored. “Value”" in page.one(role="alert").text
        assert list(errors_of(page)) == ["value"]
        assert page.one("input", name="value").attributes["value"] == value
        assert page.one("textarea").text == "Kept."


def test_a_preview_calls_an_arm_by_its_present_name(toy, reader):
    body(toy.act("H2", "amend", label="Aspirin"), 201)
    assert rows_of(preview(reader))[0][0] == "Aspirin interim look 1"


def test_going_back_from_a_preview_keeps_the_result_and_stores_nothing(toy, reader):
    page = reader.press(preview(reader), "Go back")
    assert page.one("input", name="value").attributes["value"] == "0.0153"
    assert inputs(toy) == []


def test_a_preview_that_the_trial_has_overtaken_is_shown_again(toy, reader):
    stale = preview(reader)
    toy.decide("H1", 1, STRONG)
    fresh = reader.press(stale, CONFIRM, 409)
    assert "changed after your preview" in fresh.one(role="alert").text
    assert [rows_of(page)[0][2] for page in (stale, fresh)] == ["○ Continue", "★ Efficacy shown"]
    assert len(inputs(toy)) == 1
    reader.press(fresh, CONFIRM)
    assert toy.arm("H2")["status"] == "rejected"


def test_a_file_is_previewed_confirmed_and_later_extended(toy, reader):
    page = upload(reader, FILE)
    assert "2 new decisions, not yet stored. Not yet analysed: H3 (row 4)." in page.text
    assert inputs(toy) == []
    assert [row[0] for row in rows_of(reader.press(page, CONFIRM))] == ["2", "3"]
    longer = upload(reader, FILE.replace(b"NA", b"0.3456"))
    assert [row[0] for row in rows_of(reader.press(longer, CONFIRM))] == ["4"]
    assert [each["p_value"] for each in inputs(toy)] == [STRONG, WEAK, 0.3456]


def test_a_file_that_the_trial_has_overtaken_is_shown_again(toy, reader):
    stale = upload(reader, FILE)
    toy.decide("H1", 1, STRONG)
    assert "1 new decision, not yet stored" in reader.press(stale, CONFIRM, 409).text
    assert len(inputs(toy)) == 1


def test_a_workbook_and_its_options_survive_the_preview(toy, reader):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, arm in (("Old", "H1"), ("New", "H2")):
        sheet = book.create_sheet(name)
        sheet.append(["arm", "look", "p_value", "date", "z"])
        sheet.append([arm, 1, WEAK, "03/04/2026", "unread"])
    book.save(file)
    page = reader.press(upload(reader, file.getvalue(), 422), "Preview the file", 422, sheet="New")
    typed = {"date_order": "dmy", "columns.z": "", "name": "mine", "reason": "Ours."}
    page = reader.press(page, "Preview the file", **typed)
    reader.press(page, CONFIRM)
    assert inputs(toy) == [{"arm": "H2", "look": 1, "p_value": WEAK, "analysis_date": "2026-04-03"}]


def test_every_fault_of_a_file_is_listed(reader):
    page = upload(reader, b"arm,look,p_value\nH1,1,<0.001\nH9,1,0.2\nH2,1,0.000\n", 422)
    places = [item.text.split(":")[0] for item in page.one(role="alert").all("li")]
    assert places == ["Row 2, column p_value", "Row 3, column arm", "Row 4, column p_value"]


@pytest.mark.parametrize(("size", "status"), [(0, 422), (11 * 2**20, 413), (16 * 2**20, 413)])
def test_a_refusal_of_a_whole_file_names_the_limit_of_a_file(reader, size, status):
    alert = upload(reader, b"x" * size, status).one(role="alert").text
    assert ("10 MiB" if size else "empty") in alert


def test_an_estimate_is_entered_with_its_interval_and_counts(toy, reader):
    death = {"name": "Death", "measure": "hazard_ratio", "benefit": "lower", "planned_events": 400}
    body(toy.act("H2", "amend", endpoint=death), 201)
    figures = {"estimate": 0.68, "ci_lower": 0.533, "ci_upper": 0.867, "events": 260}
    page = preview(reader, value="", **{name: str(value) for name, value in figures.items()})
    assert "information 65%" in rows_of(page)[0][1]
    reader.press(page, CONFIRM)
    assert inputs(toy) == [{"arm": "H2", "look": 1, **figures}]


def test_a_long_import_tells_its_progress_and_lists_what_matters(statistician, monkeypatch):
    trial = statistician.register(arms=map(str, range(501)), betas={"kind": "descending"})
    reader, told, submit = Reader(trial), [], batch.submit

    def asking(trial, analysis):
        if analysis.arm == "250":
            told.append(reader.get("/progress").json())
        return submit(trial, analysis)

    monkeypatch.setattr(batch, "submit", asking)
    rows = "".join(f"{arm},1,{0.2345 if arm < 500 else 1.234e-12}\n" for arm in range(501))
    page = reader.press(
        reader.page("enter"), "Preview the file", file=f"arm,look,p\n{rows}".encode()
    )
    assert told == [{"doing": "Deciding", "done": 250, "total": 501}]
    assert reader.get("/progress").json()["total"] == 0
    assert "continue, 500; efficacy shown, 1." in page.text
    assert [len(rows_of(page)), rows_of(page)[-1][0]] == [500, "500 interim look 1"]
