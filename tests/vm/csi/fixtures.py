"""Fixtures that load a module, and unload it once the test's programs have let go of its nodes."""

from contextlib import ExitStack

import pytest
from csi import boards


@pytest.fixture
def modules(world):
    with ExitStack() as stack:
        yield stack
        for process in reversed(world.processes):
            process.end()


@pytest.fixture
def board(modules):
    """A function with the arguments of Board."""
    return lambda *names, **parameters: modules.enter_context(boards.Board(*names, **parameters))


@pytest.fixture
def vimc(modules):
    return modules.enter_context(boards.vimc())
