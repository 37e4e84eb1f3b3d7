"""`make soak`: a million frames under random faults, and 500 rounds of random changes."""

import os
import random

import churn
import faults
from harness import wait_for

FRAMES = int(os.environ.get("FRAMES", 1_000_000))
SEED = int(os.environ.get("SEED", 1))


def test_soak(world):
    choose = random.Random(SEED)
    daemon = world.pattern_daemon(fps=5000, ring__slots=16)
    witnesses = [world.probe("every"), world.probe("epoll"), world.probe("newest", 500)]
    descriptors, memory, rounds = daemon.descriptors(), daemon.figure("RssAnon"), 0
    while daemon.status()["published"] < FRAMES:
        choose.choice(faults.ALL)(world, daemon, choose)
        rounds += 1
    wait_for(lambda: daemon.descriptors() == descriptors)
    growth = daemon.figure("RssAnon") - memory
    print(f"\n{rounds} faults; the daemon grew by {growth} KiB")
    assert growth < 512
    # At this rate a witness that loses the processor for 3 ms skips, so only wholeness is judged.
    for witness in witnesses:
        print(witness.finish())


def test_churn(world):
    churn.churn(world, random.Random(SEED), FRAMES // 2000)
