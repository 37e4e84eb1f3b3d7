"""What can be tried of ports and measured rates without a kernel; tests/vm has the rest."""

import pytest
from harness import run, settings, wait_for


def test_ports_are_no_paths_and_are_printed_as_they_were_given(world):
    path = world.dir / "ports.conf"
    path.write_text("[camera]\nsource = CSI: platform:a/0\nright_source = csi:platform:a/1\n")
    printed = run("stereod", "--check", "--config", path).stdout
    assert "\nsource = csi:platform:a/0\nright_source = csi:platform:a/1\n" in printed


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"source": "csi:"}, "give a port's name"),
        ({"source": "csi:a", "right_source": "csi:a"}, "are the same device"),
        ({"source": "csi:a", "right_source": "/dev/video1"}, "must be one too"),
        ({"right_source": "csi:a"}, "the left eye's port"),
        ({"source": "csi:a", "serial": "1"}, "remove camera.serial"),
    ],
)
def test_ports_that_cannot_make_a_camera_are_refused(keys, message):
    assert message in run("stereod", "--check", *settings(**keys), status=78).stderr


def test_a_source_that_cannot_keep_its_rate_reports_the_one_that_it_has(world):
    daemon = world.daemon(source="sim", fps=100000)  # 400 GB of planes a second
    wait_for(lambda: daemon.status()["mode"]["fps"] < 50000, "a measured rate")
