"""stereod-calibrate on a running daemon, whose camera is a file that the test repaints."""

import json
import signal
import subprocess
import urllib.parse
import urllib.request

import cv2
import numpy as np
import pytest
import rigs
import stereod
import studio
import yaml
from harness import BUILD, PATIENCE, request, run, wait_for


class Calibration:
    def __init__(self, world, board=studio.BOARD, **keys):
        self.path, self.out = world.dir / "camera.raw", world.dir / "out"
        self.path.write_bytes(bytes(2 * 640 * 480))
        self.keys = {"source": f"file:{self.path}", "format": "Y8I", "width": 640, "height": 480}
        self.daemon = world.daemon(**self.keys, fps=20, **keys)
        command = BUILD / "stereod-calibrate", "run", *board, "--out", self.out, "--listen", 0
        self.process = world.start(*command, stderr=subprocess.STDOUT)
        self.url = urllib.parse.urlparse(self.process.line().split()[-1])

    def show(self, pair):
        with self.path.open("r+b") as file:
            file.write(np.dstack(pair).tobytes())

    def state(self):
        try:
            with urllib.request.urlopen(f"{self.url.geturl()}state", timeout=PATIENCE) as reply:
                return json.load(reply)
        except OSError:
            return {"result": None}

    def looks(self, count):
        """Returns the state after that many more pictures, or at the end."""
        goal = self.state().get("frame", 0) + count

        def later():
            state = self.state()
            return ("result" in state or state.get("frame", 0) >= goal) and state

        return wait_for(later, "more looks", 0.02)

    def hold_up(self, pairs):
        for pair in pairs:
            self.show(pair)
            if "result" in self.looks(3):
                return

    def end(self, status=0):
        text = self.process.communicate(timeout=2 * PATIENCE)[0].decode()
        assert self.process.returncode == status, text
        return text


@pytest.mark.parametrize("model, order", [("plumb_bob", 1), ("equidistant", -1)])
def test_depth_at_two_metres_is_true_after_following_the_printed_lines(world, model, order):
    """It begins with a calibration that is refused, and so follows that remedy too."""
    K, D = np.array([[500, 0, 320], [0, 500, 240], [0, 0, 1.0]]), np.zeros((1, 5))
    no_baseline = rigs.file_storage(M1=K, D1=D, M2=K, D2=D, R=np.eye(3), T=np.zeros((3, 1)))
    refused = rigs.save(world, [no_baseline])
    calibration = Calibration(world, depth__calibration=refused)
    reason = calibration.daemon.status()["streams"]["depth"]["reason"]
    assert reason.endswith("calibrate again with stereod-calibrate run")
    calibration.hold_up(pair[::order] for pair in studio.boards(model))
    text = calibration.end()
    assert f"640x480, {model}," in text and ("eyes are swapped" in text) == (order < 0)
    assert "corners 54 and 54" in text and "Move the board to the" in text
    assert len([*calibration.out.glob("views/right/*.png")]) >= 12

    calibration.daemon.end()
    calibration.show(studio.wall(model, 2)[::order])
    (world.dir / "printed.conf").write_text(text[text.index("\n[") :])
    world.daemon("--config", world.dir / "printed.conf", **calibration.keys, depth__disparities=64)
    frame = stereod.Reader(stream="depth").next(PATIENCE)
    # In the raw left camera's frame, to which the wall is square.
    z = (frame.calibration.points(frame.depth) @ frame.calibration.left.R)[40:-40, 80:-40, 2]
    ninths = [
        np.nanmedian(part) for band in np.array_split(z, 3) for part in np.array_split(band, 3, 1)
    ]
    print(model, np.round(ninths, 3))
    assert np.isfinite(z).mean() > 0.9 and ninths == pytest.approx([2] * 9, rel=0.01)


