"""The manual's examples work, and its links lead somewhere."""

import re
import subprocess
import sys

import cv2
import numpy as np
import pytest
from harness import BUILD, PATIENCE, ROOT, SANITIZED, run

pytestmark = pytest.mark.skipif(SANITIZED, reason="the examples link the plain library")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)
    assert found
    return found


def test_the_readers_in_the_readme(world):
    world.daemon(source="sim")
    compile = ["cc", "-Wall", "-Werror", f"-I{ROOT}/client/include", "-o", world.dir / "reader"]
    source = blocks("README.md", "c")[0].encode()
    subprocess.run([*compile, "-xc", "-", f"-L{BUILD}", "-lstereod"], input=source, check=True)
    assert 0 < int(world.start("stdbuf", "-oL", world.dir / "reader").line()) < 4096
    assert world.start(sys.executable, "-uc", *blocks("README.md", "python")).line()[-2:] == "mm"


def test_the_command_from_a_pair_to_a_depth_picture(world):
    (command,) = (block for block in blocks("README.md", "sh") if "left.jpg" in block)
    wall = cv2.resize(np.random.default_rng(1).integers(0, 256, (60, 100), "u1"), (221, 120))
    for name, x in ("left.jpg", 0), ("right.jpg", 21):
        cv2.imwrite(str(world.dir / name), wall[:, x : x + 200])
    (world.dir / "build").symlink_to(BUILD)
    subprocess.run(command, shell=True, cwd=world.dir, check=True, timeout=PATIENCE)
    depth = cv2.imread(str(world.dir / "out/depth.png"), cv2.IMREAD_UNCHANGED)
    assert np.median(depth) == pytest.approx(700 * 60 / 21, rel=0.01)
    assert (world.dir / "out/preview.png").exists()


def test_the_python_examples(world):
    world.daemon(source="sim", width=160, height=100)
    (script,) = blocks("docs/client.md", "python")
    assert subprocess.check_output([sys.executable, "-c", script], timeout=PATIENCE)


def test_the_config_examples(world):
    for text in blocks("docs/configuration.md", "ini"):
        (world.dir / "a.conf").write_text(text)
        assert "[depth]" in run("stereod", "--check", "--config", world.dir / "a.conf").stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
