"""Single sign-on in Chromium, against npm's oidc-provider."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from app.service.settings import Settings
from tests.dashboard.browser.driving import enter, follow, press
from tests.support.people import Person, administrator_token, body
from tests.support.postgres import free_port
from tests.support.server import Server
from tests.support.tools import node_package, program

SCRIPT = Path(__file__).parents[2] / "support/identity_provider.mjs"


class Provider:
    """It has a new key at each start."""

    def __init__(self):
        self.port, self.process, self.redirect = free_port(), None, None
        self.command = [program("node"), SCRIPT, node_package("oidc-provider"), str(self.port)]

    def start(self):
        self.process = subprocess.Popen([*self.command, self.redirect], stdout=subprocess.PIPE)
        assert any(b"listening" in line for line in self.process.stdout)

    def stop(self):
        self.process.kill()
        self.process.communicate()

    def spoil(self, **fault):
        address = f"http://127.0.0.1:{self.port}/fault"
        httpx.post(address, json=fault, trust_env=False).raise_for_status()


@pytest.fixture(scope="module")
def unit(tmp_path_factory):
    provider, folder = Provider(), tmp_path_factory.mktemp("sso")
    settings = Settings(
        data_dir=folder / "data",
        database_url=None,
        signing_key_file=None,
        oidc_issuer=f"http://localhost:{provider.port}",
        oidc_client_id="gslond",
        oidc_client_secret="test+secret %41",
        oidc_domains="@Unit.example",
    )
    token = administrator_token(settings)
    server = Server(settings, folder / "server.txt")
    try:
        provider.redirect = f"{server.url}/sign-in/sso/callback"
        provider.start()
        with server.client() as client:
            yield provider, Person(client, "root", token)
        provider.stop()
    finally:
        server.kill()


@pytest.fixture
def provider(unit):
    unit[0].spoil()
    return unit[0]


@pytest.fixture
def root(unit):
    return unit[1]


@pytest.fixture
def tab(browser, root, provider):
    context = browser.new_context(base_url=str(root.client.base_url))
    yield context.new_page()
    context.close()


def begin(tab, path="/account"):
    tab.context.clear_cookies()
    tab.goto(path)
    follow(tab, "Sign in with your organisation")


def log_in(tab, subject):
    tab.locator("[name=login]").fill(subject)
    press(tab, "Log in")


def signed_in_as(tab, subject):
    begin(tab)
    log_in(tab, subject)
    return tab.locator(".who a").inner_text()


def assert_refused(tab, words):
    expect(tab.get_by_role("alert")).to_contain_text(re.compile(words, re.IGNORECASE))
    tab.goto("/account")
    expect(tab.locator("h1")).to_have_text("Sign in")


def test_a_person_is_their_subject_and_never_their_address(tab, root):
    assert signed_in_as(tab, "chair") == "chair@unit.example"
    expect(tab.locator("h1")).to_have_text("Your tokens")
    trial = root.add_user("statistician").register()
    trial.grant(replace(root, name="chair@unit.example"), "dmc")
    assert signed_in_as(tab, "chair+other") == "chair@unit.example (2)"
    assert tab.goto("/trials/toy").status == 404
    assert signed_in_as(tab, "chair") == "chair@unit.example"
    assert tab.goto("/trials/toy").status == 200
    (record,) = trial.accesses(action="sign_in")
    assert (record["user"], record["detail"]) == ("chair@unit.example", "with single sign-on")


def test_a_user_with_a_token_links_their_account_and_can_be_disabled(tab, root):
    enter(tab, root.add_user("earlier"), "/account")
    follow(tab, "Link your organisation's account")
    log_in(tab, "earlier")
    expect(tab.locator("main")).to_contain_text("earlier@unit.example has logged in")
    assert len(body(root.get("/v1/users/earlier/tokens"))["tokens"]) == 1
    press(tab, "Yes, link it")
    expect(tab.locator("tbody")).to_contain_text("earlier@unit.example")
    assert signed_in_as(tab, "earlier") == "earlier"
    body(root.post("/v1/users/earlier/disable", {"reason": "They have left."}), 201)
    begin(tab)
    log_in(tab, "earlier")
    assert_refused(tab, "disabled")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"claims": {"nonce": "another"}}, "nonce"),
        ({"claims": {"aud": "another"}}, "aud"),
        ({"claims": {"iss": "http://localhost:1"}}, "iss"),
        ({"claims": {"exp": 1_000_000_000}}, "expired"),
        ({"otherKey": True}, "signature"),
        ({"account": {"email": "stranger@elsewhere.example"}}, "no verified address"),
        ({"account": {"email_verified": False}}, "no verified address"),
        ({"otherKey": True, "header": {"kid": "retired"}}, "key"),
        ({"header": {"alg": "none"}}, "alg"),
    ],
)
def test_a_token_that_is_not_for_this_sign_in_is_refused(tab, root, provider, fault, words):
    provider.spoil(**fault)
    begin(tab)
    log_in(tab, "stranger")
    assert_refused(tab, words)
    assert "stranger" not in root.get("/v1/users").text
    assert body(root.get("/v1/admin-log"))["entries"][-1]["type"] == "session.refused.v1"


def test_the_provider_asks_who_is_there_after_sign_out_and_before_a_link(tab, root):
    signed_in_as(tab, "leaver")
    # As after a double click: the session has ended, and the first answer's cookies are lost.
    cookies = {each["name"]: each["value"] for each in tab.context.cookies()}
    csrf = tab.locator(".who [name=csrf]").input_value()
    ended = httpx.post(
        root.client.base_url.join("/sign-out"),
        data={"csrf": csrf},
        cookies=cookies,
        trust_env=False,
    )
    assert ended.status_code == 303
    press(tab, "Sign out")
    follow(tab, "Sign in with your organisation")
    expect(tab.locator("[name=login]")).to_be_visible()
    enter(tab, root.add_user("next"), "/account")
    follow(tab, "Link your organisation's account")
    expect(tab.locator("[name=login]")).to_be_visible()
    tab.context.clear_cookies()
    enter(tab, root, "/people")
    expect(tab.locator("tr", has_text="leaver@")).to_contain_text("walked in by single sign-on")


@pytest.mark.parametrize(
    ("subject", "habit"),
    [
        ("a", {"noBasic": True}),
        (
            "b",
            {
                "noBasic": True,
                "discovery": {"token_endpoint_auth_methods_supported": ["client_secret_post"]},
            },
        ),
        ("c", {"claims": {"email": None, "email_verified": None}}),
    ],
    ids=["refuses basic", "offers only post", "address at userinfo"],
)
def test_providers_with_other_habits(tab, provider, subject, habit):
    provider.spoil(**habit)
    assert signed_in_as(tab, subject) == f"{subject}@unit.example"


def test_an_answer_to_another_attempt_has_the_wrong_state(tab):
    begin(tab)
    later = tab.context.new_page()
    later.goto("/sign-in/sso")
    log_in(tab, "stranger")
    assert_refused(tab, "wrong state")


def test_tokens_work_while_the_provider_is_down_and_its_new_key_afterwards(tab, root, provider):
    assert signed_in_as(tab, "member") == "member@unit.example"
    provider.stop()
    try:
        begin(tab)
        assert_refused(tab, "cannot be reached")
        enter(tab, root, "/account")
        expect(tab.locator("h1")).to_have_text("Your tokens")
    finally:
        provider.start()
    assert signed_in_as(tab, "member") == "member@unit.example"
