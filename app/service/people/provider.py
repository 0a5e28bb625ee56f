"""The OpenID Connect provider: the code flow with PKCE, and the checks on its ID token."""

import hashlib
import hmac
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import httpx2
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.httpx_client import OAuth2Client
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from app.errors import Unauthenticated, Unavailable
from app.service.settings import Settings

_SECONDS = 10
_LEEWAY_SECONDS = 60
# Never "none", and never one whose key is the client's own secret.
_ALGORITHMS = ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512")


@dataclass(frozen=True, slots=True)
class Identity:
    """`name` only suggests what to call a new user. A person is their issuer and subject."""

    issuer: str
    subject: str
    name: str


class Flow:
    """One browser's attempt. Its state, nonce and verifier all follow from that browser's `secret`.

    The provider's settings and keys are fetched each time, so a rotated key is never stale.
    """

    def __init__(self, settings: Settings, secret: str, redirect_uri: str) -> None:
        self._settings, self._redirect_uri = settings, redirect_uri
        self._state, self._nonce, self._verifier = (
            hashlib.sha256(f"{purpose} {secret}".encode(errors="replace")).hexdigest()
            for purpose in ("state", "nonce", "verifier")
        )

    def address(self) -> str:
        with self._talking() as (client, provider):
            address, _ = client.create_authorization_url(
                provider["authorization_endpoint"],
                state=self._state,
                code_verifier=self._verifier,
                nonce=self._nonce,
            )
        return str(address)

    def identity(self, state: str, code: str, issuer: str) -> Identity:
        """From the parameters that the browser came back with. `issuer` may be empty."""
        if not hmac.compare_digest(state.encode(errors="replace"), self._state.encode()):
            raise Unauthenticated(
                "This sign-in has a wrong state: it did not begin in this browser."
            )
        if not code:
            raise Unauthenticated("The identity provider did not sign you in.")
        if issuer not in ("", self._settings.oidc_issuer):
            raise Unauthenticated("The answer came from another identity provider.")
        with self._talking() as (client, provider):
            token = client.fetch_token(
                provider["token_endpoint"], code=code, code_verifier=self._verifier
            )
            claims = self._checked(token, _fetch(client, provider["jwks_uri"]))
        # An address that the provider has not verified is whatever its user typed.
        email = claims.get("email") if claims.get("email_verified") is True else None
        name = email or claims.get("preferred_username") or claims["sub"]
        return Identity(claims["iss"], str(claims["sub"]), str(name))

    def _checked(self, token: dict[str, Any], keys: Any) -> Any:
        settings = self._settings
        decoded = jwt.decode(token["id_token"], KeySet.import_key_set(keys), _ALGORITHMS)
        expected = {"iss": settings.oidc_issuer, "aud": settings.oidc_client_id}
        claims = CodeIDToken(
            decoded.claims,
            decoded.header,
            {name: {"essential": True, "value": value} for name, value in expected.items()},
            {
                "nonce": self._nonce,
                "client_id": settings.oidc_client_id,
                "access_token": token.get("access_token"),
            },
        )
        claims.validate(leeway=_LEEWAY_SECONDS)
        return claims

    @contextmanager
    def _talking(self) -> Iterator[tuple[Any, dict[str, Any]]]:
        settings, issuer = self._settings, str(self._settings.oidc_issuer)
        try:
            with OAuth2Client(
                settings.oidc_client_id,
                settings.oidc_client_secret,
                scope="openid profile email",
                redirect_uri=self._redirect_uri,
                code_challenge_method="S256",
                timeout=_SECONDS,
            ) as client:
                provider = _fetch(client, f"{issuer.rstrip('/')}/.well-known/openid-configuration")
                if provider["issuer"] != issuer:
                    raise ValueError("it names another issuer than GSLOND_OIDC_ISSUER")
                yield client, provider
        except (AuthlibBaseError, JoseError) as error:
            cause = str(error.description or error.error)[:100]
            raise Unauthenticated(f"The identity provider's answer was refused: {cause}.") from None
        except (httpx2.HTTPError, ValueError, LookupError, TypeError) as error:
            raise Unavailable(
                "The identity provider cannot be reached, or is set up wrongly. Try again later, "
                "or sign in with a token.",
                cause=f"The identity provider cannot be used: {error!r}",
            ) from None


def _fetch(client: Any, address: str) -> Any:
    return client.request("GET", address, withhold_token=True).raise_for_status().json()
