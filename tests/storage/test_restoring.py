"""A restore names all that it loses, and does all or nothing."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import psycopg
import pytest

from app.audit.signing import Signer
from app.errors import Conflict, InvalidInput, Unavailable
from app.service.safekeeping.losses import inventory_of
from app.service.safekeeping.restoring import restore
from app.service.startup import alarms, opened
from app.service.trust import key_changes
from app.storage import keys, replacing
from app.trial.input.fields import Justification
from tests.support.frozen import FORMAT_1, FORMAT_2
from tests.support.people import STRONG, WEAK, Person
from tests.support.server import gslond
from tests.support.tampering import append_unsigned, edit


@pytest.fixture
def restored(settings, start):
    """Also gives the person a new server, as the old one must not go on."""

    def run(backup, person, into=settings, **options):
        person.client.app.state.monitor.database.close()
        done = restore(into, backup, "cli:test", "A test.", **options)
        assert done.damaged == []
        return done, replace(person, client=start(into))

    return run


def replace_key(settings):
    with opened(settings, with_key=False) as monitor:
        return key_changes.replace_key(monitor, "cli:test", Justification(reason="Exposed."))


def test_a_fork_is_lost_though_the_backup_is_longer(toy, back_up, restored):
    monday = back_up("monday")
    for arm in ("H1", "H2", "H3"):
        toy.decide(arm, 1, WEAK)
    tuesday = back_up("tuesday")
    done, toy = restored(monday, toy)
    assert done.lost == ["entries 2 to 4 of the trial toy"]
    toy.decide("H1", 1, STRONG)
    toy.register("new")
    done, toy = restored(tuesday, toy)
    assert done.lost == ["entry 1 of the trial new", "entries 2 to 3 of the trial toy"]
    assert "entries 2 to 3 of the access log of toy" in done.lost_records
    done, toy = restored(tuesday, toy)
    assert done.lost == [] and "entry 5 of the trial toy" in done.lost_records
    toy.assert_sound()
    # What a restore keeps can itself be restored.
    assert restored(done.kept, toy)[0].lost == []


@pytest.mark.parametrize("database", ["sqlite"])
@pytest.mark.parametrize("table", ["members", "heads", "entries"])
def test_losses_are_named_from_the_tables_that_can_be_read(toy, settings, back_up, restored, table):
    copy = back_up()
    toy.decide("H1", 1, STRONG)
    toy.register("new")
    toy.client.app.state.monitor.database.close()
    with closing(sqlite3.connect(settings.sqlite_file)) as file:
        file.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        (size,) = file.execute("PRAGMA page_size").fetchone()
        pages = file.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", [table])
        (page,) = pages.fetchone()
    with settings.sqlite_file.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))
    lost = restored(copy, toy)[0].lost
    assert lost[0] == "entry 1 of the trial new" and lost[1].endswith(" 2 of the trial toy")


def test_what_lies_past_a_signed_head_is_named(toy, admin, back_up, restored):
    copy, monitor = back_up(), toy.client.app.state.monitor
    toy.decide("H1", 1, WEAK)
    append_unsigned(monitor, "toy", lambda: toy.decide("H2", 1, STRONG))
    append_unsigned(monitor, "(administration)", lambda: admin.add_user("late"))
    done, _ = restored(copy, toy)
    assert done.could_compare
    assert done.lost[:2] == ["entries 2 to 3 of the trial toy", "the user late"]


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM entries WHERE trial = 'toy' AND seq > 1",
        "UPDATE entries SET hash = 'x' WHERE trial = 'toy' AND seq = 1",
        "UPDATE heads SET body = 'x'",
    ],
)
def test_damage_neither_hides_nor_adds_a_loss(toy, back_up, restored, damage):
    toy.decide("H1", 1, WEAK)
    copy = back_up()
    toy.decide("H2", 1, WEAK)
    edit(toy.client.app.state.monitor, "entries", damage)
    expected = "entries 2 to 3" if damage.startswith("DELETE") else "entry 3"
    assert restored(copy, toy)[0].lost == [f"{expected} of the trial toy"]


@pytest.mark.parametrize("into", ["the same", "an empty one"])
def test_a_backup_from_before_a_key_replacement_goes_on_under_the_new_key(
    toy, settings, new_settings, back_up, restored, into
):
    copy, old = back_up(), keys.read_file(settings.key_file).key_id
    replace_key(settings)
    new = replace_key(settings)
    if into == "an empty one":
        settings = new_settings().model_copy(update={"signing_key_file": settings.key_file})
    done, toy = restored(copy, toy, settings)
    assert (done.retired_key, keys.read_file(settings.key_file).key_id) == (old, new)
    assert [each["type"] for each in toy.log()[1:]] == [
        "signing_key.replaced.v1",
        "log.restored.v1",
    ]
    assert toy.decide("H1", 1, WEAK)["receipt"]["key_id"] == new
    toy.assert_sound()


def test_a_strange_key_changes_nothing_until_it_is_asked_for(toy, new_settings, back_up, restored):
    copy, empty = back_up(), new_settings()
    for key in (None, Signer.generate()):
        if key:
            keys.write_file(empty.key_file, key)
        with pytest.raises(Conflict, match="add --replace-key"):
            restore(empty, copy, "cli:test", "A test.")
        assert inventory_of(empty).hashes == {}
        assert not [*empty.data_dir.glob("*restore*")]
    done, toy = restored(copy, toy, empty, replace_key=True)
    assert done.retired_key and not done.could_compare
    toy.assert_sound()


def test_a_failure_at_the_last_step_changes_nothing(toy, settings, back_up, monkeypatch):
    copy = back_up()
    toy.decide("H1", 1, WEAK)
    before, key = inventory_of(settings), settings.key_file.read_bytes()

    def fail(*_):
        raise OSError("The disk is full")

    settings.key_file.write_bytes(stranger := Signer.generate().private_pem())
    monkeypatch.setattr(replacing, "move", fail)
    monkeypatch.setattr(
        replacing.serving_role,
        "extend_to_new_tables",
        fail if settings.database_url else lambda *_: None,
    )
    with pytest.raises(Unavailable, match="nothing was changed"):
        restore(settings, copy, "cli:test", "A test.", replace_key=True)
    assert inventory_of(settings).hashes == before.hashes
    assert settings.key_file.read_bytes() == stranger != key
    assert not [*settings.data_dir.glob("*restore*")]


def test_an_empty_file_is_called_so(toy, settings, tmp_path):
    (tmp_path / "empty.dump").touch()
    with pytest.raises(InvalidInput, match="is empty"):
        restore(settings, tmp_path / "empty.dump", "cli:test", "A test.")


@pytest.mark.parametrize("frozen", [FORMAT_1, FORMAT_2])
def test_the_backups_of_earlier_releases(settings, back_up, start, frozen):
    frozen.copy_to(settings)
    done = restore(settings, back_up(), "cli:test", "A test.")
    assert (done.lost, done.lost_records, done.valid_again, done.damaged) == ([], [], [], [])
    person = Person(start(settings), "statistician", frozen.token, "platform")
    assert person.export().decode().startswith(frozen.text("platform.jsonl").rsplit("\n", 2)[0])
    person.assert_sound()


@pytest.mark.parametrize("database", ["postgresql"])
def test_an_owner_who_is_no_superuser_beside_an_administrators_things(
    settings, postgres, back_up, start, monkeypatch
):
    name, everything = settings.url.database, settings.database_url
    postgres.execute(f"CREATE ROLE {name} LOGIN PASSWORD 'p'")
    postgres.execute(f"CREATE ROLE {name}_service LOGIN PASSWORD 'p'")
    postgres.execute(f"ALTER DATABASE {name} OWNER TO {name}")
    owner, service = (
        settings.model_copy(
            update={"database_url": f"postgresql://{role}:p@{everything.split('@')[1]}"}
        )
        for role in (name, f"{name}_service")
    )
    assert gslond("migrate", "--serving-role", f"{name}_service", settings=owner).returncode == 0
    with opened(service):
        pass
    with psycopg.connect(everything, autocommit=True) as monitoring:
        monitoring.execute("CREATE EXTENSION pg_stat_statements; CREATE TABLE theirs (x serial)")
        copy = back_up()
        with pytest.raises(Unavailable, match="the URL of the tables' owner"):
            restore(service, copy, "cli:test", "A test.")
        assert restore(owner, copy, "cli:test", "A test.").damaged == []
        assert monitoring.execute("SELECT count(*) FROM theirs").fetchone() == (0,)
    with opened(service) as monitor:
        assert alarms(monitor, in_full=True) == []
    assert start(service).get("/readyz").status_code == 200
