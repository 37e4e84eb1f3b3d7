"""What `make install` and pip put in place works without the checkout."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from harness import BUILD, ROOT, SANITIZED

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized build is not for installing")


def shell(command, **environment):
    environment = {**os.environ, **environment}
    return subprocess.check_output(command, shell=True, text=True, env=environment)


def test_make_install(world):
    root = world.dir / "root"
    make = f"make -s -C {ROOT} B={os.path.relpath(BUILD, ROOT)} DESTDIR={root} PREFIX=/opt/s"
    shell(f"{make} install", MAKEFLAGS="")
    prefix = root / "opt/s"
    assert list(root.iterdir()) == [root / "opt"]
    unit = (prefix / "lib/systemd/system/stereod@.service").read_text()
    assert "=/opt/s/bin/stereod --name %i --config /opt/s/etc/stereod/%i.conf" in unit

    assert (prefix / "lib/udev/rules.d/60-stereod.rules").exists()

    where = {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "PKG_CONFIG_SYSROOT_DIR": str(root)}
    flags = shell("pkg-config --cflags --libs libstereod", **where).strip()
    strict = f"-Wall -Wextra -Wshadow -pedantic -Werror -fsyntax-only {prefix}/include/stereod.h"
    shell(f"cc -std=c99 {strict} && c++ -std=c++11 -x c++ {strict}")
    world.pattern_daemon()
    example = f"{prefix}/share/doc/stereod/examples/blocking.c"
    for how in "", "-static":
        shell(f"cc {example} {flags} {how} -o {world.dir}/reader 2>/dev/null")
        assert "frame" in shell(f"{world.dir}/reader default 1", LD_LIBRARY_PATH=f"{prefix}/lib")

    board = f"board --board 9x6 --square-mm 25 --out {world.dir}/board.pdf"
    assert "A4" in shell(
        f"{prefix}/bin/stereod-calibrate {board}", PYTHONPATH="", LD_LIBRARY_PATH=""
    )

    dynamic = shell(f"objdump -p {prefix}/lib/libstereod.so")
    assert re.findall(r"(?:NEEDED|SONAME) +(\S+)", dynamic) == ["libc.so.6", "libstereod.so.1"]
    header = (prefix / "include/stereod.h").read_text()
    declared = set(re.findall(r"^\w[^(\n]*\b(stereod_\w+)\(", header, re.M))
    assert set(re.findall(r" T (\w+)@@", shell(f"nm -D {prefix}/lib/libstereod.so"))) == declared

    shell(f"{make} uninstall", MAKEFLAGS="")
    assert [path.name for path in root.rglob("*") if not path.is_dir()] == ["default.conf"]


def test_pip_install(world):
    shutil.copytree(ROOT / "client", world.dir / "client")
    options = f"--quiet --no-index --no-deps --no-build-isolation --target {world.dir}/site"
    shell(f"{sys.executable} -m pip install {options} {world.dir}/client/python")
    shutil.rmtree(world.dir / "client")
    world.pattern_daemon()
    script = "import stereod; print(stereod.Reader().next(60).left.shape)"
    alone = {"PYTHONPATH": f"{world.dir}/site", "LD_LIBRARY_PATH": ""}
    assert shell(f"{sys.executable} -c '{script}'", **alone) == "(48, 64)\n"
    assert (world.dir / "site/stereod/py.typed").exists()
    assert (world.dir / "site/stereod/calibrate/page.html").exists()
    assert "import" in shell(f"{world.dir}/site/bin/stereod-calibrate --help", **alone)
