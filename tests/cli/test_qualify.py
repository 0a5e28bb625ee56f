"""`gslond qualify`: the real command once, then each way to fail on one case of each check."""

import platform
import re
from datetime import UTC, datetime
from importlib import metadata

import pytest
import scipy
import typer

from app import __version__
from app.cli.maintenance import qualify
from app.errors import InvalidInput
from app.qualification import checks
from app.qualification.checks import Outcome
from app.qualification.report import write_up
from tests.support.server import gslond


@pytest.fixture
def database():
    return "sqlite"


@pytest.fixture
def references(monkeypatch):
    """The first case of each file, free to edit. The exports' check is slow, and uses none."""
    names = (*checks.BOUNDARY_TOLERANCES, *checks.TRIAL_TOLERANCES, *checks.INFERENCE_TOLERANCES)
    names += ("reassessed-rpact", "spending-times")
    cases = {name: checks.reference(name)[:1] for name in names}
    monkeypatch.setattr(checks, "reference", cases.__getitem__)
    monkeypatch.setattr(checks, "_evidence", lambda monitor: [(1, 1)])
    return cases


def results(report):
    return dict(re.findall(r"^\| ([^|]+) \| \d+ \|[^|]+\|[^|]+\| (.*) \|$", report, re.MULTILINE))


def failures(folder):
    with pytest.raises(typer.Exit) as stop:
        qualify(folder / "report.md")
    report = (folder / "report.md").read_text(encoding="utf-8")
    assert stop.value.exit_code == 1 and report.splitlines()[0].endswith(": FAILED")
    return {name: result for name, result in results(report).items() if result != "passed"}


def test_a_sound_installation_gets_a_dated_report_with_versions(tmp_path, settings):
    before = datetime.now(UTC).replace(microsecond=0)
    done = gslond("qualify", settings=settings, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    (path,) = tmp_path.iterdir()
    report = path.read_text(encoding="utf-8")
    assert report in done.stdout and not settings.data_dir.exists()

    assert report.startswith(f"# Qualification of gslond-monitor {__version__}: PASSED\n")
    assert list(results(report).values()) == ["passed"] * 12
    named = datetime.fromisoformat(path.stem.removeprefix("gslond-qualification-"))
    run = datetime.fromisoformat("{}T{}Z".format(*re.findall(r"on (\S+) at (\S+) UTC", report)[0]))
    assert before <= named <= run <= datetime.now(UTC)
    assert f"- Python {platform.python_version()}\n" in report
    assert f"- scipy {scipy.__version__}\n" in report


@pytest.mark.parametrize("factor", [1 + 2e-8, float("nan")])
def test_a_wrong_boundary_fails_its_check_alone(references, tmp_path, factor):
    values = references["boundaries"][0]["boundary_p"]
    values[1] *= factor
    ((name, result),) = failures(tmp_path).items()
    assert name == "boundaries" and f"value 2: expected {values[1]!r}, found 0.2214" in result


def test_a_wrong_decision_fails(references, tmp_path):
    references["trials-recovery"][0]["analyses"][0]["expected"]["decision"] = "futile"
    ((name, result),) = failures(tmp_path).items()
    assert name == "trials-recovery" and "expected 'futile', found 're" in result


def test_reference_values_that_are_missing_fail(references, tmp_path):
    references["boundaries"].clear()
    del references["trials-two-looks"]
    assert failures(tmp_path) == {
        "boundaries": "FAILED: no values",
        "trials-two-looks": "FAILED: KeyError: 'trials-two-looks'",
    }


def test_a_damaged_installation_still_gets_a_readable_report(monkeypatch):
    monkeypatch.setattr(metadata, "requires", lambda name: ["a-package-since-removed>=1"])
    report = write_up([Outcome("fonts", 0, 0, 0, "Error: a | b\nc")], datetime.now(UTC))
    assert results(report) == {"fonts": r"FAILED: Error: a \| b c"}
    assert "- a-package-since-removed is not installed\n" in report


def test_a_folder_that_is_not_there_is_a_wrong_call(tmp_path):
    with pytest.raises(InvalidInput, match="Cannot write"):
        qualify(tmp_path / "absent" / "report.md")
