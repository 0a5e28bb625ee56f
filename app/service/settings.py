"""Settings, from GSLOND_* environment variables."""

import os
import re
from pathlib import Path

from pydantic import Field, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL, exc, make_url

from app.errors import InvalidInput
from app.trial.input.validation import cause

DATABASE_FILE = "gslond.sqlite3"
KEY_FILE = "signing-key.pem"
_OWN_FOLDERS = (
    "v1",
    "trials",
    "static",
    "docs",
    "people",
    "account",
    "register",
    "invitation",
    "progress",
)
_OIDC = ("oidc_issuer", "oidc_client_id")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GSLOND_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("gslond-data")
    database_url: str | None = Field(None, repr=False)
    signing_key_file: Path | None = None
    session_minutes: int = Field(480, ge=1, le=10_080)
    forbid_tokens_for_others: bool = False
    oidc_issuer: str | None = Field(None, pattern=r"^https?://\S+$")
    oidc_client_id: str | None = None
    oidc_client_secret: str | None = Field(None, repr=False)
    oidc_known_users_only: bool = False
    oidc_domains: str = ""
    root_path: str = ""
    cors_origins: str = ""

    @field_validator("root_path")
    @classmethod
    def _a_prefix(cls, path: str) -> str:
        parts = [part for part in path.strip().split("/") if part]
        if not all(re.fullmatch(r"\w[\w.~-]*", part, re.ASCII) for part in parts):
            raise ValueError("give the path alone, such as /gslond")
        if parts and parts[0] in _OWN_FOLDERS:
            raise ValueError(f"/{parts[0]} is one of the service's own addresses; choose another")
        return "".join(f"/{part}" for part in parts)

    @field_validator("cors_origins")
    @classmethod
    def _origins(cls, listed: str) -> str:
        """Checks the origins, and spells them as browsers do."""
        origins = [each.strip().rstrip("/").lower() for each in listed.split(",") if each.strip()]
        for origin in origins:
            if not re.fullmatch(r"https?://[^/*\s@]+", origin):
                raise ValueError(f"{origin!r} is no origin; write each as https://HOST[:PORT]")
        return ",".join(
            re.sub(r"^(http:.*):80$|^(https:.*):443$", r"\1\2", each) for each in origins
        )

    @field_validator("oidc_domains")
    @classmethod
    def _domains(cls, listed: str) -> str:
        domains = [each.lstrip("@").lower() for each in listed.replace(",", " ").split()]
        for domain in domains:
            if not re.fullmatch(r"[a-z0-9-]+(\.[a-z0-9-]+)+", domain):
                raise ValueError(f"{domain!r} is no domain; list each in full, as unit.example.org")
        return ",".join(domains)

    @field_validator("oidc_client_secret")
    @classmethod
    def _all_or_none(cls, secret: str | None, info: ValidationInfo) -> str | None:
        if len({not each for each in (secret, *map(info.data.get, _OIDC))}) > 1:
            raise ValueError(
                "single sign-on needs it, GSLOND_OIDC_ISSUER and GSLOND_OIDC_CLIENT_ID, all three"
            )
        return secret

    @classmethod
    def from_environment(cls) -> "Settings":
        try:
            return cls()
        except ValidationError as error:
            first = error.errors()[0]
            raise InvalidInput(f"GSLOND_{str(first['loc'][0]).upper()}: {cause(first)}.") from None

    def export_to_environment(self) -> None:
        """Sets the environment variables, for worker processes to read."""
        for name, value in dict(self).items():
            os.environ[f"GSLOND_{name.upper()}"] = "" if value is None else str(value)

    @property
    def key_file(self) -> Path:
        return self.signing_key_file or self.data_dir / KEY_FILE

    @property
    def sqlite_file(self) -> Path | None:
        url = self.url
        return Path(str(url.database)).absolute() if url.get_backend_name() == "sqlite" else None

    def require_database(self) -> None:
        if (file := self.sqlite_file) and not file.is_file():
            raise InvalidInput(f"There is no database at {file}; check GSLOND_DATA_DIR.")

    @property
    def url(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(self.data_dir / DATABASE_FILE))
        try:
            url = _read_url(self.database_url)
        except (exc.ArgumentError, ValueError):
            url = URL.create("unreadable")
        if url.get_backend_name() in ("postgresql", "postgres"):
            return url.set(drivername="postgresql+psycopg")
        if url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
            return url
        # Not quoted, since it may hold a password.
        raise InvalidInput(
            "GSLOND_DATABASE_URL should be postgresql://USER:PASSWORD@HOST/DATABASE, or "
            "sqlite:///FILE; leave it unset for SQLite in GSLOND_DATA_DIR."
        )


def _read_url(text: str) -> URL:
    """SQLAlchemy wants libpq's list of hosts in the query."""
    if not (
        found := re.fullmatch(r"(postgres[\w+]*://(?:[^/?]*@)?)([^/?@]*,[^/?@]*)([/?].*)?", text)
    ):
        return make_url(text)
    servers = [make_url(f"postgresql://{each}") for each in found[2].split(",")]
    url = make_url(found[1] + (found[3] or ""))
    query = {
        "host": ",".join(each.host or "" for each in servers),
        "port": ",".join(str(each.port or 5432) for each in servers),
        # Even reads write the access log, so a standby is of no use.
        "target_session_attrs": "read-write",
    }
    return url.set(query=query | dict(url.query))
