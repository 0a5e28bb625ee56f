"""The tables of statistical programs and journals, by a layout and without one.

Those of R and Python in tables.json are those programs' output; the others are modelled on
theirs. `right` is model-labelled: each arm's decision, or null if the table holds no result for
the arm's endpoint. `layout` is null where none can read it.
"""

import csv
import io
import json
import re
from contextlib import suppress
from pathlib import Path

import pytest

from app.errors import Refusal
from tests.files.forms import FORMS
from tests.files.importing import analyses_of, history_of, import_into, new_trial

TABLES = json.loads(Path(__file__).with_name("tables.json").read_text(encoding="utf-8"))
# Nothing in these tells them from a Cox model's.
TIME_RATIOS = ("survreg", "min_aft")
BAD_ADVICE = re.compile(r"renam|remov|ignor|delet|head it", re.IGNORECASE)


def each(tables):
    return pytest.mark.parametrize("table", [*tables], ids=lambda table: table["name"])


def trial_for(table, imports=None):
    return new_trial(("A", "B"), imports, **table["design"])


def decisions(table, content=None, imports=None, **how):
    results = import_into(trial_for(table, imports), content or table["file"], **how)
    return {each.decision.arm: each.decision.decision for each in results}


def rounded(analyses):
    """A workbook keeps 16 digits."""
    return [
        {name: f"{it:.12g}" if isinstance(it, float) else it for name, it in one.items()}
        for one in analyses
    ]


def rows_of(table):
    delimiter = ";" if ";" in table["file"].partition("\n")[0] else ","
    return [
        [cell.strip() for cell in row]
        for row in csv.reader(io.StringIO(table["file"]), delimiter=delimiter)
    ]


@each(table for table in TABLES if table["layout"])
def test_a_layout_reads_its_table_however_that_is_saved(table):
    layout, rows = table["layout"], rows_of(table)
    assert decisions(table, imports="declared", layout=layout) == table["right"]
    first = analyses_of(table["file"], trial_for(table), layout=layout)
    for name, form in FORMS.items():
        for title in ([], [["Two-sided tests, control vs treatment, 80% CI"], []]):
            found = analyses_of(form([*title, *rows]), trial_for(table), layout=layout)
            assert rounded(found) == rounded(first), name


def test_only_a_table_with_no_direction_or_no_result_lacks_a_layout():
    lacking = {table["name"] for table in TABLES if table["right"] and not table["layout"]}
    assert lacking == {
        "chisq",
        "survdiff",
        "ll_logrank",
        "survdiff_recovery",
        "min_survdiff_recovery",
        "min_wilcox",
    }


@each(table for table in TABLES if table["name"] not in TIME_RATIOS)
@pytest.mark.parametrize("options", [{}, {"sides": "two"}], ids=str)
def test_a_guess_is_right_or_is_refused_with_a_harmless_proposal(table, options):
    try:
        assert decisions(table, **options) == table["right"]
    except Refusal as refusal:
        assert not BAD_ADVICE.search(
            " ".join(it["message"] for it in refusal.extra.get("errors", ()))
        )
        layout, _ = history_of(table["file"], trial_for(table), **options).proposal.offered()
        with pytest.raises(Refusal):
            decisions(table, layout=layout)


@each(table for table in TABLES if table["name"] in TIME_RATIOS)
def test_a_model_that_may_be_of_times_is_warned_of_and_a_declared_trial_refuses_it(table):
    assert "survreg" in " ".join(history_of(table["file"], trial_for(table)).warnings)
    with pytest.raises(Refusal, match="only by a layout"):
        decisions(table, imports="declared")


@each(table for table in TABLES if table["name"] not in TIME_RATIOS)
def test_a_declared_trials_proposal_has_every_doubt_that_a_guess_has(table):
    with suppress(Refusal):
        layout, _ = history_of(table["file"], trial_for(table, "declared")).proposal.offered()
        assert decisions(table, layout=layout, look="1") == table["right"]


def test_a_proposal_goes_by_the_figures_even_where_no_arm_is_recognised():
    (table,) = (table for table in TABLES if table["name"] == "emm_pairs")
    layout, missing = history_of(table["file"], trial_for(table)).proposal.offered()
    assert (layout["columns"]["p_value_two_sided"], missing) == ("p.value", ["contrast", "arms"])
    curly = table["file"].replace(" - ", " – ").replace("contrast", "CONTRAST")
    assert decisions(table, curly, layout=table["layout"]) == table["right"]
