"""A PostgreSQL role that can serve, but can neither change a log nor drop what guards it."""

import secrets
from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import Connection, text

from app.errors import InvalidInput, Unavailable
from app.storage.tables import metadata
from app.whole_files import written_whole

SEQUENCES = ("accesses_id_seq", "signing_keys_number_seq")
_BESIDES_ADDING = {
    "heads": "UPDATE",
    "members": "DELETE",
    "sessions": "DELETE",
    "probes": "DELETE",
    "running_servers": "UPDATE, DELETE",
}
_IS_OWNER = text(
    "SELECT coalesce((SELECT pg_has_role(:role, relowner, 'MEMBER') FROM pg_class "
    "WHERE oid = to_regclass('entries')), true)"
)
_WHO_SERVES = text(
    "SELECT DISTINCT pg_get_userbyid(grantee) FROM pg_class, aclexplode(relacl) "
    "WHERE pg_class.oid = 'entries'::regclass AND privilege_type = 'INSERT' "
    "AND grantee NOT IN (relowner, 0) UNION SELECT rolname FROM pg_roles WHERE rolname = ANY(:also)"
)


def is_owner(connection: Connection, role: str | None = None) -> bool:
    """Whether the role, by default the connected one, owns the tables or is a superuser."""
    if connection.dialect.name == "sqlite":
        return True
    role = role or connection.exec_driver_sql("SELECT current_user").scalar()
    return bool(connection.scalar(_IS_OWNER, {"role": role}))


def require_owner(
    connection: Connection,
    why: str = "The database needs this version's schema",
    command: str = "migrate",
) -> None:
    if not is_owner(connection):
        raise Unavailable(
            f"{why}, and this role may not change the tables. Run gslond {command} with the URL "
            "of the tables' owner."
        )


def extend_to_new_tables(connection: Connection, also: Sequence[str] = ()) -> None:
    """Grants serving's rights to the roles that serve already, and to any of `also` that exist."""
    if connection.dialect.name != "sqlite":
        for role in connection.scalars(_WHO_SERVES, {"also": list(also)}).all():
            _grant(connection, role)


def prepare(connection: Connection, role: str, passfile: Path | None) -> None:
    """With a `passfile`, the role is made if need be, and gets the password that is in there."""
    if connection.dialect.name == "sqlite":
        raise InvalidInput("Only PostgreSQL has roles; set GSLOND_DATABASE_URL.")
    exists = connection.scalar(text("SELECT 1 FROM pg_roles WHERE rolname = :role"), {"role": role})
    if exists and is_owner(connection, role):
        raise InvalidInput(f"The role {role} owns the tables, or is a superuser; name another.")
    if passfile:
        verb, name = "ALTER" if exists else "CREATE", _quoted(connection, role)
        hashed = _hashed(connection, role, _password_in(passfile, role))
        connection.exec_driver_sql(f"{verb} ROLE {name} LOGIN PASSWORD '{hashed}'")
    elif not exists:
        raise InvalidInput(f"There is no role {role}; create it first, or give --passfile.")
    _grant(connection, role)


def _grant(connection: Connection, role: str) -> None:
    name = _quoted(connection, role)
    schema = _quoted(connection, str(connection.exec_driver_sql("SELECT current_schema").scalar()))
    for rights in (
        f"USAGE ON SCHEMA {schema}",
        "SELECT ON alembic_version",
        f"SELECT, INSERT ON {', '.join(metadata.tables)}",
        # pg_dump reads them.
        f"SELECT, USAGE ON {', '.join(SEQUENCES)}",
        *(f"{right} ON {table}" for table, right in _BESIDES_ADDING.items()),
    ):
        connection.exec_driver_sql(f"GRANT {rights} TO {name}")


def _password_in(passfile: Path, role: str) -> str:
    """The role's password in a PGPASSFILE, which is made with a random one if it is missing."""
    if not passfile.exists():
        with written_whole(passfile) as draft:
            draft.write_text(f"*:*:*:{role}:{secrets.token_hex(24)}\n", encoding="utf-8")
    for line in passfile.read_text(encoding="utf-8").splitlines():
        if line.split(":")[3:4] == [role] and line.count(":") == 4:
            return line.rpartition(":")[2]
    raise InvalidInput(f"{passfile} has no line for {role}; name a new file.")


def _hashed(connection: Connection, role: str, password: str) -> str:
    """Hashes the password on our side, so that it is not in the database server's log."""
    driver = connection.connection.driver_connection
    assert driver is not None
    return str(driver.pgconn.encrypt_password(password.encode(), role.encode()).decode())


def _quoted(connection: Connection, name: str) -> str:
    return connection.dialect.identifier_preparer.quote_identifier(name)
