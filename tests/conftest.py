import pytest

pytest.register_assert_rewrite("harness")


@pytest.fixture
def world():
    from harness import World

    world = World()
    yield world
    world.close()
