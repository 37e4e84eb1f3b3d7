import os
import shutil

import pytest

pytest.register_assert_rewrite("harness")


@pytest.fixture
def world():
    from harness import World

    world = World()
    yield world
    world.close()


@pytest.fixture
def browser(world):
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "--headless --window-size=1300,1080 --disable-gpu --disable-quic --no-first-run"
    flags += " --disable-background-networking --disable-component-update --disable-sync"
    flags += f" --user-data-dir={world.dir}/profile" + " --no-sandbox" * (os.geteuid() == 0)
    for flag in flags.split():
        options.add_argument(flag)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver
