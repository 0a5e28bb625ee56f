from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect

from app.errors import Unavailable
from app.service.startup import opened
from app.storage.tables import metadata
from tests.support.server import gslond


def test_the_migrations_build_the_tables_that_the_code_expects(settings):
    with opened(settings) as monitor, monitor.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_processes_that_migrate_at_once_do_it_once(settings):
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: gslond("migrate", settings=settings), range(4)))
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 4
    assert sum("it had none" in run.stdout for run in runs) == 1


def test_a_database_from_a_newer_version_is_refused(settings):
    with opened(settings) as monitor, monitor.database.writing("test") as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    done = gslond("serve", "--port", 0, settings=settings)
    assert done.returncode == 1
    assert "schema 9999, from a newer version" in done.stderr


def test_a_migration_that_fails_leaves_nothing_behind(settings, start):
    database = start(settings).app.state.monitor.database
    with database.writing("test") as connection:
        connection.exec_driver_sql("CREATE TABLE probes (someone_elses TEXT)")
    with pytest.raises(Unavailable) as refusal, opened(settings):
        pass
    assert "already exists" in refusal.value.cause
    with database.reading() as connection:
        assert inspect(connection).get_table_names() == ["probes"]


@pytest.mark.parametrize("database", ["sqlite"])
def test_sqlite_is_private_and_syncs_every_commit(settings):
    with opened(settings) as monitor, monitor.database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2
        for path in (settings.data_dir, *settings.data_dir.glob("*.sqlite3")):
            assert path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("database", ["postgresql"])
def test_postgresql_syncs_our_commits_whatever_its_default(settings, postgres):
    postgres.execute(f"ALTER DATABASE {settings.url.database} SET synchronous_commit = off")
    with opened(settings) as monitor, monitor.database.writing("test") as connection:
        assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"
