"""A table that needs a layout, from its upload to the next meeting's."""

import pytest

from tests.support.browsing import CONFIRM, Reader, errors_of, form_with, rows_of, values_of
from tests.support.people import body

PREVIEW = "Preview the file"
SCORE = {"name": "Score", "measure": "mean_difference", "benefit": "higher"}
PAIRS = (
    b"<b>Pairs</b>\ncontrast,estimate,SE\nControl - A,-2.4987,0.7998\nControl - B,2.8524,0.7998\n"
)
MEANING = {
    "arms": "Control - A = A\nControl - B = B",
    "contrast": "control_vs_treatment",
    "look": "1",
    "name": "pairs",
    "reason": "Ours.",
}


@pytest.fixture
def trial(statistician):
    trial = statistician.register(arms="AB", endpoint=SCORE)
    body(trial.post("amend", {"imports": "declared", "reason": "Safer."}), 201)
    return trial


@pytest.fixture
def reader(trial):
    return Reader(trial)


def proposed(reader):
    return reader.press(reader.page("enter"), PREVIEW, 422, PAIRS)


def test_a_layout_is_completed_read_back_and_saved_with_its_results(trial, reader):
    page = proposed(reader)
    assert "<b>Pairs</b>" in page.text and rows_of(page)[1] == [
        "4",
        "Control - B",
        "2.8524",
        "0.7998",
    ]
    values = values_of(form_with(page, PREVIEW))
    assert (values["columns.estimate"], values["arms"].split()) == (
        "=estimate",
        ["Control", "-", "A", "=", "Control", "-", "B", "="],
    )
    preview = reader.press(page, PREVIEW, **MEANING)
    assert "B's score is 2.85 lower than control's, which is worse." in preview.text
    assert len(trial.log()) == 2
    assert reader.press(preview, CONFIRM).one("h1").text == "On record"
    assert [entry["type"] for entry in trial.log()[2:]] == [
        "layout.saved.v1",
        *["analysis.decided.v1"] * 2,
    ]
    trial.assert_sound()


def test_the_file_and_what_was_typed_survive_a_refusal_and_going_back(reader):
    page = reader.press(proposed(reader), PREVIEW, 422, **MEANING | {"contrast": ""})
    assert "contrast" in errors_of(page)
    back = reader.press(reader.press(page, PREVIEW, contrast="treatment_vs_control"), "Go back")
    assert values_of(form_with(back, PREVIEW))["arms"] == MEANING["arms"].replace("\n", "\r\n")
    assert "which is worse" in reader.press(back, PREVIEW, contrast="control_vs_treatment").text


def test_a_saved_layout_passes_through_its_form_unchanged(trial, reader):
    layout = {
        "name": "all",
        "columns": {
            "arm": "",
            "estimate": "d",
            "ci_lower": "CI",
            "ci_upper": "CI",
            "information_fraction": "i",
        },
        "arms": {"x = 1": "A", "age": None},
        "where": {"PARAM": "a=b"},
        "contrast": "control_vs_treatment",
        "scale": "natural",
        "ci_level": 0.9,
        "percent": ["information_fraction"],
        "looks_in_order": True,
    }
    body(trial.post("layouts", layout | {"reason": "Ours."}), 201)
    preview = reader.press(
        reader.page("enter"), PREVIEW, file=b",PARAM,d,CI,i\nx = 1,a=b,-2,-3 to -1,52\n"
    )
    reader.press(reader.press(reader.press(preview, "Go back"), PREVIEW), CONFIRM)
    _, _, saved, decided = trial.log()
    assert (saved["data"]["layout"], decided["data"]["layout"]) == (layout, "all")


def test_a_layout_that_changed_after_the_preview_stores_nothing(trial, reader):
    reader.press(reader.press(proposed(reader), PREVIEW, **MEANING), CONFIRM)
    final = (
        PAIRS.replace(b"0.7998", b"0.5655").partition(b"Control - A")[0]
        + b"Control - B,2.8524,0.5655"
    )
    preview = reader.press(reader.page("enter"), PREVIEW, file=final, look="final")
    (layout,) = body(trial.get("layouts"))["layouts"]
    body(
        trial.post("layouts", layout | {"contrast": "treatment_vs_control", "reason": "A slip."}),
        201,
    )
    assert "2.85 higher" in reader.press(preview, CONFIRM, 409).text
    assert trial.log()[-1]["type"] == "layout.saved.v1"


def test_a_layout_form_left_open_names_what_it_would_undo_of_a_colleagues(trial, reader):
    page = proposed(reader)
    assert not reader.press(page, PREVIEW, **MEANING).all(id="replaced")
    theirs = {
        "name": "Pairs",
        "columns": {"arm": "contrast", "estimate": "estimate", "standard_error": "SE"},
    }
    body(
        trial.post(
            "layouts",
            theirs | {"scale": "natural", "contrast": "treatment_vs_control", "reason": "Mine."},
        ),
        201,
    )
    warning = reader.press(page, PREVIEW, **MEANING).one(id="replaced")
    assert "replaces the layout" in warning.text
    assert any("goes from “treatment" in each.text.lower() for each in warning.all("li"))


def test_the_excerpt_of_a_table_says_what_it_leaves_out(reader):
    wide = ",".join(f"c{number}" for number in range(67))
    table = f"contrast,estimate,SE,{wide}\nControl - A,-2.5,0.8,{'x' * 90}{',1' * 66}\n"
    page = reader.press(reader.page("enter"), PREVIEW, 422, table.encode())
    assert "And 10 more columns." in page.text
    assert rows_of(page)[0][4] == f"{'x' * 79}…"


def test_the_user_says_that_a_table_holds_another_outcome(statistician):
    pain = {"name": "Pain", "measure": "mean_difference", "benefit": "lower"}
    trial = statistician.register(arms="AB", endpoint=SCORE, outcomes=[pain])
    reader, file = Reader(trial), b"arm,look,estimate,standard_error\nA,1,2.5,0.8\n"
    page = reader.press(reader.page("enter"), PREVIEW, 422, file, holds="=Pain")
    assert values_of(form_with(page, PREVIEW))["holds"] == "=Pain"
    preview = reader.press(page, PREVIEW, name="pain", reason="Ours.")
    assert "A's pain is 2.5 higher than control's, which is worse." in preview.text
    assert "stage 1 of Pain" in preview.text
    assert reader.press(preview, CONFIRM).one("h1").text == "On record"
    assert trial.log()[-1]["type"] == "outcome.decided.v1"
    assert "on record already" in reader.press(reader.page("enter"), PREVIEW, 200, file).text

    trial.decide("A", 1, z=6)
    page = reader.press(reader.page("enter"), PREVIEW, 422, file, holds="follow-ups")
    preview = reader.press(page, PREVIEW, name="later", reason="Ours.")
    assert "A's score is 2.5 higher" in preview.text and "follow-up 1" in preview.text
    reader.press(preview, CONFIRM)
    assert trial.log()[-1]["type"] == "follow_up.added.v1"
    trial.assert_sound()


def test_no_list_in_the_form_is_cut_in_silence(reader):
    file = "contrast,estimate,SE\n" + "".join(f"site {n},1.5,0.5\n" for n in range(250))
    page = reader.press(reader.page("enter"), PREVIEW, 422, file.encode())
    assert len(values_of(form_with(page, PREVIEW))["arms"].splitlines()) == 250
    page = reader.press(page, PREVIEW, 422, **{"long_form.names": "=contrast"})
    assert "Only 200 of the 250 names" in page.text
