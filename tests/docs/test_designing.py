"""The recipes of docs/choosing-a-design.md."""

import hashlib
from dataclasses import replace

import pytest
import rfc8785

from tests.docs.manual import ROOT, blocks, run, shell
from tests.r.package import installed
from tests.support.people import body
from tests.support.tools import rscript

PAGE = "docs/choosing-a-design.md"


@pytest.fixture
def database():
    return "sqlite"


def test_the_commands(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    lines = "".join(blocks(PAGE, "sh")).splitlines()
    assert "Design hash: " in shell([f"{line} --runs 50" for line in lines], tmp_path)
    assert (tmp_path / "design.pdf").read_bytes().startswith(b"%PDF")
    assert list(tmp_path.glob("bound/*.png"))


def test_r_registers_a_design_whose_hash_is_as_described(demo, demo_variables, tmp_path):
    (tmp_path / "recipe.R").write_text(*blocks(PAGE, "r"))
    run([rscript("httr2"), "recipe.R"], tmp_path, **demo_variables, **installed(tmp_path))
    trial = replace(demo, trial="four-arms")
    first = trial.log()[0]["data"]
    for arm in first["arms"]:
        del arm["beta"]
    hashed = rfc8785.dumps({"design": first["design"], "arms": first["arms"]})
    assert body(trial.get())["design_hash"] == hashlib.sha256(hashed).hexdigest()
