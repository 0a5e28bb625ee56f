"""Listens, and runs the workers until a signal asks them to finish."""

import gc
import multiprocessing
import os
import signal
import socket
import sys
import tempfile
import threading
from multiprocessing.process import BaseProcess

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from app.errors import Unavailable
from app.server import logs
from app.server.metrics import SHARED_FOLDER
from app.service.monitor import connect
from app.service.settings import Settings

# And then a second more, so that a stop never takes over 30 s.
_SECONDS_TO_FINISH = 28


def listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address[:2], family=family, backlog=2048)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise Unavailable(
            f"Cannot listen on {host}:{port}: {cause}. Choose another with --host and --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(settings: Settings, listener: socket.socket, workers: int) -> None:
    settings.export_to_environment()
    config = uvicorn.Config(
        f"{__name__}:worker_app",
        factory=True,
        workers=workers,
        log_config=logs.CONFIGURATION,
        access_log=False,
        server_header=False,
        ws="none",
        # Longer than the usual proxy's, so that the proxy never reuses a connection being closed.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        timeout_worker_healthcheck=60,
    )
    if workers > 1:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as os.environ[SHARED_FOLDER]:
            Multiprocess(config, [listener]).run()
        return
    server = uvicorn.Server(config)
    # Uvicorn raises the signal again when it has finished; caught here, the exit status is 0.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, server.handle_exit)
    server.run([listener])


def worker_app() -> FastAPI:
    """The supervisor has migrated and checked the key, so a worker can start during an outage."""
    from app.server.application import create_app  # The supervisor has no use for it.

    if supervisor := multiprocessing.parent_process():
        threading.Thread(target=_end_with, args=[supervisor], daemon=True).start()
    # A request lets go of the interpreter at each step, and beside a long computation it would
    # wait 5 ms each time to get it back.
    sys.setswitchinterval(0.0005)
    app = create_app(connect(Settings.from_environment()), at_the_end=_leave_threads_behind)
    # A trial is many objects and few cycles. Searching them all often would stop every request.
    gc.freeze()
    gc.set_threshold(20_000, 10, 100)
    return app


def _leave_threads_behind() -> None:
    """Exits in a second, since a thread that waits or computes would keep the process alive."""
    timer = threading.Timer(1, os._exit, [0])
    timer.daemon = True
    timer.start()


def _end_with(supervisor: BaseProcess) -> None:
    """Stops this worker when the supervisor ends, or it would keep the next server's port."""
    supervisor.join()
    os.kill(os.getpid(), signal.SIGTERM)
