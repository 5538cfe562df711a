"""A loopback server laid out like the real services, which can be made to misbehave."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from qgis.core import QgsSettings

SERVICES = ("geoids", "copernicus30", "copernicus90", "usgs3dep", "spcs2022")


@contextmanager
def serving(folder, cache):
    """Serves `folder`/<service>/..., and points the settings at it. `faults` lists what to do to the next requests."""
    state = SimpleNamespace(requests=[], faults=[], folder=folder, cache=cache, last_modified=None)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append(self.path)
            path, fault = (
                folder / self.path.removeprefix(state.base).lstrip("/"),
                state.faults.pop(0) if state.faults else None,
            )
            status = fault if isinstance(fault, int) else 200 if path.is_file() else 404
            body = path.read_bytes() if status == 200 and fault != "page" else b"<html>Sorry</html>"
            self.send_response(status)
            if fault != "cut, with no length":
                self.send_header("Content-Length", str(len(body)))
            if state.last_modified:
                self.send_header("Last-Modified", state.last_modified)
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if str(fault).startswith("cut") else body)

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    state.port, state.base = server.server_port, f"http://127.0.0.1:{server.server_port}"
    thread = threading.Thread(target=server.serve_forever, args=(0.02,))
    thread.start()
    settings = QgsSettings()
    values = {f"plumbline/download/{service}": f"{state.base}/{service}" for service in SERVICES}
    values["plumbline/download/cache"] = str(cache)
    before = {key: settings.value(key, "") for key in values}
    try:
        for key, value in values.items():
            settings.setValue(key, value)
        yield state
    finally:
        for key, value in before.items():
            settings.setValue(key, value)
        server.shutdown()
        server.server_close()
        thread.join()
