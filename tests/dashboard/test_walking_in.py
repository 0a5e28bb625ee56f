"""Who may walk in by single sign-on, and under which name."""

import pytest

from app.service.people.provider import _identity, _other_issuer
from app.service.people.single_sign_on import open_door_warning
from app.service.settings import Settings

TOKEN = {"iss": "https://id.example", "sub": "17"}
PROVIDER = {"oidc_issuer": TOKEN["iss"], "oidc_client_id": "id", "oidc_client_secret": "secret"}


@pytest.mark.parametrize(
    "claims",
    [
        {"preferred_username": "dmc-chair"},
        {"email": "dmc-chair@unit.example"},
        {"email": "dmc-chair@unit.example", "email_verified": "false"},
    ],
)
def test_no_unverified_claim_chooses_a_name(claims):
    identity = _identity(TOKEN, claims)
    assert (identity.name, identity.email) == (_identity(TOKEN, {}).name, None)
    assert identity.label.endswith("(not verified)")


def test_the_operator_is_warned_until_the_door_is_limited():
    assert "GSLOND_OIDC_DOMAINS" in open_door_warning(Settings(**PROVIDER))
    for limit in ({"oidc_domains": "unit.example"}, {"oidc_known_users_only": True}):
        assert open_door_warning(Settings(**PROVIDER, **limit)) is None


def test_entras_shared_issuer_is_explained():
    assert "TENANT-ID/v2.0" in _other_issuer("https://login.microsoftonline.com/{tenantid}/v2.0")
