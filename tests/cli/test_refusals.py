"""A wrong call or setting gets its cause in a sentence, and never a traceback."""

import subprocess
import sys

import pytest

from tests.support.postgres import free_port
from tests.support.server import gslond


@pytest.fixture
def database():
    return "sqlite"


def assert_refused(done, status, words):
    assert (done.returncode, done.stdout) == (status, ""), done.stderr
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert "hunter2" not in done.stderr


@pytest.mark.parametrize(
    ("command", "url", "status", "words"),
    [
        ("migrate", "mysql://me:hunter2@127.0.0.1/db", 2, "GSLOND_DATABASE_URL should be"),
        ("migrate", "hunter2", 2, "GSLOND_DATABASE_URL should be"),
        ("migrate", "postgresql://me:hunter2@127.0.0.1:{closed}/db", 1, "cannot be used"),
        ("backup", "postgresql://me:hunter2@127.0.0.1:{closed}/db", 2, "pg_dump"),
        ("backup", None, 2, "There is no database"),
    ],
)
def test_a_database_that_will_not_do(settings, command, url, status, words):
    settings = settings.model_copy(update={"database_url": url and url.format(closed=free_port())})
    assert_refused(gslond(command, settings=settings), status, words)


@pytest.mark.parametrize("command", ["user list", "token add admin", "key show"])
def test_the_wrong_folder_does_not_gain_a_database(settings, command):
    assert_refused(gslond(*command.split(), settings=settings), 2, "There is no database at /")
    assert not settings.data_dir.exists()


def test_adding_a_user_says_when_it_creates_a_database(settings):
    first, second = (gslond("user", "add", name, settings=settings) for name in "ab")
    assert (first.stderr, second.stderr) == (
        f"Creating a new database at {settings.sqlite_file}.\n",
        "",
    )


def test_a_file_that_is_no_database(settings):
    settings.data_dir.mkdir()
    (settings.data_dir / "gslond.sqlite3").write_text("arm,p_value\n" * 100)
    assert_refused(gslond("migrate", settings=settings), 1, "not a database")


def test_a_data_folder_that_is_a_file(settings):
    settings.data_dir.touch()
    assert_refused(gslond("migrate", settings=settings), 1, "set GSLOND_DATA_DIR")


def test_a_backup_overwrites_nothing(admin, settings, tmp_path):
    (tmp_path / "old.db").write_text("an older backup")
    for target in (tmp_path, tmp_path / "old.db"):
        assert_refused(gslond("backup", target, settings=settings), 2, "exists already")
    assert (tmp_path / "old.db").read_text() == "an older backup"


def test_an_expiry_in_the_past(settings):
    done = gslond("user", "add", "late", "--expires-at", "2020-01-01", settings=settings)
    assert_refused(done, 2, "has passed")


def test_help_loads_no_heavy_library():
    probe = "import sys, app.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert "typer" in loaded
    assert not {"numpy", "pydantic", "sqlalchemy", "fastapi", "matplotlib"} & set(loaded)
