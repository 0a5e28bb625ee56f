"""The manual's recipes, against a live demo."""

import re
import sys
from dataclasses import replace

import pytest

from app.audit.verify import read_receipt
from app.service.settings import Settings
from app.service.startup import opened
from tests.docs.manual import ROOT, blocks, run, shell
from tests.r.package import installed
from tests.support.people import body
from tests.support.server import environment
from tests.support.tools import program, rscript

GUIDE = "docs/statistician.md"


@pytest.fixture
def database():
    return "sqlite"


def test_the_first_decision_of_the_readme(demo, demo_variables, tmp_path):
    program("curl")
    output = shell(blocks("README.md", "sh", "Your first decision")[1:], tmp_path, **demo_variables)
    quoted = re.findall(r"^> (.*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert output == " ".join(quoted) + "\n"
    levels = [arm["nominal_level"] for arm in replace(demo, trial="first").levels()["arms"]]
    assert levels == pytest.approx([0.05 / 3, 0.1 / 3, 0.1 / 3])


def test_the_python_interface(demo, tmp_path):
    (tmp_path / "log.jsonl").write_bytes(replace(demo, trial="demo").export())
    (tmp_path / "keys.pem").write_text(demo.get("/v1/signing-key").text)
    output = run([sys.executable, "-c", *blocks("docs/python.md", "python")], tmp_path)
    assert [output] == blocks("docs/python.md", "text")


def test_curl(demo, demo_variables, tmp_path):
    program("curl")
    shell(blocks(GUIDE, "sh"), tmp_path, **demo_variables)
    trial = replace(demo, trial="platform")
    assert [(arm["status"], arm["released"]) for arm in body(trial.get())["arms"]] == [
        ("open", None),
        ("retained", "retained"),
        ("open", None),
        ("withdrawn", None),
        ("open", None),
    ]
    revised = [entry["data"] for entry in trial.log() if entry["type"] == "decision.revised.v1"]
    assert [revised[-1][side]["decision"] for side in ("old", "new")] == ["rejected", "retained"]
    trial.assert_sound()


def test_r(demo, demo_variables, tmp_path):
    command = rscript("httr2", "survival")
    (tmp_path / "recipe.R").write_text(*blocks(GUIDE, "r"))
    variables = demo_variables | installed(tmp_path)
    output = run([command, "recipe.R"], tmp_path, **variables)
    assert "A shows efficacy" in output
    assert "the hazard ratio for Death is 0.690" in " ".join(output.split())
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    receipts = [read_receipt(file.read_text()) for file in tmp_path.glob("receipts/from-r/*.json")]
    assert len(receipts) == 3
    replace(demo, trial="from-r").assert_sound(receipts)


def test_python(demo, demo_variables, tmp_path):
    output = run([sys.executable, "-c", *blocks(GUIDE, "python")], tmp_path, **demo_variables)
    assert output.splitlines()[1:] == ["A rejected 0.0025", "B open 0.005"]
    receipt = read_receipt((tmp_path / "receipt.json").read_text())
    replace(demo, trial="from-python").assert_sound([receipt])


def test_the_example_file(demo, demo_variables):
    program("curl")
    demo.register()
    output = shell(blocks("docs/files.md", "sh"), ROOT, TRIAL="toy", **demo_variables)
    assert '"recorded":4' in output


def test_the_auditors_commands(demo_variables, tmp_path):
    program("curl")
    script = [
        blocks("docs/auditor.md", "sh", section)[0]
        for section in ("Verify the log", "Keep receipts", "Who saw what", "Read a finding")
    ]
    output = shell(
        [*script[:-1], f"{script[-1].strip()} || echo exit $?"], tmp_path, **demo_variables
    )
    sound, unsound = (text.splitlines()[0] for text in blocks("docs/auditor.md", "text"))
    assert (output.count(sound), output.count(unsound)) == (2, 1)
    assert "Sound. Log demo (access)" in output and output.endswith("exit 1\n")


def test_the_operators_commands(settings, tmp_path):
    with opened(settings):
        pass
    script = [
        blocks("docs/operator.md", "sh", section)[0]
        for section in ("Users and tokens", "The signing key", "Backup")
    ]
    output = shell(script, tmp_path, **environment(settings))
    assert "Meeting room" in output
    assert (tmp_path / "public-keys.pem").read_text().count("BEGIN PUBLIC KEY") == 2
    copy = tmp_path / "backups" / "monday" / settings.key_file.name
    assert copy.read_text() == settings.key_file.read_text()
    later = blocks("docs/operator.md", "sh", "Backup")[-1:] + blocks(
        "docs/operator.md", "sh", "Upgrades"
    )
    output = shell(later, tmp_path, **environment(settings))
    assert "entered again: nothing" in output and "nothing to adopt" in output


@pytest.mark.parametrize("database", ["postgresql"])
def test_the_operators_commands_on_postgresql(settings, postgres, tmp_path):
    """In the page's order, and so under the serving role that it sets."""
    service = f"{settings.url.database}_service"
    postgres.execute(f"CREATE ROLE {service} LOGIN PASSWORD 'p'")
    limited = f"postgresql://{service}:p@{settings.database_url.split('@')[1]}"
    (setting_up,) = blocks("docs/operator.md", "sh", "PostgreSQL and replicas")
    for pattern, ours in {
        r"postgresql://gslond@\S+": settings.database_url,
        r"'postgresql://gslond_service\S+": limited,
        "gslond_service": service,
        "/keys": str(tmp_path),
        "gslond serve.*": "gslond user invite chair",
    }.items():
        setting_up = re.sub(pattern, ours, setting_up)
    _, dump, restore = blocks("docs/operator.md", "sh", "Backup")
    restore = f"GSLOND_DATABASE_URL={settings.database_url} {restore}"
    script = [
        f"PATH={postgres.bin}:$PATH",
        setting_up,
        dump,
        *blocks("docs/operator.md", "sh", "The signing key"),
        restore.replace("backups/monday", "gslond.dump"),
        dump,
        "gslond check",
    ]
    output = shell(script, tmp_path, **environment(settings))
    assert "is retired in every log" in output and "Every log is whole" in output


def test_compose_passes_on_every_setting_and_keeps_no_dump_with_the_key():
    compose = (ROOT / "docker-compose.yml").read_text(encoding="utf-8")
    passed = re.findall(r"GSLOND_(\w+): \$\{GSLOND_\1:-}", compose)
    own = {"data_dir", "database_url", "signing_key_file"}
    assert {name.lower() for name in passed} == Settings.model_fields.keys() - own
    assert "GSLOND_DATA_DIR" not in compose and "replaced:/data" in compose
