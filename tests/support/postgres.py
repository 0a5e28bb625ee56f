"""A real PostgreSQL of our own, run by the programs on the PATH or in Debian's folder."""

import os
import secrets
import shlex
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port: int = listener.getsockname()[1]
        return port


def programs() -> Path | None:
    on_the_path = [Path(found).resolve()] if (found := shutil.which("initdb")) else []
    of_debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    return next((each.parent for each in (*on_the_path, *of_debian)), None)


class Postgres:
    """With a `primary`, it is a standby of that."""

    def __init__(self, primary: "Postgres | None" = None) -> None:
        found = programs()
        assert found, "PostgreSQL is not installed"
        self.bin, self.folder = found, Path(tempfile.mkdtemp(prefix="gslond-postgres-"))
        self.port, self._user, self._is_running = free_port(), None, False
        self._password: str = primary._password if primary else secrets.token_hex(8)
        if os.geteuid() == 0:
            # It refuses to run as root.
            self._user = "nobody"
            shutil.chown(self.folder, self._user)
        if primary:
            self._run(*shlex.split(f"pg_basebackup -D data -R -N -c fast -d {primary.url()}"))
        else:
            (self.folder / "password").write_text(self._password)
            self._run(*shlex.split("initdb -D data -U gslond -A md5 --pwfile password -E UTF8 -N"))
        self.start()

    def start(self) -> None:
        options = f"-p {self.port} -h 127.0.0.1 -k ''"
        self._run("pg_ctl", "-D", "data", "-l", "log", "-o", options, "-w", "start")
        self._is_running = True

    def crash(self) -> None:
        self._run("pg_ctl", "-D", "data", "-m", "immediate", "-w", "stop")
        self._is_running = False

    def promote(self) -> None:
        self._run("pg_ctl", "-D", "data", "-w", "promote")

    def close(self) -> None:
        if self._is_running:
            self.crash()
        shutil.rmtree(self.folder)

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://gslond:{self._password}@127.0.0.1:{self.port}/{database}"

    def execute(self, statement: str) -> list[tuple[object, ...]]:
        with psycopg.connect(self.url(), autocommit=True) as connection:
            cursor = connection.execute(statement.encode())
            return cursor.fetchall() if cursor.description else []

    def new_database(self) -> str:
        name = f"test_{secrets.token_hex(6)}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    @contextmanager
    def pooled(self, pgbouncer: str, database: str) -> Iterator[str]:
        """The database's URL behind PgBouncer, which lends a session for one transaction."""
        port, name = free_port(), self.folder / f"{database}.ini"
        name.write_text(
            f"[databases]\n{database} = host=127.0.0.1 port={self.port} user=gslond "
            f"password={self._password}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\n"
        )
        command = [pgbouncer, name]
        with subprocess.Popen(
            command, user=self._user, stderr=subprocess.PIPE, text=True
        ) as pooler:
            try:
                assert pooler.stderr and any("process up" in line for line in pooler.stderr)
                yield f"postgresql://gslond@127.0.0.1:{port}/{database}"
            finally:
                pooler.kill()

    def _run(self, program: str, *arguments: str) -> None:
        subprocess.run(
            [self.bin / program, *arguments],
            check=True,
            cwd=self.folder,
            env={"LC_ALL": "C", "PATH": os.defpath},
            user=self._user,
            stdout=subprocess.DEVNULL,
        )
