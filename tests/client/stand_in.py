"""A server on loopback that fails as it is told to, in front of a real one or by itself."""

import contextlib
import http.server
import json
import socket
import struct
import threading
from typing import NamedTuple

from tests.servers import HOST

LIMIT = 20_000  # bytes of a body, on the small server
CUT = "close without reading the body"
LOSE = "pass it on, and lose the answer"
PASS = "pass it on"


class Reply(NamedTuple):
    status: int
    headers: tuple = ()
    content: object = None  # default: a page of HTML, as a proxy has


def problem(status, **headers):
    named = [(name.replace("_", "-"), value) for name, value in headers.items()]
    content = {"status": status, "code": "unavailable", "detail": "Not now."}
    return Reply(status, (("Content-Type", "application/problem+json"), *named), content)


class _Handler(http.server.BaseHTTPRequestHandler):
    def respond(self):
        size = int(self.headers.get("Content-Length", 0))
        self.server.seen.append(self.command)
        action = self.server.decide(self.command, size)
        if action == CUT:
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return
        body = self.rfile.read(size)
        if action in (PASS, LOSE):
            headers = {"Content-Type": self.headers.get("Content-Type", "")}
            real = self.server.real.request(self.command, self.path, content=body, headers=headers)
            if action == LOSE:
                return
            kind = [("Content-Type", real.headers["content-type"])]
            action = Reply(real.status_code, kind, real.json())
        self.send_response(action.status)
        for name, value in action.headers:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(
            b"<html>" if action.content is None else json.dumps(action.content).encode()
        )

    do_GET = do_PUT = do_POST = do_DELETE = respond

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def stand_in(decide, real=None):
    """`decide` is a list of what to do in turn, or a function of the method and the body's size."""
    with http.server.HTTPServer((HOST, 0), _Handler) as server:
        server.decide = decide if callable(decide) else lambda *_: decide.pop(0)
        server.seen, server.real = [], real and real.client
        server.url = f"http://{HOST}:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.01], daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
