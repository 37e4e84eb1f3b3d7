import pytest
from emulated import Camera


@pytest.fixture(autouse=True)
def unplug_afterwards(world):
    yield
    for camera in world.processes:
        if isinstance(camera, Camera) and camera.poll() is None:
            camera.unplug()
