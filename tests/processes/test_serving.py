"""What an operator sees of a running server: its output, its metrics and its end."""

import json
import re
import shutil
import signal
import socket
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest

from tests.support.people import HOPELESS, STRONG, Person, body
from tests.support.server import gslond, wait_for


@pytest.fixture
def database():
    return "sqlite"


def log_lines(server):
    return [json.loads(line) for line in server.output.splitlines() if line.startswith("{")]


def test_the_first_start_prints_an_administrators_token_once(settings, serve):
    server = serve(settings)
    assert urlsplit(server.url).hostname == "127.0.0.1"
    (token,) = re.findall(r"gsl_\S+", server.output)
    with server.client() as client:
        assert body(Person(client, "admin", token).get("/v1/me"))["admin"]
    server.kill()
    assert "gsl_" not in serve(settings).output


def test_the_demo_keeps_apart_from_real_data_and_starts_again(settings, serve):
    for _ in range(2):
        server = serve(settings, "--demo")
        token = server.demo_tokens["dmc"]
        with server.client() as client:
            assert len(Person(client, "dmc", token, "demo").levels()["arms"]) == 8
        server.kill()
    assert [path.name for path in settings.data_dir.iterdir()] == ["demo"]


def test_logs_and_metrics_reveal_nothing_of_a_trial(settings, serve, root_of):
    server = serve(settings, workers=2)
    person = root_of(server).register("secret-trial", ["secret-a", "secret-b"], futility_p=0.5)
    person.decide("secret-a", 1, STRONG, note="secret note")
    person.decide("secret-b", 1, HOPELESS)
    person.send("secret-b", 1, 7.654321)
    person.act("secret-b", "overrule-futility")
    person.correct("secret-a", 1, p_value=0.0123456)
    person.post("imports", content="arm,p_value\nsecret-b,<0.0456\n")
    person.get("arms/secret-b", effect=0.4321, n_per_arm=50)
    person.export("pdf")
    last = person.get("levels", headers={"X-Request-ID": "from-the-proxy"})
    assert last.headers["x-request-id"] == "from-the-proxy"
    wait_for(lambda: "from-the-proxy" in server.output)
    metrics = person.client.get("/metrics").text

    assert 'gslond_requests_total{area="api",outcome="refused"} 2.0' in metrics
    requests = [line for line in log_lines(server) if line["message"] == "request"]
    assert len({line["request_id"] for line in requests}) == len(requests) >= 10
    told = [STRONG, HOPELESS, 7.654321, 0.0123456, 0.0456, 0.4321, person.token]
    for secret in ("secret", "reject", "futil", "correct", *map(str, told)):
        assert secret not in server.output
        assert secret not in re.sub(r"_(sum|created)\{.*", "", metrics)


@pytest.mark.parametrize(("workers", "stop"), [(1, signal.SIGINT), (2, signal.SIGTERM)])
def test_a_signal_lets_a_request_finish_and_ends_cleanly(settings, serve, root_of, workers, stop):
    server = serve(settings, workers=workers)
    person = root_of(server).register()
    content = json.dumps({"arm": "H1", "look": 1, "p_value": STRONG})
    address = urlsplit(server.url)
    with socket.create_connection((address.hostname, address.port)) as connection:
        connection.sendall(
            f"POST /v1/trials/toy/analyses HTTP/1.1\r\nHost: here\r\nExpect: 100-continue\r\n"
            f"Authorization: Bearer {person.token}\r\n"
            f"Content-Length: {len(content)}\r\n\r\n".encode()
        )
        assert b" 100 " in connection.recv(1000)
        server.process.send_signal(stop)
        wait_for(lambda: "Waiting for connections to close" in server.output)
        connection.sendall(content.encode())
        assert b" 201 " in connection.recv(1000)
    assert server.process.wait() == 0
    assert {line["level"] for line in log_lines(server)} == {"info"}
    assert root_of(serve(settings)).levels()["rejections"] == 1


def test_workers_end_with_their_supervisor(settings, serve):
    server = serve(settings, workers=2)
    workers = psutil.Process(server.process.pid).children()
    assert len(workers) >= 2
    server.process.kill()

    def has_ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(lambda: all(map(has_ended, workers)))


def test_a_port_in_use_is_named(settings):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = gslond("serve", "--port", taken.getsockname()[1], settings=settings)
    assert done.returncode == 1
    assert "Address already in use" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("connection", ["close", "keep-alive"])
def test_a_refusal_reaches_a_client_that_is_still_sending(settings, serve, root_of, connection):
    server = serve(settings)
    person = root_of(server).register()
    for token, status in ((person.token, 413), ("unknown", 401)):
        with closing(HTTPConnection(urlsplit(server.url).netloc)) as client:
            headers = {"Authorization": f"Bearer {token}", "Connection": connection}
            client.request("POST", "/v1/trials/toy/imports", b"x" * 2**25, headers)
            assert json.load(client.getresponse())["status"] == status


@pytest.mark.parametrize("database", ["sqlite"])
def test_metrics_outlive_their_temporary_folder(settings, serve, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with serve(settings, workers=2).client() as client:
        shutil.rmtree(scratch)
        assert client.get("/healthz").status_code == 200
        assert 'gslond_requests_total{area="operations"' in client.get("/metrics").text
