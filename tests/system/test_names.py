"""The names that programs depend on are those in tests/abi: none is gone, and none is unlisted."""

import configparser
import inspect
import re

import stereod
from harness import PATIENCE, ROOT, run


def released(name):
    return set((ROOT / "tests/abi" / name).read_text().splitlines())


def paths_in(value, prefix=""):
    if isinstance(value, list):
        return paths_in(value[0], prefix + "[]")
    if isinstance(value, dict):
        return {p for key, item in value.items() for p in paths_in(item, f"{prefix}.{key}")}
    return {prefix[1:]}


def test_status_fields(world):
    daemon = world.daemon(source="sim", width=64, height=48)
    with stereod.Reader(stream="confidence") as reader, reader.next(PATIENCE):
        assert paths_in(daemon.status()) == released("status.txt")


def test_config_keys():
    path = ROOT / "tests/abi/keys.conf"
    listed, known = configparser.ConfigParser(), configparser.ConfigParser()
    listed.read(path)
    known.read_string(run("stereod", "--check", "--config", path).stdout)
    assert {name: set(known[name]) for name in known} == {
        name: set(listed[name]) for name in listed
    }


def test_commands_and_flags():
    lines = {"stereod", "stereod-ros2"}
    for program in "stereoctl", "stereod-calibrate":
        commands = re.findall(r"^ {2,4}([a-z]+)  ", run(program, "--help").stdout, re.M)
        lines |= {f"{program} {command}" for command in commands}
    found = {
        f"{line} {flag}"
        for line in lines
        for flag in re.findall(
            r"^ +(?:-\w, )?(--[\w-]+)", run(*line.split(), "--help").stdout, re.M
        )
    }
    assert found == released("flags.txt")


def test_python_names(world):
    world.pattern_daemon()
    found = set(stereod.__all__)
    with stereod.Reader() as reader, reader.next(PATIENCE) as frame:
        found |= {f"Frame.{name}" for name in vars(frame)}
    for name in stereod.__all__:
        thing = getattr(stereod, name)
        for owner in getattr(thing, "__mro__", []):
            if owner.__module__.startswith("stereod"):
                members = *vars(owner), *inspect.get_annotations(owner)
                found |= {f"{name}.{member}" for member in members}
    assert {name for name in found if "._" not in name} == released("python.txt")
