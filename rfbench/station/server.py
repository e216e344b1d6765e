"""The station as a web server."""

import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from rfbench.errors import InputError
from rfbench.station.folder import Folder
from rfbench.station.guard import Guard, is_loopback
from rfbench.station.job import FAULTS, Conflict
from rfbench.station.pages import error_response
from rfbench.station.routes import bench, calculator, history, run
from rfbench.station.station import Station
from rfbench_db import RequestError

_SHORTEST_TOKEN = 16
_STATUS = {InputError: 400, RequestError: 404, Conflict: 409, **dict.fromkeys(FAULTS, 503)}


@contextmanager
def serving(
    folder: Path, db: str, *, host: str = "127.0.0.1", port: int = 0, token: str | None = None
) -> Iterator[str]:
    """Serve on a thread, and give the address. Leaving stops any run and makes the bench safe."""
    _check_token(host, token)
    with _listen(host, port) as listener, tempfile.TemporaryDirectory() as scratch:
        station = Station(Folder(folder, Path(scratch)), db)
        station.log().close()  # a log that cannot be used is said now, not at the first run
        config = uvicorn.Config(
            Guard(_application(station), host, token),
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=5,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="station")
        address = _address(host, listener.getsockname()[1])
        thread.start()
        try:
            yield address
        finally:
            station.close()
            server.should_exit = True
            thread.join()


def _check_token(host: str, token: str | None) -> None:
    if token is None and not is_loopback(host):
        raise InputError(
            f"--host {host} lets other machines drive the bench, so it needs a token. "
            f"Give --token, or set RFBENCH_TOKEN, with {_SHORTEST_TOKEN} characters or more."
        )
    if token is not None and len(token) < _SHORTEST_TOKEN:
        raise InputError(f"The token is easy to guess. Give {_SHORTEST_TOKEN} characters or more.")


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = str(error.strerror or error).partition(" (while")[0]
        raise InputError(
            f"The station cannot listen on {host}, port {port}: {cause}. "
            "If another station is open there, use that one or give another --port."
        ) from None


def _address(host: str, port: int) -> str:
    name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
    return f"http://[{name}]:{port}/" if ":" in name else f"http://{name}:{port}/"


def _application(station: Station) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.station = station
    for screen in (run, history, bench, calculator):
        app.include_router(screen.routes)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for kind in (*_STATUS, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _explain)
    return app


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        cause = "The station has no such page." if error.status_code == 404 else error.detail
        return error_response(request, error.status_code, cause)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return error_response(request, 400, f"{first['loc'][-1]}: {first['msg']}.")
    for kind, status in _STATUS.items():
        if isinstance(error, kind):
            return error_response(request, status, str(error))
    return error_response(request, 500, "rfbench has a defect. The station's terminal says more.")