def test_only_a_still_and_new_board_is_taken(world):
    calibration = Calibration(world)
    pairs = studio.boards("plumb_bob")
    calibration.show([pairs[0][0], 0 * pairs[0][1]])
    assert calibration.looks(2)["advice"].startswith("Show the right eye the whole board")
    calibration.hold_up([pairs[0], pairs[0], np.roll(pairs[0], 5, 2)])
    assert calibration.state()["progress"].startswith("1 view")

    # Frames in which the board never rests, for longer than several looks take.
    calibration.daemon.end()
    calibration.path.write_bytes(
        b"".join(np.dstack(np.roll(pairs[5], 2 * n, 1)).tobytes() for n in range(23))
    )
    world.daemon(**calibration.keys, fps=20)
    state = calibration.looks(8)
    assert state["advice"] == "Hold it still." and state["progress"].startswith("1 view")

    calibration.process.send_signal(signal.SIGINT)
    assert "only 1 view" in calibration.end(status=1)
    assert not (calibration.out / "left.yaml").exists()


def test_a_rotated_camera_is_calibrated_as_it_gives_its_pictures(world):
    calibration = Calibration(world, rotate=180)
    pairs = studio.boards("plumb_bob")[1:11]
    calibration.show([pairs[0][0], 0 * pairs[0][1]])
    assert calibration.looks(2)["advice"].startswith("Show the left eye")
    calibration.hold_up(pairs)
    calibration.process.send_signal(signal.SIGINT)
    assert "eyes =" not in calibration.end()
    for eye, side in enumerate(("left", "right")):
        K = yaml.safe_load((calibration.out / f"{side}.yaml").read_text())["camera_matrix"]["data"]
        assert [K[2], K[5]] == pytest.approx(studio.LENSES["plumb_bob"][eye][2:4], abs=1.5)
        view = cv2.imread(f"{calibration.out}/views/{side}/01.png", 0)
        assert np.corrcoef(view.ravel(), pairs[0][eye].ravel())[0, 1] > 0.99


def test_an_eye_that_is_upside_down_ends_it_early(world):
    calibration = Calibration(world)
    calibration.hold_up((a, b[::-1, ::-1]) for a, b in studio.boards("plumb_bob")[:6])
    assert "one camera is upside down" in calibration.end(status=1)


def test_squares_counted_for_corners_are_noticed(world):
    calibration = Calibration(world, ("--board", "10x7", "--square-mm", 40))
    calibration.show(studio.boards("plumb_bob")[0])
    wait_for(lambda: "give --board 9x6" in calibration.state().get("advice", ""), "the advice", 0.1)


def test_the_page_is_on_loopback_and_only_for_its_own_origin(world):
    url = Calibration(world).url
    assert url.hostname == "127.0.0.1" and request(url, "/", Host="localhost:1") == 200
    for path in "/", "/state", "/picture.jpg":
        assert request(url, path, Host="rebound.example") == 403
    assert request(url, "/finish", "POST", Origin="http://elsewhere.example") == 403
    taken = "run", *studio.BOARD, "--out", world.dir, "--listen", url.port
    assert "choose another with --listen" in run("stereod-calibrate", *taken, status=1).stderr


def test_the_page_guides_and_finishes_in_chromium(world, browser):
    calibration = Calibration(world, eyes="swapped")
    browser.get(calibration.url.geturl())

    def shows(name, words):
        wait_for(lambda: words in browser.find_element("id", name).text, words, 0.05)

    shows("advice", "Show both eyes the whole board")
    assert not browser.find_element("id", "finish").is_enabled()
    calibration.hold_up(studio.boards("plumb_bob")[:11])
    shows("progress", "corners 54 and 54")
    assert browser.execute_script("return document.images[0].naturalWidth") == 1280
    browser.find_element("id", "finish").click()
    shows("result", "eyes = normal")
    assert "eyes = normal" in calibration.end()

    browser.get((calibration.out / "report.html").as_uri())
    assert (
        browser.execute_script("return [...document.images].map(i => i.naturalWidth)") == [1280] * 2
    )


def test_without_a_daemon_it_says_so(world):
    result = run("stereod-calibrate", "run", *studio.BOARD, "--out", world.dir / "out", status=1)
    assert "no daemon" in result.stderr
