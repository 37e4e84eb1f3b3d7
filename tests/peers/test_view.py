"""`stereoctl view`, over plain HTTP and in Chromium."""

import shutil
import signal
import socket
import urllib.parse

import pytest
from harness import BUILD, ctl, request, wait_for
from selenium import webdriver

SIM = {"source": "sim", "width": 640, "height": 400, "fps": 10}


def start_view(world):
    view = world.start(BUILD / "stereoctl", "view", "--listen", 0)
    return view, urllib.parse.urlparse(view.line())


def test_it_is_on_loopback_read_only_and_checks_the_host(world):
    world.daemon(**SIM)
    view, url = start_view(world)
    assert url.hostname == "127.0.0.1"
    assert [request(url, "/", Host=host) for host in ("localhost:1", "[::1]:1")] == [200, 200]
    for path in "/", "/status", "/frame/raw":
        assert request(url, path, Host="rebound.example") == 403
    assert request(url, "/status", "POST") >= 400 and request(url, "/frame/../x") == 404
    assert "choose another" in ctl("view", "--listen", url.port, status=1).stderr
    assert view.end() == 0


def test_a_client_that_never_reads_holds_up_nobody(world):
    daemon = world.daemon(**SIM)
    view, url = start_view(world)
    wait_for(lambda: request(url, "/frame/raw") == 200)
    with socket.create_connection((url.hostname, url.port)) as stuck:
        stuck.sendall(b"GET /frame/raw HTTP/1.1\r\nHost: localhost\r\n\r\n" * 500)
        daemon.advance(5)
        assert request(url, "/frame/raw") == 200 and view.figure("RssAnon") < 20000
    wait_for(lambda: not daemon.status()["readers"], "the view to let go of an unwatched stream")


def test_the_page_shows_colour(world, browser):
    (world.dir / "red.raw").write_bytes(bytes([81, 90, 81, 240]) * 64 * 48)
    world.daemon(source=f"file:{world.dir}/red.raw", format="YUYV", width=128, height=48)
    browser.get(start_view(world)[1].geturl())
    wait_for(lambda: "YUYV" in browser.find_element("id", "mode").text, "the status", 0.1)
    browser.find_element("id", "show-color").click()
    script = "return [...color.getContext('2d').getImageData(9, 9, 1, 1).data]"
    wait_for(lambda: browser.execute_script(script) == [254, 0, 0, 255], "red", 0.1)


def test_the_page_shows_the_camera_and_recovers(world, browser):
    daemon = world.daemon(**SIM)
    shutil.copy(BUILD / "examples/epoll", world.dir / "<b>x")
    world.start(world.dir / "<b>x", "default", 10**6)
    browser.get(start_view(world)[1].geturl())

    def element(name):
        return browser.find_element("id", name)

    def frames_flow():
        for pane in "eyes", "depth-pane":
            before = element(pane).get_attribute("data-frame")
            wait_for(lambda: element(pane).get_attribute("data-frame") != before, pane, 0.1)

    frames_flow()
    for canvas in "left", "right", "depth", "histogram":
        script = """const c = arguments[0];
            return new Set(c.getContext("2d").getImageData(0, 0, c.width, c.height).data).size"""
        assert browser.execute_script(script, element(canvas)) > 5
    wait_for(lambda: "px apart" in element("rows").text, "the rows", 0.1)
    # The back wall, at 4 m, above all that moves.
    above = -int(element("depth").size["height"] * 0.47)
    webdriver.ActionChains(browser).move_to_element(element("left")).perform()
    assert (
        abs(
            element("guide").location["y"]
            - element("left").location["y"]
            - element("left").size["height"] / 2
        )
        < 3
    )
    webdriver.ActionChains(browser).move_to_element(element("depth")).move_by_offset(
        0, above
    ).perform()
    assert float(element("distance").text.split()[0]) == pytest.approx(4, abs=0.1)
    element("show-confidence").click()
    wait_for(lambda: element("confidence").get_attribute("width") == "640", interval=0.1)
    assert int(element("sureness").text.split()[0]) >= 64 and "from 190 mm" in element("range").text
    wait_for(lambda: "<b>x" in element("readers").text and element("rate").text[0] != "0")
    browser.save_screenshot(str(BUILD / "view.png"))

    daemon.end(signal.SIGKILL)
    wait_for(lambda: "no daemon" in element("state").text, interval=0.1)
    assert "stale" in element("eyes").get_attribute("class")
    world.daemon(**{**SIM, "width": 320, "height": 200})
    wait_for(lambda: element("left").get_attribute("width") == "320", interval=0.1)
    frames_flow()
    wait_for(lambda: element("state").text == "streaming", interval=0.1)
