import re

from tests.support.people import Person, body, refused
from tests.support.server import gslond


def test_a_user_and_their_tokens_from_the_terminal(settings, start):
    def run(*arguments):
        done = gslond(*arguments, settings=settings)
        assert done.returncode == 0, done.stderr
        return done.stdout

    printed = run("user", "add", "Unit Ø", "--admin")
    assert re.fullmatch(r"gsl_\S+\n", printed)
    client = start(settings)
    first = Person(client, "Unit Ø", printed.strip())
    second = Person(client, "Unit Ø", run("token", "add", "Unit Ø", "--label", "R").strip())
    me = body(first.get("/v1/me"))
    assert (me["user"], me["admin"]) == ("Unit Ø", True)

    run("token", "revoke", "Unit Ø", me["token_id"])

    refused(first.get("/v1/me"), 401, "revoked")
    assert re.match(rf"{me['token_id']}\t.*\trevoked", run("token", "list", "Unit Ø"))
    assert run("user", "list").startswith("Unit Ø\tadministrator")
    logged = [entry["type"] for entry in body(second.get("/v1/admin-log"))["entries"]]
    assert logged[1:] == [
        "user.created.v1",
        "token.created.v1",
        "token.created.v1",
        "token.revoked.v1",
    ]


def test_a_second_user_of_one_name_gets_no_token(admin, settings):
    done = gslond("user", "add", "ROOT", settings=settings)
    assert (done.returncode, done.stdout) == (2, "")
    assert "exists already" in done.stderr
