"""A test that asks for a service runs twice: on SQLite, and on a real PostgreSQL."""

import os
import subprocess
from contextlib import ExitStack
from itertools import count

import hypothesis
import pytest
from fastapi.testclient import TestClient

from app.server.application import create_app
from app.service.monitor import connect
from app.service.settings import Settings
from app.storage.maintenance import back_up_sqlite

pytest.register_assert_rewrite("tests.support")

from tests.support.people import Person, administrator_token  # noqa: E402
from tests.support.postgres import Postgres, programs  # noqa: E402
from tests.support.server import Server  # noqa: E402

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--kill-rounds", type=int, default=3, help="kill -9 rounds on each database")
    parser.addoption("--api-examples", type=int, default=10, help="schemathesis, for each route")
    parser.addoption("--histories", type=int, default=2, help="random ones, on each database")
    parser.addoption("--no-skips", action="store_true", help="a skipped test fails")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _without_skips(item.config, (yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _without_skips(collector.config, (yield))


def _without_skips(config, report):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipped under --no-skips: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def postgres():
    if not programs():
        pytest.skip("PostgreSQL is not installed")
    cluster = Postgres()
    yield cluster
    cluster.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    return request.param


@pytest.fixture
def new_settings(request, database, tmp_path_factory):
    def make():
        url = request.getfixturevalue("postgres").new_database() if database != "sqlite" else None
        folder = tmp_path_factory.mktemp("service") / "data"
        return Settings(data_dir=folder, database_url=url, signing_key_file=None)

    return make


@pytest.fixture
def settings(new_settings):
    return new_settings()


@pytest.fixture
def start():
    """Starts the application in this process. Each call is a worker with empty caches."""
    with ExitStack() as stack:
        yield lambda settings: stack.enter_context(TestClient(create_app(connect(settings))))


@pytest.fixture
def serve(tmp_path):
    """Starts `gslond serve` as a process."""
    servers, numbers = [], count()

    def serving(settings, *arguments, **options):
        server = Server(settings, tmp_path / f"server-{next(numbers)}.txt", *arguments, **options)
        servers.append(server)
        return server

    yield serving
    for server in servers:
        server.kill()


@pytest.fixture
def back_up(request, settings, tmp_path, monkeypatch):
    """Copies the database alone, as the manual says."""

    def copy(name="copy"):
        if settings.database_url is None:
            back_up_sqlite(settings.sqlite_file, tmp_path / name)
        else:
            programs = request.getfixturevalue("postgres").bin
            monkeypatch.setenv("PATH", str(programs), prepend=os.pathsep)
            dump = ["pg_dump", "--format=custom", f"--file={name}", settings.database_url]
            subprocess.run(dump, check=True, cwd=tmp_path)
        return tmp_path / name

    return copy


@pytest.fixture
def admin(settings, start):
    token = administrator_token(settings)
    return Person(start(settings), "root", token)


@pytest.fixture
def statistician(admin):
    return admin.add_user("statistician")


@pytest.fixture
def toy(statistician):
    """The statistician of the paper's toy trial, here with a futility rule."""
    return statistician.register(futility_p=0.5)


@pytest.fixture
def member(admin, toy):
    return lambda role: toy.grant(admin.add_user(role), role)


@pytest.fixture
def demo_server(settings, serve):
    return serve(settings, "--demo")


@pytest.fixture
def demo(demo_server):
    """The statistician of a live demo."""
    with demo_server.client() as client:
        yield Person(client, "", demo_server.demo_tokens["statistician"])


@pytest.fixture
def demo_variables(demo, tmp_path):
    """The environment with which a script reaches that demo."""
    receipts = str(tmp_path / "receipts")
    return {"URL": str(demo.client.base_url), "TOKEN": demo.token, "GSLOND_RECEIPTS": receipts}
