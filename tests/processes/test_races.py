"""Sixteen clients on two workers, all on one trial."""

import re
import threading
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

from tests.support.people import STRONG, WEAK, body
from tests.support.server import wait_for
from tests.support.writers import ROOMY_BETAS, Writers, assert_all_kept

CLIENTS = 16


def at_once(people, act):
    gate = threading.Barrier(len(people))

    def run(number, person):
        gate.wait()
        return act(number, person)

    with ThreadPoolExecutor(len(people)) as pool:
        return list(pool.map(run, range(len(people)), people))


def statuses(responses):
    return Counter(response.status_code for response in responses)


def spread_over_two_workers(server, root_of):
    """A connection stays with the worker that accepted it, and the log names that worker."""
    by_worker = defaultdict(list)

    def connect_one_more():
        person = root_of(server)
        mark = person.get("/healthz").headers["x-request-id"]
        line = wait_for(lambda: re.search(rf'{mark}", "pid": (\d+),', server.output))
        by_worker[line[1]].append(person)
        return len(by_worker) == 2 and min(map(len, by_worker.values())) >= CLIENTS // 2

    wait_for(connect_one_more)
    return [person for people in by_worker.values() for person in people[: CLIENTS // 2]]


def test_racing_clients_leave_one_sound_log(settings, serve, root_of):
    server = serve(settings, workers=2)
    people = spread_over_two_workers(server, root_of)
    arms = [f"A{number}" for number in range(8)]
    registration = {"id": "toy", "title": "Race", "arms": [{"id": arm} for arm in arms]}
    registration["design"] = {"alpha": 0.05, "betas": ROOMY_BETAS}
    answers = at_once(people, lambda _, person: person.post("/v1/trials", registration))
    assert statuses(answers) == {201: 1, 409: CLIENTS - 1}

    for arm in arms:
        rivals = at_once(people, lambda n, person, arm=arm: person.send(arm, 1, WEAK + n / 1000))
        assert statuses(rivals) == {201: 1, 409: CLIENTS - 1}
        retries = at_once(people, lambda _, person, arm=arm: person.send(arm, 2, STRONG / 1000))
        assert statuses(retries) == {201: 1, 200: CLIENTS - 1}
        assert len({retry.text for retry in retries}) == 1
    assert len(people[0].log()) == 1 + 2 * len(arms)

    writers = Writers(people)
    writers.wait_for_more(200)
    writers.stop()
    assert_all_kept(people[0], writers.decisions, writers.receipts)


def test_a_write_shows_at_once_on_every_replica(settings, serve, root_of):
    first, second = (root_of(serve(settings)) for _ in range(2))
    arms = [f"A{number}" for number in range(20)]
    first.register(arms=arms, betas=ROOMY_BETAS)
    for rejections, arm in enumerate(arms):
        first, second = second, first
        assert second.levels()["rejections"] == rejections
        decision = first.decide(arm, 1, 1e-30)
        assert decision["rejections_counted"] == rejections
        assert second.levels()["seq"] == decision["seq"]

    reader = first.grant(first.add_user("reader"), "dmc")
    assert reader.get("levels").status_code == 200
    body(second.request("DELETE", "members/reader"))
    assert reader.get("levels").status_code == 404


def test_servers_that_start_at_once_share_one_schema_key_and_administrator(settings, serve):
    with ThreadPoolExecutor(3) as pool:
        servers = list(pool.map(lambda _: serve(settings), range(3)))
    assert sum("Created the administrator" in server.output for server in servers) == 1
    keys = set()
    for server in servers:
        with server.client() as client:
            keys.add(client.get("/v1/signing-key?all=true").text)
    (key,) = keys
    assert key.count("BEGIN PUBLIC KEY") == 1
