"""Seeded random histories over every write, on two workers. `--histories 40` runs more."""

import random
import re
from dataclasses import replace

from tests.support.browsing import Reader
from tests.support.people import DEATH, body
from tests.support.random_writes import RandomWrites, random_design

WRITES = 70
# These show observers something, and all others must leave what they see as it was.
PUBLIC = re.compile(r"arms|.*/(release|retract-release|amend|retract)")
ONLY_COMPUTE = {"sample-size", "arms/{arm}/sample-size", "arms/{arm}/reassess"}


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(metafunc.config.getoption("--histories")))


def test_every_write_is_among_them(admin):
    trial = admin.register(endpoint=DEATH)
    paths = body(admin.get("/openapi.json"))["paths"]
    posted = {path.partition("{trial}/")[2] for path in paths if "post" in paths[path]} - {""}
    assert RandomWrites(random.Random(0)).routes(trial.levels()["arms"]) == posted - ONLY_COMPUTE


def test_a_random_history_holds_together(admin, settings, start, database, seed):
    chance = random.Random(f"{database} {seed}")
    trial = admin.register(**random_design(chance))
    roles = {"second": "statistician", "chair": "dmc", "observer": "observer"}
    people = {name: trial.grant(admin.add_user(name), role) for name, role in roles.items()}
    people["first"] = trial
    workers, writes, stored, meetings = (trial.client, start(settings)), RandomWrites(chance), 0, 0
    seen = open_data(people["observer"])
    for _ in range(WRITES):
        who, route, names, sent = writes.next(trial.levels()["arms"], meetings)
        previewing, writing = (replace(people[who], client=chance.choice(workers)) for _ in "ab")
        path = route.format(**names)
        preview, done = send(previewing, path, sent, dry_run=True), send(writing, path, sent)
        assert done.status_code in (200, 201, 404, 409, 422), (path, sent, done.text)
        assert_foretold(preview, done, route)
        stored += done.status_code == 201
        meetings += (route, done.status_code) == ("meetings", 201)
        before, seen = seen, open_data(people["observer"])
        assert seen == before or (done.status_code == 201 and PUBLIC.fullmatch(route)), route
    assert stored > WRITES / 5
    assert_all_renders(replace(trial, client=start(settings)), people["observer"], meetings)
    trial.assert_sound()
    assert trial.verdict("access-log/export").finding is None


def send(person, path, sent, **options):
    path, _, query = path.partition("?")
    options |= dict(pair.split("=") for pair in query.split("&") if pair)
    return person.post(path, **{"content" if isinstance(sent, str) else "json": sent}, **options)


def open_data(observer):
    return observer.get().text, observer.get("letters").text


def assert_foretold(preview, done, route):
    if done.json().get("code") == "needs_acceptance":
        assert "accept_" in preview.json()["warnings"][0]
    elif not done.is_success:
        assert (preview.status_code, preview.json()) == (done.status_code, done.json())
    else:
        # A confirmation's preview must not tell whether it agrees.
        hidden = ("agrees", "differs", "warnings") if route == "confirmations" else ()
        apart = dict.fromkeys(("dry_run", "receipt", *hidden))
        assert body(preview) | apart == done.json() | apart


def assert_all_renders(trial, observer, meetings):
    arms = [f"arms/{arm['id']}" for arm in trial.levels()["arms"]]
    files = [f"meetings/{number}/report" for number in range(1, meetings + 1)][-1:]
    for path in (*arms, *files, "agenda", "guarantee"):
        assert trial.get(path).status_code == 200, path
    for kind in ("closed", "open"):
        assert trial.get("report", kind=kind).content.startswith(b"%PDF")
    assert all(trial.export(form) for form in ("csv", "xlsx", "pdf"))
    reader = Reader(trial)
    for path in ("", *arms, "meetings", "log", "access-log", "enter"):
        reader.page(path)
    Reader(observer).page()
