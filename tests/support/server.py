"""The real command, as a process."""

import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx

from app.service.settings import Settings

COMMAND = Path(sys.executable).with_name("gslond")
_PATIENCE_SECONDS = 120


def environment(settings: Settings) -> dict[str, str]:
    own = {f"GSLOND_{name.upper()}": str(value or "") for name, value in dict(settings).items()}
    return os.environ | own


def gslond(*arguments: object, settings: Settings | None = None, **options: Any) -> Any:
    return subprocess.run(
        [COMMAND, *map(str, arguments)],
        env=environment(settings) if settings else None,
        capture_output=True,
        text=True,
        timeout=_PATIENCE_SECONDS,
        check=False,
        **options,
    )


def wait_for(found: Callable[[], Any]) -> Any:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (result := found()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


class Server:
    def __init__(self, settings: Settings, output: Path, *arguments: str, workers: int = 1) -> None:
        self.settings, self._output, self._killed = settings, output, False
        with output.open("w") as file:
            self.process = subprocess.Popen(
                [COMMAND, "serve", "--port", "0", "--workers", str(workers), *arguments],
                env=environment(settings),
                stdout=file,
                stderr=file,
                start_new_session=True,
            )
        try:
            wait_for(lambda: self._started() >= workers)
        except BaseException:
            self.kill()
            raise
        self.url: str = re.findall(r"Serving on (\S+)", self.output)[0]

    @property
    def output(self) -> str:
        return self._output.read_text()

    @property
    def demo_tokens(self) -> dict[str, str]:
        """By role, as `--demo` prints them."""
        return dict(re.findall(r"(\w+) +(gsl_\S+)", self.output))

    def client(self) -> httpx.Client:
        # Loading certificates would take longer than most requests.
        options: dict[str, Any] = {"verify": False, "trust_env": False}
        limits = httpx.Limits(keepalive_expiry=60)
        return httpx.Client(base_url=self.url, timeout=_PATIENCE_SECONDS, limits=limits, **options)

    def kill(self) -> None:
        # Only once: a later process may be given the same number.
        if not self._killed:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self._killed = True
        self.process.wait()

    def _started(self) -> int:
        assert self.process.poll() is None, self.output
        return self.output.count("Application startup complete")
