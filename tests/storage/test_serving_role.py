"""The two roles of docker-compose.yml, by its own command, on a database of release 1.0.0."""

import json
import re

import psycopg
import pytest
from sqlalchemy import make_url

from app.service.startup import alarms, opened
from tests.docs.manual import ROOT
from tests.support.browsing import Reader
from tests.support.frozen import FORMAT_1
from tests.support.people import Person, body
from tests.support.server import gslond

(COMMAND,) = re.findall(
    r'command: (\["gslond", "migrate".*)', (ROOT / "docker-compose.yml").read_text()
)


@pytest.mark.parametrize("database", ["postgresql"])
def test_the_service_works_under_a_role_that_cannot_touch_a_log(
    settings, start, tmp_path, monkeypatch
):
    FORMAT_1.copy_to(settings)
    command = [word.replace("/keys", str(tmp_path)) for word in json.loads(COMMAND)[1:]]
    for _ in range(2):
        done = gslond(*command, settings=settings)
        assert done.returncode == 0, done.stderr

    monkeypatch.setenv("PGPASSFILE", str(tmp_path / "pgpass"))
    url = make_url(settings.database_url)._replace(username="gslond_service", password=None)
    limited = settings.model_copy(update={"database_url": url.render_as_string()})
    with opened(limited) as monitor:
        assert alarms(monitor, in_full=True) == []
    person = Person(start(limited), "statistician", FORMAT_1.token).register("new")
    person.decide("H1", 1, 0.2345)
    (reader := Reader(person)).press(reader.page(), "Sign out")
    body(person.get("/readyz"))
    person.assert_sound()

    with psycopg.connect(limited.database_url, autocommit=True) as connection:
        for statement in (
            "DELETE FROM entries",
            "DELETE FROM heads",
            "DROP TRIGGER entries_append_only ON entries",
            "ALTER TABLE entries DISABLE TRIGGER ALL",
            "SET session_replication_role = replica",
        ):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                connection.execute(statement)
    refusal = gslond("migrate", "--serving-role", "gslond", settings=settings)
    assert refusal.returncode == 2 and "owns the tables" in refusal.stderr
