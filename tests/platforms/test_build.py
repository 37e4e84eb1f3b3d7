"""Builds on systems that are made up to lack what Ubuntu 22.04 and Raspberry Pi OS lack."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from harness import ROOT

# As in Cyclone DDS 0.8, it has no -t.
OLD_IDLC = '#!/bin/sh\necho "Usage: idlc [OPTIONS] FILE"; echo "  -S  Compile only."; exit 1\n'


def make(world, *words, **variables):
    command = ["make", "-C", ROOT, "-j2", f"B={os.path.relpath(world.dir, ROOT)}/build", *words]
    environment = {**os.environ, "MAKEFLAGS": "", "ROS_PREFIXES": "", **variables}
    return subprocess.run(command, env=environment, text=True, capture_output=True)


@pytest.fixture
def old_cyclone(world):
    (world.dir / "idlc").write_text(OLD_IDLC)
    (world.dir / "idlc").chmod(0o755)
    return f"{world.dir}:{os.environ['PATH']}"


def test_with_an_old_cyclone_all_but_the_bridge_is_built_and_packaged(world, old_cyclone):
    plan = make(
        world, "--dry-run", "install", "deb", f"DESTDIR={world.dir}", PATH=old_cyclone
    ).stdout
    assert "client/stereoctl/main.c" in plan and "daemon/main.c" in plan
    assert "client/ros2" not in plan and "-Ppkg.stereod.noros2" in plan
    assert "is too old" in plan and "ros-humble-cyclonedds" in plan


def test_the_cyclone_of_a_ros_installation_is_used_instead(world, old_cyclone):
    ros, libdir = world.dir / "humble", world.dir / "humble/lib/x86_64-linux-gnu"
    libdir.mkdir(parents=True)
    (ros / "bin").mkdir()
    shutil.copy(shutil.which("idlc"), ros / "bin")
    for library in Path("/usr/lib").glob("*/libddsc.so*"):
        shutil.copy(library, libdir, follow_symlinks=False)
    bridge = f"{os.path.relpath(world.dir, ROOT)}/build/stereod-ros2"
    result = make(
        world, bridge, "CFLAGS=-O0", "HOT=", PATH=old_cyclone, ROS_PREFIXES=f"/absent {ros}"
    )
    assert result.returncode == 0, result.stderr
    assert f"=> {libdir}/libddsc.so" in subprocess.check_output(["ldd", ROOT / bridge], text=True)


@pytest.mark.parametrize("name", ["pkg-config", "pkgconf"])
def test_either_name_of_pkg_config_will_do(world, name):
    (world.dir / "bin").mkdir()
    for program in Path("/usr/bin").iterdir():
        if program.name == name or program.name not in ("pkg-config", "pkgconf"):
            (world.dir / "bin" / program.name).symlink_to(program)
    assert "-lsystemd" in make(world, "--dry-run", PATH=f"{world.dir}/bin").stdout


def test_armv6_is_refused_with_a_remedy_that_works(world):
    library = f"{os.path.relpath(world.dir, ROOT)}/build/libstereod.a"
    as_on_a_pi = "CC=arm-linux-gnueabihf-gcc -marm -march=armv6+fp"
    result = make(world, library, as_on_a_pi)
    assert result.returncode and "add -march=armv7-a+fp to CFLAGS" in result.stderr
    assert make(world, library, as_on_a_pi, "CFLAGS=-O2 -march=armv7-a+fp").returncode == 0
