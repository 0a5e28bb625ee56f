"""The OpenID Connect provider: the code flow with PKCE, and the checks on its ID token."""

import base64
import hashlib
import hmac
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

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
_FRESH_SECONDS = 300
_BASIC, _POST = "client_secret_basic", "client_secret_post"
# Never "none", and never one whose key is the client's own secret.
_ALGORITHMS = ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512")


@dataclass(frozen=True, slots=True)
class Identity:
    """`name` only suggests what to call a new user. A person is their issuer and subject.
    `email` is one that the provider has verified, and `claimed` what else it calls them."""

    issuer: str
    subject: str
    name: str
    email: str | None = None
    claimed: str | None = None

    @property
    def label(self) -> str:
        return self.email or (f"{self.claimed} (not verified)" if self.claimed else self.subject)


class Flow:
    """One browser's attempt. Its state, nonce and verifier all follow from that browser's `secret`.

    The provider's settings and keys are fetched each time, so a rotated key is never stale. If
    `afresh`, it must have the person log in, whomever it remembers.
    """

    def __init__(
        self, settings: Settings, secret: str, redirect_uri: str, afresh: bool = False
    ) -> None:
        self._settings, self._redirect_uri, self._afresh = settings, redirect_uri, afresh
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
                **({"prompt": "login", "max_age": "0"} if self._afresh else {}),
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
            token = self._token(client, provider, code)
            claims = self._checked(token, _fetch(client, provider["jwks_uri"]))
            if self._afresh and time.time() - claims.get("auth_time", time.time()) > _FRESH_SECONDS:
                raise Unauthenticated(
                    "The identity provider did not ask who you are. Log out there, and try again."
                )
            more = _userinfo(client, provider, claims)
        # An address and the word that it is verified must come from one source.
        found = [_identity(claims, each) for each in (claims, more)]
        return max(found, key=lambda each: (bool(each.email), bool(each.claimed)))

    def _token(self, client: Any, provider: dict[str, Any], code: str) -> Any:
        """A provider may offer both ways to send the secret, and take only one from this client."""
        offered = provider.get("token_endpoint_auth_methods_supported") or [_BASIC, _POST]
        *firsts, last = [each for each in (_BASIC, _POST) if each in offered] or [_BASIC]

        def fetched(method: str) -> Any:
            address, auth = provider["token_endpoint"], client.client_auth(method)
            return client.fetch_token(address, auth=auth, code=code, code_verifier=self._verifier)

        for method in firsts:
            try:
                return fetched(method)
            except AuthlibBaseError as error:
                if error.error not in ("invalid_client", "unauthorized_client", "invalid_request"):
                    raise
        return fetched(last)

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
                    raise ValueError(_other_issuer(str(provider["issuer"])))
                client.register_client_auth_method((_BASIC, _basic))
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


def _identity(claims: Any, about: Any) -> Identity:
    """A name or an address that the provider has not verified is whatever its user typed."""
    # Entra says it by xms_edov, and Cognito in a string.
    is_verified = any(about.get(it) in (True, "true") for it in ("email_verified", "xms_edov"))
    email = str(about["email"]) if is_verified and about.get("email") else None
    subject, claimed = str(claims["sub"]), about.get("email") or about.get("preferred_username")
    neutral = f"user-{hashlib.sha256(subject.encode(errors='replace')).hexdigest()[:8]}"
    return Identity(claims["iss"], subject, email or neutral, email, claimed and str(claimed))


def _userinfo(client: Any, provider: dict[str, Any], claims: Any) -> dict[str, Any]:
    """Some providers give the address only there. A known user can do without it."""
    if "userinfo_endpoint" in provider and not (
        claims.get("email") and claims.get("email_verified")
    ):
        with suppress(httpx2.HTTPError, AuthlibBaseError, ValueError, LookupError, TypeError):
            found = client.get(provider["userinfo_endpoint"]).raise_for_status().json()
            if found["sub"] == claims["sub"]:
                return dict(found)
    return {}


def _basic(auth: Any, _: str, uri: str, headers: Any, body: Any) -> tuple[str, Any, Any]:
    """RFC 6749 has both parts percent-encoded first, which Authlib leaves out."""
    pair = ":".join(quote(part, safe="") for part in (auth.client_id, auth.client_secret))
    headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return uri, headers, body


def _other_issuer(named: str) -> str:
    if "{tenantid}" in named:
        return (
            "Entra needs your tenant's own issuer, https://login.microsoftonline.com/TENANT-ID/v2.0"
            ", in GSLOND_OIDC_ISSUER; 'common' and 'organizations' will not do"
        )
    return f"it names the issuer {named[:200]}, so GSLOND_OIDC_ISSUER must be exactly that"


def _fetch(client: Any, address: str) -> Any:
    return client.request("GET", address, withhold_token=True).raise_for_status().json()
