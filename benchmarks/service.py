"""A real server on loopback, and a client that adds as little time as it can."""

import json
import random
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from copy import copy
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from app.service.settings import Settings
from tests.support.browsing import sign_in
from tests.support.people import Person
from tests.support.server import Server, gslond


class Service:
    def __init__(self, folder: Path, database_url: str | None, workers: int) -> None:
        self.folder, self._workers, self._cookie = folder, workers, ""
        self._settings = Settings(data_dir=folder, database_url=database_url, signing_key_file=None)
        self.token: str = gslond("user", "add", "benchmark", settings=self._settings).stdout.strip()
        self._start()

    def restart(self) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        self._connection.close()
        self.server.kill()

    def request(
        self, path: str, body: bytes | dict[str, Any] | None = None, answers: Collection[int] = ()
    ) -> bytes:
        """A path is within /v1, unless it begins with a slash."""
        content = json.dumps(body).encode() if isinstance(body, dict) else body
        headers = {"Authorization": f"Bearer {self.token}", "Cookie": self._cookie}
        headers["Content-Type"] = "application/json"
        self._connection.request("POST" if body else "GET", urljoin("/v1/", path), content, headers)
        response = self._connection.getresponse()
        answer = response.read()
        if response.status not in (answers or [201 if body else 200]):
            raise SystemExit(f"{path} answered {response.status}: {answer[:300]!r}")
        return answer

    def register(self, trial: str, arms: int) -> None:
        """Each trial has its own alpha, so that none finds another's boundaries in a cache."""
        alpha = random.Random(trial).uniform(0.02, 0.03)
        design = {"alpha": alpha, "betas": {"kind": "descending", "bound": arms}}
        ids = [{"id": f"A{number}"} for number in range(arms)]
        self.request("trials", {"id": trial, "title": trial, "design": design, "arms": ids})

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.server.process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) * 1024 / 1e6

    def twin(self, url: str | None = None) -> "Service":
        """With a connection of its own, for another thread or another server."""
        twin = copy(self)
        twin._connection = _connect(url or self.server.url)
        return twin

    def sign_in(self) -> None:
        """For the dashboard's pages."""
        with self.server.client() as client:
            sign_in(Person(client, "", self.token))  # type: ignore[no-untyped-call]
            self._cookie = "; ".join(f"{name}={value}" for name, value in client.cookies.items())

    def _start(self) -> None:
        self.server = Server(self._settings, self.folder / "output", workers=self._workers)
        self._connection = _connect(self.server.url)


def _connect(url: str) -> HTTPConnection:
    return HTTPConnection(url.removeprefix("http://"), timeout=300)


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
