"""`stereoctl view` under stress; tests/peers has the page itself."""

import contextlib
import http.client
import json
import select
import socket
import urllib.parse

import pytest
from harness import BUILD, PATIENCE, wait_for

pytestmark = pytest.mark.threads


def start_view(world, *prefix):
    view = world.start(*prefix, BUILD / "stereoctl", "view", "--listen", 0)
    return view, urllib.parse.urlparse(view.line()).port


def ask(port, path):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    connection.request("GET", path)
    return connection


def get(port, path):
    with contextlib.closing(ask(port, path)) as connection:
        return connection.getresponse().status


def test_a_stopped_daemon_holds_up_only_the_questions_to_it(world):
    daemon = world.pattern_daemon()
    view, port = start_view(world)
    daemon.pause()
    asking = [ask(port, "/status") for _ in range(4)]
    asking.pop().close()
    assert [get(port, path) for path in ("/frame/raw", "/", "/frame/raw")] == [204, 200, 204]
    assert not select.select([connection.sock for connection in asking], [], [], 0)[0]
    daemon.resume()
    for connection in asking:
        assert json.load(connection.getresponse())["pid"] == daemon.pid
        connection.close()
    wait_for(lambda: get(port, "/frame/raw") == 200)

    daemon.pause()
    with contextlib.closing(ask(port, "/status")):
        assert get(port, "/frame/rect") == 204 and view.end() == 0


def test_without_descriptors_it_neither_spins_nor_gives_up(world):
    daemon = world.pattern_daemon()
    view, port = start_view(world, "prlimit", "--nofile=32")
    with contextlib.ExitStack() as stack:
        for _ in range(40):
            stack.enter_context(socket.create_connection(("127.0.0.1", port)))
        wait_for(lambda: view.descriptors() == 32)
        before = view.ticks()
        daemon.advance(100)
        assert view.ticks() - before < 10
    wait_for(lambda: get(port, "/frame/raw") == 200)
