"""The depth that the daemon makes of one pair."""

import numpy as np
import stereod

LENS = {"depth__focal_px": 400, "depth__baseline_mm": 60}


def match(world, pair, **keys):
    """The depth and the disparity of two 8-bit pictures."""
    (world.dir / "pair.raw").write_bytes(np.stack(pair, -1).tobytes())
    height, width = pair[0].shape
    source = {"source": f"file:{world.dir}/pair.raw", "format": "Y8I", "loop": "no"}
    daemon = world.daemon(**source, width=width, height=height, **keys)
    (planes,) = [(frame.depth.copy(), frame.disparity) for frame in stereod.Reader(stream="depth")]
    daemon.end()
    return planes


def disparity_of(world, pair, **keys):
    return match(world, pair, **LENS, **keys)[1]
