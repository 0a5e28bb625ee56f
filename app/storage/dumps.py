"""PostgreSQL's dumps. Only our tables' rows are taken from one; none of its SQL is run."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import URL, column, insert, table

from app.errors import InvalidInput, Unavailable
from app.storage import schema
from app.storage.copying import LASTING_TABLES
from app.storage.database import LONG_SECONDS, Database

_COPY = re.compile(r"COPY (.+)\.(\w+) \((.*)\) FROM stdin;")
_MAY_ADD_ENTRIES = re.compile(r'GRANT [A-Z,]*INSERT[A-Z,]* ON TABLE .+\.entries TO "?(.+?)"?;')
_ESCAPES = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_BOOLEANS = ("admin", "first_sight")
# Such as an administrator's own, which are not replaced either.
_UNREADABLE = (
    "SELECT relnamespace::regnamespace || '.' || quote_ident(relname) FROM pg_class "
    "WHERE relkind IN ('r', 'p', 'S') AND NOT (has_table_privilege(oid, 'SELECT') "
    "AND has_schema_privilege(relnamespace, 'USAGE'))"
)

Row = dict[str, str | bool | None]


def write(database: Database, target: Path) -> None:
    with database.reading() as connection:
        others = [f"--exclude-table={name}" for (name,) in connection.exec_driver_sql(_UNREADABLE)]
    # Without the password, which other users could read among a process's arguments.
    url = database.url._replace(drivername="postgresql", password=None).render_as_string()
    target.touch(mode=0o600)
    arguments = "--format=custom", f"--file={target}", f"--dbname={url}", *others
    _run("pg_dump", *arguments, url=database.url)


def load(dump: Path, empty: Database) -> list[str]:
    """Builds the schema that the dump had, and fills it. Returns the roles that served it."""
    script = _run("pg_restore", "--no-owner", "--file=-", str(dump.absolute()))
    lines = iter(script.decode(errors="replace").replace("\r\n", "\n").split("\n"))
    schemas: dict[str, dict[str, list[Row]]] = {}
    roles = []
    for line in lines:
        if copy := _COPY.fullmatch(line):
            schemas.setdefault(copy[1], {})[copy[2]] = list(_rows(copy[3], lines))
        elif grant := _MAY_ADD_ENTRIES.fullmatch(line):
            roles.append(grant[1].replace('""', '"'))
    names = {"alembic_version", "entries", "signing_keys"}
    ours = [tables for tables in schemas.values() if names <= tables.keys()]
    if len(ours) > 1:
        raise InvalidInput(f"{dump} holds several installations; dump one, with --schema.")
    if not ours or not ours[0]["alembic_version"]:
        raise InvalidInput(f"{dump} is no dump of this service's database.")
    schema.require_known(revision := str(ours[0]["alembic_version"][0]["version_num"]))
    with empty.writing("(restore)", LONG_SECONDS) as connection:
        schema.upgrade(connection, revision)
        for name in (each.name for each in LASTING_TABLES):
            # A restore ends the sessions, and in release 1.0.0 they depend on the tokens.
            if name != "sessions" and (rows := ours[0].get(name)):
                connection.execute(insert(table(name, *map(column, rows[0]))), rows)
    return roles


def _rows(heading: str, lines: Iterator[str]) -> Iterator[Row]:
    """In COPY's text format, up to the line that ends them."""
    names = [name.strip('"') for name in heading.split(", ")]
    for line in lines:
        if line == "\\.":
            return
        fields = zip(names, line.split("\t"), strict=False)
        yield {name: _value(name, text) for name, text in fields}


def _value(name: str, text: str) -> str | bool | None:
    if text == "\\N":
        return None
    if name in _BOOLEANS:
        return text == "t"
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), text)


def _run(program: str, *arguments: str, url: URL | None = None) -> bytes:
    if (path := shutil.which(program)) is None:
        raise Unavailable(f"PostgreSQL's {program} is not on the PATH; nothing was changed.")
    secret = {"PGPASSWORD": str(url.password)} if url and url.password else {}
    done = subprocess.run(
        [path, *arguments], env=os.environ | secret, capture_output=True, check=False
    )
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise Unavailable(f"{program} failed, and nothing was changed: {cause}")
    return done.stdout
