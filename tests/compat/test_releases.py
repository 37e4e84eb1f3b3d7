"""Each release's programs, Python client, configs and recordings against today's build."""

import configparser
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import rigs
import stereod
from harness import BUILD, PATIENCE, ROOMY, pattern, run


@pytest.fixture(params=os.environ["STEREOD_RELEASES"].split())
def old(request):
    """The release's source folder, in which it has been built."""
    return BUILD / "released" / request.param


def follow_through_changes(world, daemon_program, probes_program):
    def start(width):
        config = world.config(**world.pattern_keys(width), **ROOMY)
        return world.daemon(config, program=daemon_program)

    daemon = start(64)
    probes = [world.probe(mode, program=probes_program) for mode in ("every", "newest", "epoll")]
    world.config(**world.pattern_keys(80), **ROOMY)
    daemon.reload()
    assert [probe.line() for probe in probes] == ["ring 80"] * 3
    daemon.end(signal.SIGKILL)
    daemon = start(33)
    assert [probe.line() for probe in probes] == ["ring 33"] * 3
    daemon.advance(20)
    assert all(probe.finish()["frames"] > 10 for probe in probes)


def test_a_static_reader_follows_todays_daemon(world, old):
    follow_through_changes(world, BUILD / "stereod", old / "build/tests/probe")


def test_todays_reader_follows_a_daemon_that_has_not_been_restarted(world, old):
    follow_through_changes(world, old / "build/stereod", BUILD / "tests/probe")
    world.daemon(name="sim", program=old / "build/stereod", source="sim", width=64, height=48)
    with stereod.Group([("sim", "raw"), ("sim", "depth")]).next(PATIENCE) as (raw, depth):
        assert raw.sequence == depth.sequence and depth.calibration.baseline_m == 0.075


def test_its_tools_work_with_todays_daemon(world, old):
    world.daemon(source="sim", width=320, height=200)
    stereoctl = old / "build/stereoctl"
    assert "baseline 75.00 mm" in run(stereoctl, "status").stdout
    assert json.loads(run(stereoctl, "status", "--json").stdout)["mode"]["width"] == 320
    assert len(run(stereoctl, "cat", "--count", 2, text=False).stdout) == 2 * 320 * 200 * 4
    assert "cloud.ply" in run(stereoctl, "snap", "--stream", "depth", world.dir).stdout
    assert run(old / "build/examples/sync", "default", 2).stdout.count("brightness") == 2


@pytest.mark.parametrize("library", ["its own", "today's"])
def test_its_client_passes_its_own_tests_against_todays_daemon(old, library):
    """With today's library, these also stand for the programs that link it dynamically."""
    environment = {
        **os.environ,
        "PYTHONPATH": f"{old}/tests:{old}/client/python",
        "LD_LIBRARY_PATH": str(old / "build" if library == "its own" else BUILD),
        "STEREOD_BUILD": str(BUILD),
    }
    command = sys.executable, "-m", "pytest", "-q", "tests/system/test_client.py"
    result = subprocess.run(command, cwd=old, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_its_configs_mean_the_same(world, old):
    def settings(program, path):
        parser = configparser.ConfigParser()
        parser.read_string(run(program, "--check", "--config", path).stdout)
        return {(section, *item) for section in parser for item in parser[section].items()}

    saved = world.dir / "saved.conf"
    saved.write_text(run(old / "build/stereod", "--check", "--set=camera.source=sim").stdout)
    for path in *old.glob("conf/*.conf"), old / "tests/abi/keys.conf", saved:
        assert settings(old / "build/stereod", path) <= settings("stereod", path)


@pytest.mark.parametrize("streams", ["raw", "rect,raw", "depth,rect,raw"])
@pytest.mark.parametrize("whole", [True, False])
def test_its_recordings_replay_whole(world, old, streams, whole):
    calibration = rigs.save(world, rigs.kalibr(model="equidistant"))
    keys = {"fps": 400, "ring__slots": 64, "depth__calibration": calibration}
    daemon = world.pattern_daemon(*rigs.SIZE, program=old / "build/stereod", **keys)
    path = world.dir / "a.mcap"
    run(old / "build/stereoctl", "record", "--zstd", "--stream", streams, "--count", 20, path)
    expected = stereod.Reader().next(PATIENCE).calibration.right
    daemon.end()
    # Without its last byte, a file has no summary to be found.
    os.truncate(path, path.stat().st_size - (not whole))
    world.daemon(source=f"mcap:{path}", loop="no", ring__slots=64)
    count = 0
    for count, frame in enumerate(stereod.Reader(every=True), 1):
        assert np.array_equal(frame.planes, pattern(frame.left[0, 0] // 67, *rigs.SIZE))
        found = vars(frame.calibration.right)
        assert all(np.array_equal(found[key], value) for key, value in vars(expected).items())
    assert count == 20


@pytest.mark.parametrize("recorder", ["its own", "today's"])
def test_recordings_of_the_largest_frames_replay(world, old, recorder):
    with (world.dir / "big.raw").open("wb") as file:
        file.truncate(8192 * 4096 * 3)
    size = {"width": 8192, "height": 4096, "ring__slots": 4, "fps": 2}
    lens = {"depth__focal_px": 4000, "depth__baseline_mm": 50}
    daemon = world.daemon(source=f"file:{world.dir}/big.raw", **size, **lens)
    program = old / "build/stereoctl" if recorder == "its own" else "stereoctl"
    # With rect running already, both streams' first frames fall into one chunk.
    with stereod.Reader(stream="rect") as other:
        other.next(PATIENCE)
        run(program, "record", "--zstd", "--stream", "rect,raw", "--count", 1, world.dir / "a.mcap")
    daemon.end()
    world.daemon(source=f"mcap:{world.dir}/a.mcap", loop="no", ring__slots=4)
    frames = [(f.left.shape, f.calibration.baseline_m) for f in stereod.Reader(every=True)]
    assert frames == [((4096, 8192), 0.05)]
