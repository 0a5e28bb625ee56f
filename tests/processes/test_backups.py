"""A copy taken during writes restores and verifies."""

import subprocess

import pytest

from tests.support.server import gslond
from tests.support.writers import ROOMY_BETAS, Writers, assert_all_kept


def copy_during_writes(server, root_of, copy):
    """Returns what had been acknowledged when the copying began."""
    root_of(server).register(arms=(), betas=ROOMY_BETAS)
    writers = Writers([root_of(server) for _ in range(3)])
    try:
        writers.wait_for_more(20)
        acknowledged = [*writers.decisions], [*writers.receipts]
        copy()
        writers.wait_for_more(1)
    finally:
        writers.stop()
    return acknowledged


def assert_restored(person, acknowledged):
    assert_all_kept(person, *acknowledged)
    assert person.post("arms", {"id": "afterwards"}).status_code == 201


@pytest.mark.parametrize("database", ["sqlite"])
@pytest.mark.parametrize("name", ["copy", "copy/gslond.sqlite3"])
def test_gslond_backup(settings, serve, root_of, tmp_path, name):
    def copy():
        done = gslond("backup", tmp_path / name, settings=settings)
        assert done.returncode == 0, done.stderr

    acknowledged = copy_during_writes(serve(settings), root_of, copy)
    key_file = settings.key_file if name.endswith(".sqlite3") else None
    restored = {"data_dir": tmp_path / "copy", "signing_key_file": key_file}
    assert_restored(root_of(serve(settings.model_copy(update=restored))), acknowledged)


@pytest.mark.parametrize("database", ["postgresql"])
def test_pg_dump_as_in_the_operators_guide(settings, serve, root_of, postgres, tmp_path):
    def run(program, *arguments):
        subprocess.run([postgres.bin / program, *arguments], check=True, cwd=tmp_path)

    def copy():
        run("pg_dump", "--format=custom", "--file=gslond.dump", settings.database_url)

    acknowledged = copy_during_writes(serve(settings), root_of, copy)
    empty = postgres.new_database()
    run("pg_restore", "--no-owner", "--single-transaction", f"--dbname={empty}", "gslond.dump")
    restored = settings.model_copy(update={"database_url": empty})
    assert_restored(root_of(serve(restored)), acknowledged)
