"""Each release's public names still import, and take the arguments that they took.

The lists are frozen. A line is `module:name`, with a function's or a class's parameters, in which
`=` marks a default.
"""

import inspect
import re
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

HERE = Path(__file__).parent
PROMISED = re.compile(r"(stats|trial|audit|simulation|errors|cli\.simulate)[.:]")


def works(line):
    module, name, parameters = re.fullmatch(r"([\w.]+):([\w.]+)(?:\((.*)\))?", line).groups()
    try:
        found = reduce(getattr, name.split("."), import_module(f"app.{module}"))
    except (ImportError, AttributeError):
        return False
    return parameters is None or takes(inspect.signature(found), re.findall(r"[^, ]+", parameters))


def takes(signature, parameters):
    """Whether every call that fitted the old parameters fits, and means the same."""
    old = [each for each in parameters if not each.startswith("*")]
    last = next((at for at, each in enumerate(parameters) if each.startswith("*")), None)
    positional = [each.rstrip("=") for each in parameters[:last]]
    try:
        signature.bind(**{each.rstrip("="): 0 for each in old})
        signature.bind(**{each: 0 for each in old if not each.endswith("=")})
        bound = signature.bind_partial(*positional).arguments
    except TypeError:
        return False
    return all(bound.get(name) == name for name in positional)


def named_as_gone():
    """By module, from the list in the upgrade notes."""
    page = (HERE.parents[1] / "docs/python.md").read_text(encoding="utf-8")
    rows = re.findall(r"^- `app\.([\w.]+)`: (.*)$", page.partition("## Upgrading")[2], re.M)
    return {f"{module}:{name}" for module, names in rows for name in re.findall(r"`(.+?)`", names)}


def broken(release):
    lines = (HERE / f"{release}.txt").read_text().splitlines()
    names = {line.partition("(")[0] for line in lines if not works(line)}
    # A class that has gone takes its methods with it.
    return {name for name in names if name.rpartition(".")[0] not in names}


def test_a_released_name_works_or_is_internal_and_named_in_the_upgrade_notes():
    gone = broken("1.0.0") | broken("1.1.0")
    assert [name for name in gone if PROMISED.match(name)] == []
    assert gone == named_as_gone()


@pytest.mark.parametrize(
    "line",
    [
        "trial.commands:withdraw(reason, arm)",
        "trial.commands:withdraw(arm, why)",
        "trial.commands:withdraw(arm, reason=)",
        "trial.commands:withdrew",
        "trial.nothing:withdraw",
    ],
)
def test_a_break_would_be_noticed(line):
    assert works("trial.commands:withdraw(arm, reason)") and not works(line)


def test_a_star_brings_old_names_and_a_patch_takes_effect(monkeypatch):
    names = {"timing": "mine"}
    for module in ("timing", "decide", "levels"):
        exec(f"from app.trial.{module} import *", names)
    assert names["timing"] == "mine" and "standing" in names
    assert takes(inspect.signature(names["information_of"]), ["arm", "analysis"])
    new = import_module("app.trial.deciding.decide")
    before = new.current_level, new.explain
    with monkeypatch.context() as patch:
        patch.setattr("app.trial.decide.standing", "patched")
        patch.setattr("app.trial.decide.explain", "patched")
        assert new.current_level == "patched"
    assert (new.current_level, new.explain) == before


def test_a_program_for_an_earlier_release_runs():
    program = """
import app.trial.committee.meetings
from app.trial import commands, levels
from app.trial.analysis import *
from app.trial.design import Registration
from app.trial.explain import explain
from app.trial.meaning.estimates import deciding_test
from app.trial.state import Trial
from app.stats.boundaries import Boundary

design = {"alpha": 0.05, "betas": {"kind": "equal", "bound": 2}, "looks": [1]}
asked = Registration(id="t", title="T", design=design, arms=[{"id": "A"}])
trial, sent = Trial("t", commands.register(asked, "ada")), Analysis(arm="A", look=1, p_value=0.01)
made, arm = commands.submit(trial, sent).decision, trial.arms[0]
at, boundary = levels.standing(trial, arm), Boundary(made.boundary_p, made.boundary_z)
assert explain(trial.design, arm, at, sent, boundary, "rejected") == made.explanation
assert deciding_test(sent, None) is sent and app.trial.committee.meetings.in_force(trial) == []
print(made.decision, at.level)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("rejected 0.025\n", "")
