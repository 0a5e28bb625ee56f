"""What proxies, browsers and other programs expect of HTTP."""

import io
from dataclasses import replace

import openpyxl
import pytest
from pydantic import ValidationError

from app.service.settings import Settings
from tests.support.people import STRONG, body, refused

ORIGIN = {"Origin": "https://unit.example"}


@pytest.fixture
def database():
    return "sqlite"


@pytest.fixture
def under(toy, settings, start):
    return lambda **more: replace(toy, client=start(Settings(**dict(settings) | more)))


def test_a_trailing_slash_needs_no_redirect(toy):
    toy.client.follow_redirects = False
    body(toy.post("/v1/trials/toy/analyses/", {"arm": "H1", "look": 1, "p_value": STRONG}), 201)
    for path in ("/v1/trials/", "/v1/trials/toy/", "/v1/trials/toy/arms/H1/"):
        assert body(toy.get(path)) == body(toy.get(path.rstrip("/")))


def test_head_is_a_get_without_its_body(toy):
    for path in ("levels", "/healthz", "/sign-in"):
        head, get = toy.request("HEAD", path), toy.get(path)
        assert (head.status_code, head.content) == (200, b"")
        assert head.headers["content-length"] == get.headers["content-length"]


@pytest.mark.parametrize(
    ("path", "allowed"),
    [("/v1/trials", "GET, HEAD, POST"), ("members/root", "PUT, DELETE"), ("analyses", "POST")],
)
def test_a_405_names_every_method(toy, path, allowed):
    refused(answer := toy.request("PATCH", path), 405)
    assert answer.headers["allow"] == allowed


def test_only_listed_origins_may_call_and_only_the_api(toy, under):
    asking = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,content-type",
    }
    shared = under(cors_origins="http://a.example:81, HTTPS://unit.example:443/")
    assert shared.client.options("/v1/trials", headers=ORIGIN | asking).status_code == 200
    for answer in (shared.get("levels", headers=ORIGIN), shared.get("/v1/users", headers=ORIGIN)):
        assert answer.headers["access-control-allow-origin"] == ORIGIN["Origin"]
        assert "ETag" in answer.headers["access-control-expose-headers"]
        assert "access-control-allow-credentials" not in answer.headers
    for answer in (
        toy.get("levels", headers=ORIGIN),
        shared.get("/sign-in", headers=ORIGIN),
        shared.get("levels", headers={"Origin": "https://other.example"}),
    ):
        assert "access-control-allow-origin" not in answer.headers


def test_a_prefix_may_be_passed_on_or_not(under):
    person = under(root_path="unit/gslond/")
    assert body(person.get("/unit/gslond/v1/trials/toy")) == body(person.get())
    assert body(person.get("/openapi.json"))["servers"] == [{"url": "/unit/gslond"}]


@pytest.mark.parametrize(
    "setting",
    [
        {"root_path": "https://a.example/b"},
        {"root_path": "/trials"},
        {"cors_origins": "*"},
        {"cors_origins": "https://a.example/b"},
        {"oidc_issuer": "https://a.example"},
    ],
)
def test_a_setting_that_cannot_work_is_refused(setting):
    with pytest.raises(ValidationError):
        Settings(**setting)


def test_two_proxies_keep_the_cookie_secure(toy):
    answer = toy.get("/sign-in", headers={"X-Forwarded-Proto": "https, https"})
    assert "; Secure" in answer.headers["set-cookie"]


def test_downloads_have_a_name_and_every_digit(toy):
    assert toy.get("/v1/signing-key").headers["content-disposition"].endswith('.pem"')
    toy.decide("H1", 1, 0.1 + 0.2)
    header, _, decided = openpyxl.load_workbook(io.BytesIO(toy.export("xlsx"))).active.values
    assert decided[header.index("p_value")] == 0.30000000000000004
