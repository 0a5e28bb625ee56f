"""`gslond restore`."""

import pytest

from app.audit.verify import read_receipt
from tests.support.people import STRONG, WEAK, body
from tests.support.server import gslond, wait_for
from tests.support.tools import program

WHY = "--reason", "The disk failed."


def test_a_restore_is_entered_and_explains_a_receipt(settings, serve, root_of, back_up):
    server = serve(settings)
    trial = root_of(server).register()
    trial.grant(trial.add_user("dmc"), "dmc")
    kept = read_receipt(trial.send("H1", 1, WEAK).text)
    copy = back_up()
    lost = read_receipt(trial.send("H2", 1, STRONG).text)
    body(trial.request("DELETE", "members/dmc"))
    body(trial.post("/v1/users/dmc/disable", {"reason": "They have left."}), 201)

    done = gslond("restore", copy, *WHY, settings=settings)
    assert done.returncode == 2 and "A server is using" in done.stderr
    server.kill()
    done = wait_for(lambda: _unless_in_use(gslond("restore", copy, *WHY, settings=settings)))
    assert done.returncode == 0, done.stderr
    for words in ("entries 4 to 5 of the trial toy", "role dmc of dmc", "disabled user dmc"):
        assert words in done.stdout

    trial = root_of(serve(settings))
    assert trial.log()[-1]["data"]["reason"] == WHY[1]
    trial.decide("H2", 1, STRONG)
    trial.assert_sound([kept])
    finding = str(trial.verdict(receipts=[kept, lost]).finding)
    assert "entry 4: entries were lost" in finding and WHY[1] in finding
    for path in ("access-log/export", "/v1/admin-log/export"):
        assert any("restored" in text for _, text in trial.verdict(path).flagged)


def _unless_in_use(done):
    """PostgreSQL takes a moment to notice that its clients have died."""
    return None if "A server is using" in done.stderr else done


def test_what_is_no_backup_changes_nothing(settings, serve, root_of, back_up, tmp_path):
    back_up()
    (tmp_path / "notes").write_text("Not a database.")
    for name in ("notes", "absent"):
        done = gslond("restore", tmp_path / name, *WHY, settings=settings)
        assert done.returncode and "Traceback" not in done.stderr
    assert "restored" not in root_of(serve(settings)).get("/v1/admin-log").text


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_server_is_noticed_after_postgresql_restarts(settings, serve, back_up, postgres):
    serve(settings)
    copy = back_up()
    postgres.crash()
    postgres.start()
    assert "A server is using" in gslond("restore", copy, *WHY, settings=settings).stderr


@pytest.mark.parametrize("database", ["postgresql"])
def test_a_server_is_noticed_behind_pgbouncer_and_its_idle_sessions_are_not(
    settings, serve, root_of, back_up, postgres
):
    with postgres.pooled(program("pgbouncer", "/usr/sbin/pgbouncer"), settings.url.database) as url:
        pooled = settings.model_copy(update={"database_url": url})
        server = serve(pooled)
        root_of(server).register().decide("H1", 1, WEAK)
        copy = back_up()
        for way in (settings, pooled):
            assert "A server is using" in gslond("restore", copy, *WHY, settings=way).stderr
        server.process.terminate()
        server.process.wait()
        done = gslond("restore", copy, *WHY, settings=pooled)
        assert done.returncode == 0, done.stderr
