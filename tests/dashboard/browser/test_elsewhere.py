"""Behind nginx under a prefix, as the operator's guide has it, and from another origin."""

import re
import shlex
import socket
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.dashboard.browser.driving import confirm, download, enter, follow, press
from tests.docs.manual import ROOT, blocks
from tests.support.people import STRONG, WEAK, Person, administrator_token
from tests.support.postgres import free_port
from tests.support.server import wait_for
from tests.support.tools import program

STRAY_LINKS = """() => [...document.querySelectorAll("[href], [src], [action]")]
    .map(each => each.href ?? each.src ?? each.action)
    .filter(address => !new URL(address).pathname.startsWith("/gslond/"))"""
CERTIFY = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key.pem -out fullchain.pem"


@pytest.fixture
def tab(browser):
    context = browser.new_context(ignore_https_errors=True)
    yield context.new_page()
    context.close()


@pytest.fixture
def unit(settings, serve):
    clients = []

    def serving(**more):
        token = administrator_token(settings)
        server = serve(settings.model_copy(update=more))
        clients.append(server.client())
        return server, Person(clients[-1], "root", token).register()

    yield serving
    for client in clients:
        client.close()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def behind_nginx(tmp_path, unit):
    nginx, port = program("nginx", "/usr/sbin/nginx"), free_port()
    server, trial = unit(root_path="/gslond")
    subprocess.run(
        [program("openssl"), *shlex.split(CERTIFY)], cwd=tmp_path, check=True, capture_output=True
    )
    (site,) = blocks("docs/operator.md", "nginx")
    site = site.replace("443", f"127.0.0.1:{port}").replace("http://127.0.0.1:8000", server.url)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (tmp_path / "nginx.conf").write_text(
        "daemon off; master_process off; pid pid; error_log stderr; events {} "
        f"http {{ access_log off; {folders} {site.replace('/etc/ssl/gslond', str(tmp_path))} }}"
    )
    with subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_for(lambda: process.poll() is not None or is_listening(port))
            yield f"https://127.0.0.1:{port}/gslond", trial
        finally:
            process.terminate()


def test_the_dashboard_and_the_api_under_a_prefix(tab, behind_nginx):
    root, trial = behind_nginx
    trial.decide("H1", 1, WEAK)
    enter(tab, trial, f"{root}/trials/toy/do/withdraw?arm=H1")
    tab.get_by_label("Reason").fill("For safety.")
    confirm(tab)
    assert trial.arm("H1")["status"] == "withdrawn"
    assert {(c["path"], c["secure"]) for c in tab.context.cookies()} == {("/gslond", True)}
    for path in ("", "trials/", "register", "account", "people", "people/role", "trials/absent"):
        tab.goto(f"{root}/{path}")
        assert tab.evaluate(STRAY_LINKS) == [], path
    for path in ("", "arms/H1", "enter", "meetings", "sample-size", "access-log", "do/role", "log"):
        assert tab.goto(f"{root}/trials/toy/{path}").ok and tab.evaluate(STRAY_LINKS) == [], path
    assert download(tab, "the public key").startswith(b"-----BEGIN PUBLIC KEY")
    follow(tab, "Platform")
    trial.decide("H2", 1, STRONG)
    expect(tab.locator("#arms")).to_contain_text("Efficacy shown")
    press(tab, "Sign out")
    assert tab.url == f"{root}/sign-in"
    tab.goto(f"{root}/docs")
    expect(tab.get_by_text("Read Levels").first).to_be_visible()
    assert tab.goto(f"{root}/metrics").status == tab.goto(f"{root}/readyz/").status == 404


@pytest.fixture
def examples():
    handler = partial(SimpleHTTPRequestHandler, directory=ROOT / "examples")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.server_port
        server.shutdown()


def test_the_example_dashboard_works_from_a_listed_origin_alone(tab, unit, examples):
    server, trial = unit(cors_origins=f"http://127.0.0.1:{examples}")
    for host, words in (("localhost", "does not allow this origin"), ("127.0.0.1", "No change")):
        tab.goto(f"http://{host}:{examples}/dashboard.html")
        for label, value in {"Service": server.url, "Trial": "toy", "Token": trial.token}.items():
            tab.get_by_label(label).fill(value)
        tab.get_by_role("button").click()
        expect(tab.get_by_role("status")).to_contain_text(words)
    trial.decide("H1", 1, STRONG)
    expect(tab.locator("tbody tr").first).to_have_text(re.compile("H1efficacy shown0.01670.000123"))
