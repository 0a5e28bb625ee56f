"""A real server on loopback, and a client that adds as little time as it can."""

import json
import random
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from app.service.settings import Settings
from tests.support.server import Server, gslond


class Service:
    def __init__(self, folder: Path, database_url: str | None, workers: int) -> None:
        self.folder, self._workers = folder, workers
        self._settings = Settings(data_dir=folder, database_url=database_url, signing_key_file=None)
        self.token: str = gslond("user", "add", "benchmark", settings=self._settings).stdout.strip()
        self._start()

    def restart(self) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        self._connection.close()
        self.server.kill()

    def request(self, path: str, body: bytes | dict[str, Any] | None = None) -> bytes:
        content = json.dumps(body).encode() if isinstance(body, dict) else body
        headers = {"Authorization": f"Bearer {self.token}"}
        self._connection.request("POST" if body else "GET", f"/v1/{path}", content, headers)
        response = self._connection.getresponse()
        answer = response.read()
        if response.status != (201 if body else 200):
            raise SystemExit(f"{path} answered {response.status}: {answer[:300]!r}")
        return answer

    def register(self, trial: str, arms: int) -> None:
        """Each trial has its own alpha, so that none finds another's boundaries in a cache."""
        alpha = random.Random(trial).uniform(0.02, 0.03)
        design = {"alpha": alpha, "betas": {"kind": "descending", "bound": arms}}
        ids = [{"id": f"A{number}"} for number in range(arms)]
        self.request("trials", {"id": trial, "title": trial, "design": design, "arms": ids})

    def _start(self) -> None:
        self.server = Server(self._settings, self.folder / "output", workers=self._workers)
        self._connection = HTTPConnection(self.server.url.removeprefix("http://"), timeout=300)


@contextmanager
def serving(database_url: str | None = None, workers: int = 1) -> Iterator[Service]:
    # Not in the system's temporary folder, which may be memory that no sync ever waits for.
    with (
        tempfile.TemporaryDirectory(dir=".", prefix=".benchmark-") as folder,
        closing(Service(Path(folder).resolve(), database_url, workers)) as service,
    ):
        yield service


def history(arms: int) -> list[dict[str, Any]]:
    """Both looks of every arm. About a third of the finals reject."""
    chance = random.Random(arms)
    return [
        {"arm": f"A{number}", "look": look, "p_value": p_value}
        for number in range(arms)
        for look, p_value in ((1, chance.uniform(0.05, 0.5)), (2, 10 ** chance.uniform(-6, 0)))
    ]


def as_csv(analyses: list[dict[str, Any]]) -> bytes:
    rows = (f"{each['arm']},{each['look']},{each['p_value']!r}\n" for each in analyses)
    return f"arm,look,p_value\n{''.join(rows)}".encode()
