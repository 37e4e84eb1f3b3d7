"""Serves the page that shows a calibration under way."""

import ipaddress
import json
import socket
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from socketserver import ThreadingTCPServer
from urllib.parse import urlsplit

from .messages import Refusal

DEFAULT_PORT = 8081
# A browser that has asked this recently is waited for at the end, for as long again.
_WATCHING_S = 2


class _Handler(BaseHTTPRequestHandler):
    server: "Page"
    timeout = 10

    def _send(self, status: HTTPStatus, kind: str = "text/plain", body: bytes = b"") -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        self.send_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.end_headers()
        self.wfile.write(body)

    def _is_allowed(self) -> bool:
        """Another site could point a name of its own at this machine, and so see the camera."""
        host, own = self.headers.get("Host", ""), socket.gethostname().lower()
        if self.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return False
        try:
            name = urlsplit(f"//{host}").hostname or ""
            names = "localhost", own, f"{own}.local", self.server.address.lower()
            return name in names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def do_GET(self) -> None:
        path, page = self.path.partition("?")[0], self.server
        if not self._is_allowed():
            self._send(
                HTTPStatus.FORBIDDEN, body=b"Use the machine's address, its name or localhost.\n"
            )
        elif path == "/":
            html = resources.files(__package__).joinpath("page.html").read_bytes()
            self._send(HTTPStatus.OK, "text/html; charset=utf-8", html)
        elif path == "/state":
            state, page.asked_at = page.state, time.monotonic()
            self._send(HTTPStatus.OK, "application/json", json.dumps(state).encode())
            if "result" in state:
                page.result_sent.set()
        elif path == "/picture.jpg" and page.picture:
            self._send(HTTPStatus.OK, "image/jpeg", page.picture)
        else:
            self._send(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if self._is_allowed() and self.path == "/finish":
            self.server.finish_asked = True
            self._send(HTTPStatus.OK)
        else:
            self._send(HTTPStatus.FORBIDDEN)

    def log_message(self, format: str, *args: object) -> None:
        """The terminal is for the advice."""


# Not an HTTPServer, which looks up its own name, and that can take long with no network.
class Page(ThreadingTCPServer):
    """`state` and `picture` are replaced whole, and so need no lock."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, address: str, port: int) -> None:
        self.address = address
        self.state: dict[str, object] = {}
        self.picture = b""
        self.asked_at = -float("inf")
        self.finish_asked = False
        self.result_sent = threading.Event()
        self.address_family = socket.AF_INET6 if ":" in address else socket.AF_INET
        try:
            super().__init__((address, port), _Handler)
        except OSError as error:
            raise Refusal(
                f"cannot listen on {address} port {port}: {error.strerror};"
                " choose another with --listen"
            ) from None
        threading.Thread(target=self.serve_forever, daemon=True).start()

    @staticmethod
    def at(listen: tuple[str, int] | None) -> "Page":
        try:
            return Page(*listen or ("127.0.0.1", DEFAULT_PORT))
        except Refusal:
            if listen:
                raise
            return Page("127.0.0.1", 0)

    @property
    def url(self) -> str:
        host = socket.gethostname() if self.address in ("0.0.0.0", "::") else self.address
        return f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"

    def handle_error(self, request: object, client_address: object) -> None:
        """A browser may go away in the middle of a picture."""

    def show_result(self, text: str) -> None:
        self.state = {**self.state, "result": text}
        if time.monotonic() < self.asked_at + _WATCHING_S:
            self.result_sent.wait(_WATCHING_S)
