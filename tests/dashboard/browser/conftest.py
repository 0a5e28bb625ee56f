"""The dashboard in Chromium, against a real server."""

import itertools

import pytest
from playwright.sync_api import expect, sync_playwright

from app.service.demo import USERS
from app.service.settings import Settings
from tests.support.people import Person
from tests.support.server import Server
from tests.support.tools import program

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PATIENCE_MS = 60_000
TRIAL_IDS = (f"trial-{number}" for number in itertools.count())

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    settings = Settings(data_dir=folder / "data", database_url=None, signing_key_file=None)
    server = Server(settings, folder / "server.txt", "--demo")
    yield server
    server.kill()


@pytest.fixture(scope="module")
def people(server):
    """By role, with the tokens that the server printed."""
    printed = server.demo_tokens.items()
    with server.client() as client:
        yield {role: Person(client, USERS[role], token, "demo") for role, token in printed}


@pytest.fixture
def trial(people):
    trial = people["statistician"].register(next(TRIAL_IDS), futility_p=0.5)
    for role in ("dmc", "auditor", "observer"):
        trial.grant(people[role], role)
    return trial


@pytest.fixture
def tab(browser, server, request):
    """A tablet. Any script error, breach of the content policy or outside request fails a test."""
    context = browser.new_context(base_url=server.url, viewport={"width": 768, "height": 1024})
    context.set_default_timeout(PATIENCE_MS)
    page, faults = context.new_page(), []
    if getattr(request, "param", None) != "real clock":
        page.clock.install()

    def note_message(message):
        # Chromium also reports each answer with an error status, which some tests ask for.
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def note_answer(answer):
        if answer.status >= 400 and answer.request.resource_type not in ("document", "fetch"):
            faults.append(answer.url)

    page.on("console", note_message)
    page.on("response", note_answer)
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.startswith((server.url, "data:")) or faults.append(r.url))
    yield page
    context.close()
    assert faults == []
