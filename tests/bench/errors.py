"""How often the matcher is wrong, beside OpenCV's most accurate mode."""

import cv2
import matplotlib
import numpy as np
import scenes
import scoring
from harness import BUILD, DATA
from matchers import DEFAULT_CONFIDENCE, match_once
from matplotlib import pyplot
from report import judge, row, table

THRESHOLDS = range(0, 256, 4)
# None of them was tuned on.
SEEDS = range(2000, 2048)

matplotlib.use("svg")
matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "stereod"})


def score(scene):
    """For each of stereod, SGBM and the thresholds: bad1 where it applies, density and wrong."""
    everything, confidence = match_once(scene.pair, scene.disparities, 0)
    trusted = match_once(scene.pair, scene.disparities)[0]
    theirs = scoring.sgbm_hh(scene.pair, scene.disparities)
    maps = [trusted, theirs, *(everything * (confidence >= least) for least in THRESHOLDS)]
    bad1 = [scene.bad1(everything), scene.bad1(theirs), *(np.nan for _ in THRESHOLDS)]
    return np.c_[bad1, [(scene.density(found), scene.wrong(found)) for found in maps]]


def draw_curve(panel, name, scores):
    ours, theirs, *curve = scores[:, 1:]
    panel.plot(*np.transpose([point for point in curve if point[0] > 20]), label="stereod")
    panel.plot(*ours, "o", color="#1f77b4", label=f"min_confidence {DEFAULT_CONFIDENCE}")
    panel.plot(*theirs, "s", color="#999999", label="SGBM HH")
    panel.set(title=name, xlabel="density, %", xlim=(20, 101), ylim=(0, None))
    panel.spines[["top", "right"]].set_visible(False)


def accuracy(world):
    if not DATA.is_dir():
        return
    columns = "bad1", "SGBM", "Density", "SGBM", "Wrong", "SGBM", "Wrong, to SGBM"
    table("Accuracy, in percent", "Set", "Scenes", *columns)
    chart, panels = pyplot.subplots(1, 3, figsize=(10, 3), layout="tight")
    for panel, (name, most_bad1) in zip(panels, scoring.MOST_BAD1.items()):
        everyone = scoring.scenes(DATA, name)
        scores = np.array([score(scene) for scene in everyone])
        held_out = scores[[scene.held_out for scene in everyone]]
        for label, part in ("all", scores), ("held-out", held_out):
            ours, theirs = part.mean(0)[:2]
            cells = [f"{value:.2f}" for pair in zip(ours, theirs) for value in pair]
            cells.append(f"{ours[2] / theirs[2]:.2f}x")
            if part is scores:
                cells[0] = judge(f"bad1, {name}", ours[0], "<=", most_bad1, " ")
                cells[2] = judge(f"density, {name}", ours[1], ">=", 80, " ")
                cells[6] = judge(f"wrong, {name}", ours[2] / theirs[2], "<=", 0.6)
            row(name, f"{label} {len(part)}", *(cell.replace("  ", " ") for cell in cells))
        draw_curve(panel, f"{name}, held-out", held_out.mean(0))
    panels[0].set(ylabel="wrong, %")
    panels[0].legend(frameon=False)
    chart.savefig(BUILD / "confidence.svg", metadata={"Date": None, "Creator": None})


def both(scene):
    return match_once(scene.pair, scenes.RANGE)[0], scoring.sgbm_hh(scene.pair, scenes.RANGE)


def draw_comparison(scene):
    """The left eye, the truth, SGBM and stereod. Unknown is black."""
    tiles = [cv2.cvtColor(scene.pair[0], cv2.COLOR_GRAY2BGR)]
    for found in scene.truth, *both(scene)[::-1]:
        colours = cv2.applyColorMap(np.uint8(np.clip(20 + 3 * found, 0, 255)), cv2.COLORMAP_TURBO)
        tiles.append(colours * (found > 0)[..., None])
    for tile, title in zip(tiles, ("left eye", "truth", "OpenCV SGBM", "stereod")):
        cv2.rectangle(tile, (0, 0), (150, 26), (40, 40, 40), -1)
        cv2.putText(tile, title, (6, 19), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (255,) * 3, 1, cv2.LINE_AA)
    framed = [np.pad(tile, ((2, 2), (2, 2), (0, 0)), constant_values=255) for tile in tiles]
    sheet = np.vstack([np.hstack(framed[:2]), np.hstack(framed[2:])])
    cv2.imwrite(str(BUILD / "compared.png"), sheet, [cv2.IMWRITE_PNG_COMPRESSION, 9])


def traps(world):
    columns = "Wrong, mean", "SGBM", "Wrong, worst", "SGBM", "Scenes over"
    table(f"Invented depth, as a share of the area, in {len(SEEDS)} scenes each", "Kind", *columns)
    for kind, limit in scenes.TRAPS.items():
        shares = np.array(
            [[scenes.wrong_share(s, found) for found in both(s)] for s in map(kind, SEEDS)]
        )
        worst = judge(kind.__name__, shares[:, 0].max(), "<=", limit, " %")
        means = (f"{mean:.2f} %" for mean in shares.mean(0))
        name, over = kind.__name__.replace("_", " "), (shares[:, 0] > limit).sum()
        row(name, *means, worst, f"{shares[:, 1].max():.2f} %", over)
    kept = np.array(
        [[scenes.rows_kept(s, found) for found in both(s)] for s in map(scenes.pole, SEEDS)]
    )
    print(
        f"\nRows in which a pole of 8 px stays: {kept[:, 0].mean():.1f} % on average"
        f" (SGBM {kept[:, 1].mean():.1f} %), too few in {(kept[:, 0] < 90).sum()}, and at worst",
        judge("pole", kept[:, 0].min(), ">=", 90, " %"),
    )
    draw_comparison(scenes.yard())
