"""Depth on public scenes, beside OpenCV's."""

import numpy as np
import pytest
import scoring
from harness import need_data
from matching import disparity_of


@pytest.mark.parametrize("name", scoring.MOST_BAD1)
def test_accuracy_on_public_scenes(world, name):
    scores = []
    for scene in scoring.scenes(need_data(), name):
        keys = {"depth__disparities": scene.disparities}
        everything = disparity_of(world, scene.pair, **keys, depth__min_confidence=0)
        trusted = disparity_of(world, scene.pair, **keys)
        theirs = scoring.sgbm_hh(scene.pair, scene.disparities)
        surest = disparity_of(world, scene.pair, **keys, depth__min_confidence=100)
        wrong = map(scene.wrong, (everything, trusted, surest, theirs))
        scores.append((scene.bad1(everything), scene.density(trusted), *wrong))
    bad1, density, *wrong, their_wrong = np.mean(scores, 0)
    assert bad1 <= scoring.MOST_BAD1[name] and density >= 80 and wrong[1] <= 0.6 * their_wrong
    assert wrong[0] > wrong[1] > wrong[2] > 0
