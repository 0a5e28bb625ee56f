"""`gslond simulate`, from the file that it reads to those that it writes."""

import csv
import json
import runpy
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from app.cli.simulate import simulate as simulate_command
from app.errors import InvalidInput
from app.simulation.run import simulate
from app.simulation.scenario import Scenario
from tests.simulation.scenarios import scenario, settings

ROOT = Path(__file__).parents[2]
TOML = """\
arms = 10
null_share = 0.5
effect = 0.6
n_per_arm = 50
entry_gap = 20
runs = 200

[design]  # Größe
alpha = 0.025
betas = { kind = "descending", bound = 100 }
futility_p = 0.5
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = typer.Typer()
    command.command()(simulate_command)

    def run(content, *options, name="plan.json"):
        Path(name).write_bytes(content if type(content) is bytes else json.dumps(content).encode())
        return CliRunner().invoke(command, [name, *options], catch_exceptions=False)

    return run


def test_json_for_a_scenario_is_one_object_that_can_be_run_again(run):
    result = run(settings(), "--json", "--runs", "300", "--seed", "5")
    printed = json.loads(result.stdout)

    assert Scenario.model_validate(printed.pop("scenario")) == scenario(runs=300, seed=5)
    assert printed == asdict(simulate(scenario(runs=300, seed=5)))
    assert "100%" in result.stderr


def test_json_for_a_grid_is_a_list_whatever_the_workers(run):
    grid = settings(grid={"null_share": [0.5, 1]})
    alone, shared = (run(grid, "--json", "--workers", count) for count in "12")

    assert "on 2 cores" in shared.stderr
    assert alone.stdout == shared.stdout
    assert [row["power"] is None for row in json.loads(alone.stdout)] == [False, True]


def test_the_table_has_a_row_for_each_scenario(run):
    header, half, null, *_, footer = run(
        settings(grid={"null_share": [0.5, 1]})
    ).stdout.splitlines()
    power = simulate(scenario()).power

    assert header.split() == ["null_share", "power", "fdr", "saved", "true_rejections", "fwer"]
    assert half.split()[:3] == ["0.5", f"{power.mean:.4f}", f"({power.se:.4f})"]
    assert null.split()[:2] == ["1", "-"]
    assert footer.endswith("Runs: 200. Seed: 1.")


def test_csv_has_full_precision_and_no_formula(run):
    variants = {"=1+1": {"time_trend": -0.5}, 'Größe, "groß"': {"null_share": 1}}
    run(settings(variants=variants), "--csv", "out/results.csv")

    with Path("out/results.csv").open(encoding="utf-8-sig", newline="") as file:
        first, second = csv.DictReader(file)
    assert "in standard deviations" in first["notes"]
    assert (first["variant"], second["variant"]) == ("'=1+1", 'Größe, "groß"')
    assert (first["time_trend"], second["power"]) == ("-0.5", "")
    assert float(first["power"]) == simulate(scenario(time_trend=-0.5)).power.mean
    assert Path("out/results.csv").stat().st_mode == Path("plan.json").stat().st_mode


def test_a_grid_without_charts_of_its_own_gets_one_for_each_main_measure(run):
    run(settings(grid={"controls": ["concurrent", "all"]}), "--charts", "out")

    written = {file.name: file.read_bytes()[:4] for file in Path("out").iterdir()}
    assert written == {
        f"{name}.png": b"\x89PNG" for name in ("power", "fdr", "saved", "true_rejections")
    }


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("plan.toml", TOML.encode()),
        ("plan.TOML", TOML.replace("\n", "\r\n").encode("utf-8-sig")),
        ("plan.txt", TOML.encode("utf-16")),
        ("plan.txt", json.dumps(settings(arms=10.0)).encode("utf-16")),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(run, name, content):
    assert run(content, name=name).stdout == run(settings()).stdout


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("plan.json", b" \n", "is empty"),
        ("plan.json", b'{"arms": 3,\n}', "not valid JSON.*line 2"),
        ("plan.json", b'{"arms": 3, "arms": 4}', "'arms' appears twice"),
        ("plan.json", b"[]", "should hold a scenario"),
        ("plan.json", b"[3]", "Scenario 1 is 3"),
        ("plan.toml", b"effect = 0,6", "not valid TOML.*line 1"),
        ("plan.toml", TOML.encode("cp1252"), "save it as UTF-8"),
        ("plan.toml", TOML.replace("0.6", "2024-01-02").encode(), "effect is"),
    ],
)
def test_an_unreadable_file_is_refused_with_its_cause(run, name, content, cause):
    with pytest.raises(InvalidInput, match=cause):
        run(content, name=name)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InvalidInput, match=r"Cannot read .*absent\.toml: No such file"):
        simulate_command(tmp_path / "absent.toml")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--csv", "plan.json"], "it is the scenario file"),
        (["--csv", "."], "it is a folder"),
        (["--csv", "plan.json/results.csv"], "Cannot write plan.json/results.csv"),
        (["--csv", "results.csv", "--charts", "out"], "add a grid"),
    ],
)
def test_an_impossible_output_is_refused_before_the_work(run, monkeypatch, options, cause):
    monkeypatch.setattr("app.cli.simulate_progress.simulate_all", lambda *_: pytest.fail("it ran"))

    with pytest.raises(InvalidInput, match=cause):
        run(settings(), *options)
    assert [file.name for file in Path().iterdir()] == ["plan.json"]


def test_a_full_disk_leaves_the_old_results_whole(run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("results.csv").write_text("old")
    monkeypatch.setattr("os.fsync", full)

    with pytest.raises(InvalidInput, match="No space left"):
        run(settings(), "--csv", "results.csv")
    assert Path("results.csv").read_text() == "old"
    assert sorted(file.name for file in Path().iterdir()) == ["plan.json", "results.csv"]


def test_help_loads_no_numerical_library():
    code = "import sys, app.cli.simulate; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()

    assert not {"numpy", "scipy", "matplotlib", "pydantic"} & set(loaded)


def test_the_redraw_script_writes_each_study_file_s_table_and_charts(tmp_path):
    """On a small study of its own: the real one takes minutes."""
    script = tmp_path / "redraw_study.py"
    script.write_text((ROOT / "examples" / "simulation" / script.name).read_text())
    (tmp_path / "study").mkdir()
    plan = TOML + '[grid]\narms = [2, 3]\n[[charts]]\nname = "figure"\n'
    (tmp_path / "study" / "small.toml").write_text(plan, encoding="utf-8")

    runpy.run_path(str(script))["redraw"](tmp_path / "out")

    assert sorted(file.name for file in (tmp_path / "out").iterdir()) == ["figure.png", "small.csv"]
