"""The R package, against a live demo."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from app.audit.verify import read_receipt
from tests.docs.manual import run
from tests.r.package import SOURCE, installed
from tests.support.tools import rscript

HERE = Path(__file__).parent


@pytest.fixture
def database():
    return "sqlite"


def test_r_cmd_check_with_the_examples_the_tests_and_the_vignette(
    demo_server, demo_variables, tmp_path
):
    rscript("httr2", "knitr", "markdown", "MASS", "survival", "testthat", "withr")
    # With no repository to ask, the check stays on this machine.
    (tmp_path / "profile.R").write_text("options(repos = character())\n")
    variables = demo_variables | {
        "GSLOND_PRACTICE": "true",
        "GSLOND_ADMIN_TOKEN": demo_server.demo_tokens["administrator"],
        "R_PROFILE_USER": str(tmp_path / "profile.R"),
    }
    run(["R", "CMD", "build", SOURCE], tmp_path, **variables)
    (archive,) = tmp_path.glob("gslond_*.tar.gz")
    # The build has just run the vignette.
    output = run(
        ["R", "CMD", "check", "--no-manual", "--no-vignettes", archive], tmp_path, **variables
    )

    findings = re.findall(r"\* checking (.*) \.\.\. (?:NOTE|WARNING)\n((?:[^*].*\n)*)", output)
    licence = "Non-standard license specification:\n  No licence has been chosen\n"
    assert findings == [("DESCRIPTION meta-information", f"{licence}Standardizable: FALSE\n")]
    assert re.search(r"Status: 1 (WARNING|NOTE)\n", output)
    checked = tmp_path / "gslond.Rcheck"
    assert "[ FAIL 0 | WARN 0 | SKIP 0 |" in (checked / "tests/testthat.Rout").read_text()
    assert "Sound. Trial demo" in (checked / "gslond-Ex.Rout").read_text()
    vignette = (checked / "gslond/doc/platform.html").read_text()
    assert "Sound. Trial colon-" in vignette
    assert demo_variables["TOKEN"] not in vignette


def test_the_help_pages_are_those_of_the_source(tmp_path):
    copy = shutil.copytree(
        SOURCE, tmp_path / "r", ignore=shutil.ignore_patterns("man", "NAMESPACE")
    )
    run([rscript("httr2", "roxygen2"), "-e", "roxygen2::roxygenise()"], copy)

    def generated(root):
        return {file.name: file.read_text() for file in (root / "NAMESPACE", *root.glob("man/*"))}

    assert generated(copy) == generated(SOURCE), "run roxygen2::roxygenise() in clients/r"


@pytest.mark.parametrize("client", ["pasted", "package"])
def test_a_script_for_the_pasted_function_still_works(client, demo, demo_variables, tmp_path):
    command = rscript("httr", "httr2")
    if client == "pasted":
        start, library = (HERE / "pasted_function.R").read_text(), {}
    else:
        start, library = "library(gslond)\n", installed(tmp_path)
    (tmp_path / "script.R").write_text(start + (HERE / "old_script.R").read_text())
    (tmp_path / "results.csv").write_text("arm,look,p_value\nB,2,0.5\n")
    output = run([command, "script.R"], tmp_path, **demo_variables, **library)

    trial = replace(demo, trial="from-r")
    stored = [entry["data"]["p_value"] for entry in trial.log() if "p_value" in entry["data"]]
    assert stored == [float.fromhex(*re.findall(r"exactly (\S+)", output)), 0.000149, 1 / 3, 0.5]
    assert "A shows efficacy" in output
    assert "ids must differ in more than letter case" in output
    assert trial.arm("B + C")["status"] == "withdrawn"
    trial.assert_sound([read_receipt((tmp_path / "receipt.json").read_text())])
