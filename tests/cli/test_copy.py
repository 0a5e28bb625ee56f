"""`gslond copy`, and a backup into a folder that is there already."""

from dataclasses import replace

import pytest

from tests.support.people import STRONG, WEAK, body
from tests.support.server import gslond


@pytest.fixture
def database():
    return "sqlite"


def test_to_postgresql_and_back(toy, member, settings, postgres, start, tmp_path):
    member("dmc").levels()
    toy.decide("H1", 1, STRONG, note="é \u2028 😀")
    for arm, url in (("H2", postgres.new_database()), ("H3", f"sqlite:///{tmp_path}/back.sqlite3")):
        export, accesses = toy.export(), toy.accesses()
        done = gslond("copy", url, settings=settings)
        assert done.returncode == 0 and "Verified toy" in done.stdout, done.stderr
        again = gslond("copy", url, settings=settings)
        assert again.returncode == 2 and "not empty" in again.stderr
        settings = settings.model_copy(update={"database_url": url})
        toy = replace(toy, client=start(settings))
        assert (toy.accesses(), toy.export()) == (accesses, export)
        assert toy.decide(arm, 1, WEAK)["rejections_counted"] == 1
        assert toy.verdict("access-log/export").finding is None
    body(toy.get("/readyz"))


def test_a_backup_goes_into_an_empty_folder_without_replacing_it(toy, settings, tmp_path):
    (tmp_path / "mount/lost+found").mkdir(parents=True)
    before = (tmp_path / "mount").stat().st_ino
    assert gslond("backup", tmp_path / "mount", settings=settings).returncode == 0
    assert (tmp_path / "mount").stat().st_ino == before
    assert (tmp_path / "mount/gslond.sqlite3").exists()
