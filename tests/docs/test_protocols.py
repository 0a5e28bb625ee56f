"""The manual's two protocols, against a live demo. The decisions expected are the page's own."""

import re
from dataclasses import replace

import pytest

from tests.docs.manual import ROOT, blocks, run, shell
from tests.r.package import installed
from tests.support.tools import program, rscript

PAGE = "docs/protocols.md"


@pytest.fixture
def database():
    return "sqlite"


def assert_as_the_page_says(trial, section):
    text = (ROOT / PAGE).read_text(encoding="utf-8").split(f"\n## {section}\n")[1].split("\n## ")[0]
    (_, *headings), *rows = (row.split("|") for row in re.findall(r"^\|( .*)\|$", text, re.M))
    stated, found = {}, {}
    for name, *cells in rows:
        for heading, cell in zip(headings, cells, strict=True):
            if words := re.findall(r"`(\w+)`", cell):
                stated[name.strip(), heading.strip()] = words
    for name in (each["id"] for each in trial.levels()["arms"]):
        arm = trial.outlook(name)
        found[name, "Status"] = [arm["status"]]
        for each in arm["analyses"] + arm["outcome_results"]:
            found.setdefault((name, each["endpoint"]["name"]), []).append(each["decision"])
    assert found == stated
    trial.assert_sound()


def test_the_cancer_platform(demo, demo_variables, tmp_path):
    command = rscript("httr2")
    (tmp_path / "recipe.R").write_text("\n".join(["options(warn = 2)", *blocks(PAGE, "r")]))
    output = run([command, "recipe.R"], tmp_path, **demo_variables, **installed(tmp_path))
    trial = replace(demo, trial="cancer")
    assert_as_the_page_says(trial, "A cancer platform, in R")
    finals = [trial.outlook(arm)["analyses"][0] for arm in "AC"]
    assert [each["nominal_level"] for each in finals] == pytest.approx([0.0025, 0.005])
    assert finals[0]["information_fraction"] == pytest.approx(404 / 400)
    assert "Failure-free survival (not the endpoint)" in output
    assert "Overall survival (the endpoint, after the stop)" in output


def test_the_infection_platform(demo, demo_variables, tmp_path):
    program("curl")
    output = shell(blocks(PAGE, "sh"), tmp_path, **demo_variables)
    trial = replace(demo, trial="infection")
    assert_as_the_page_says(trial, "An infection platform, with curl")
    arm = trial.outlook("A")
    (look,), (later,) = arm["analyses"], arm["follow_ups"]
    assert [round(z, 2) for z in (look["boundary_z"], look["z"], later["z"])] == [3, 3.25, 2.89]
    assert "weaker than the boundary" in output.splitlines()[-1]
    assert arm["follow_up_inference"]["estimate"] == pytest.approx(1.291)
