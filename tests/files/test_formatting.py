"""What a workbook says by other means than its values."""

import re
import subprocess

import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font

from tests.files.importing import (
    analyses_of,
    history_of,
    import_into,
    new_trial,
    parts_of,
    places_of,
    refusal_of,
    saved,
    workbook_of,
    xlsx,
    zipped,
)
from tests.files.meanings import DEATH
from tests.support.tools import rscript

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book():
    return workbook_of(
        Results=[["arm", "look", "information", "z"], ["H1", 1, 0.35, 1.2], ["H2", 1, None, 3.4]]
    )


def test_merged_information_holds_for_each_row(book):
    book.active.merge_cells("C2:C3")
    assert [each["information_fraction"] for each in analyses_of(saved(book))] == [0.35, 0.35]


def test_a_merged_result_is_refused(book):
    book.active.merge_cells("D2:D3")
    assert places_of(refusal_of(saved(book))) == [(3, "z")]


def test_a_hidden_row_is_read_with_a_warning(book):
    book.active.row_dimensions[3].hidden = True
    history = history_of(saved(book))
    assert len(history.rows) == 2
    assert "Hidden or filtered out, and read all the same: row 3" in history.warnings[0]


@pytest.mark.parametrize("cell", ["A3", "B3", "D3"])
def test_a_struck_row_is_refused(book, cell):
    book.active[cell].font = Font(strike=True)
    refusal = refusal_of(saved(book))
    assert places_of(refusal)[0][0] == 3 and "struck" in refusal.detail


def test_a_comment_speaks_like_a_note(book):
    book.active["D1"].comment = Comment("Absolute values", "A")
    assert "add a column direction" in refusal_of(saved(book)).detail


@pytest.mark.parametrize("shown_as", ['"<"0.000', "0.0,"])
def test_a_format_that_changes_the_figure_is_refused(shown_as):
    book = workbook_of(Results=[["arm", "look", "p"], ["H1", 1, 0.001]])
    book.active["C2"].number_format = shown_as
    assert places_of(refusal_of(saved(book))) == [(2, "p")]


def test_a_row_out_of_order_in_the_xml_is_read(book):
    parts = parts_of(saved(book))
    second, third = re.findall(rb"<row .*?</row>", parts[SHEET])[1:]
    parts[SHEET] = parts[SHEET].replace(second + third, third + second)
    assert [each["arm"] for each in analyses_of(zipped(parts))] == ["H1", "H2"]


@pytest.mark.parametrize(
    ("formula", "words"),
    [("D2/10", "saved as 0.004, but its inputs now give 0.4"), ("MIN(D2/10,1)", "not calculate")],
)
def test_a_formula_whose_input_a_script_changed_is_refused(formula, words):
    parts = parts_of(xlsx(["arm", "look", "p", "x"], ["H1", 1, 0.004, 4]))
    parts[SHEET] = parts[SHEET].replace(b"<v>0.004", f"<f>{formula}</f><v>0.004".encode())
    parts["xl/workbook.xml"] = re.sub(rb"<calcPr.*?/>", b"", parts["xl/workbook.xml"])
    assert words in refusal_of(zipped(parts)).detail


def test_the_tables_that_r_writes_give_one_result(tmp_path):
    script = """
    library(survival)
    deaths <- droplevels(subset(colon, etype == 2 & rx != "Lev"))
    deaths$arm <- factor(deaths$rx, labels = c("control", "A"))
    fit <- summary(coxph(Surv(time, status) ~ arm, deaths))
    write.csv(fit$coefficients, "coefficients.csv")
    write.csv2(fit$conf.int, "intervals.csv")
    write.table(data.frame(fit$coefficients), "mangled.txt")
    cat(format(fit$coefficients[, "z"], digits = 15))
    """
    command = [rscript("survival"), "-e", script.replace("\n", ";").strip("; ")]
    z = float(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)
    files = list(tmp_path.iterdir())
    assert z < -3 and len(files) == 3
    for file in files:
        trial = new_trial(("A",), procedure="LOND", endpoint=DEATH)
        ((_, decision, _),) = import_into(trial, file.read_bytes())
        assert decision.z == pytest.approx(-z, rel=1e-9), file.name
