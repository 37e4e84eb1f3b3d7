import codecs
import configparser
import re
import subprocess

import pytest
from harness import BUILD, ROOT, run, settings

CLEAN = """[camera]
source = sim
width = 320
height = 200
fps = 29.97
layout = interleaved
loop = no
[ring]
slots = 10
"""


def check(world, content, *arguments, status=0):
    path = world.dir / "front.conf"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("stereod", "--check", "--config", path, *arguments, status=status)


def parse(text):
    parser = configparser.ConfigParser()
    parser.read_string(text)
    return {f"{name}.{key}": value for name in parser for key, value in parser[name].items()}


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        codecs.BOM_UTF16_BE + CLEAN.replace("\n", "\r\n").encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r").rstrip(),
        CLEAN.upper(),
        CLEAN.replace("= no", "= Off").replace("= 10", "= 010"),
        CLEAN.replace("]", "] ; fps=1").replace("[", "  [ "),
        CLEAN.replace("\n", "  # C:\\\n"),
        "# C:\\\n" + CLEAN,
        "\ufeff# note\n" + CLEAN.replace("\n", "\u00a0\u200b\n\u3000").replace("20", "2\u200b0"),
        "# Größe\n".encode("latin-1") + CLEAN.encode(),
        CLEAN.replace(" = ", "\u00a0=\t").replace("sim", "\u201csim\u201d"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(world, content):
    assert parse(CLEAN).items() <= parse(check(world, content).stdout).items()


@pytest.mark.parametrize(
    "content, message",
    [
        ("[camera]\n\nwidht = 1", ':3: unknown key "camera.widht" (did you mean "width"?)'),
        ("[ring]\nfps = 1", ':2: unknown key "ring.fps" (did you mean "fps" under [camera]?)'),
        ("fps = 1", ':1: unknown key "fps" (did you mean "fps" under [camera]?)'),
        ("[camera]\nwidth = abc", ':2: bad value "abc" for camera.width; give a whole number'),
        ("[camera]\nwidth = 4294967297", ":2: bad value"),
        ("[camera]\nwidth = 1.280", ":2: bad value"),
        ("[camera]\nfps = 30fps", ":2: bad value"),
        ("[camera]\nfps = nan", ":2: bad value"),
        ("[camera]\nfps = 29,97", ':2: bad value "29,97" for camera.fps; give a number from'),
        ("[camera]\nloop = nope", ':2: bad value "nope" for camera.loop; give yes or no'),
        ("[camera]\nformat = H264", ':2: bad value "H264" for camera.format; choose one of'),
        ("[camera]\nsource = video0", ":2: bad value"),
        ("[camera]\nsource = images:a,b,c", ":2: bad value"),
        ("[camera]\nfps = 1\nFPS = 2", ":3: camera.fps is already set on line 2"),
        ("[camera]\nfps: 1", ":2: cannot read"),
        ("[camera\n", ":1: malformed section"),
        ('[depth]\ncalibration = "a", "b"', ":2: the quotes"),
        ("[ring]\nslots = 65", ':2: bad value "65" for ring.slots; give a whole number from 4'),
        ("[ring]\nslots = 4\nholds = 3", ": ring.holds = 3 is more than half"),
        ("[camera]\nwidth = 10", ": camera.width and camera.height go together"),
        ("[camera]\nformat = Y12I\nlayout = mono", ": Y12I holds both eyes interleaved"),
        ("[depth]\ndownscale = 3", ": depth.downscale = 3 is not possible; use 1, 2 or 4"),
        ("[depth]\ndisparities = 100", ": depth.disparities = 100 is not a multiple of 16"),
        ("[depth]\nfocal_px = 400", ": depth.focal_px needs depth.baseline_mm"),
        ("[camera]\nsource = " + "x" * 1000, ":2: the line is longer than the limit"),
        ("#" * 300000, ": larger than the limit of 256 KiB"),
        (b"\x7fELF\x02\x01\x01\x00\x00", ": holds a zero byte"),
        ("[camera]\n\x1b[2Jx = 1", ':2: cannot read "?[2Jx"'),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_an_error_names_the_place_and_the_cause(world, content, message):
    result = check(world, content, status=78)
    assert "front.conf" + message in result.stderr and not result.stdout


def test_overrides_come_last_and_the_output_is_a_config(world):
    printed = check(world, CLEAN + "[controls]\ngain=3", "--set", "Camera.FPS=5").stdout
    assert parse(printed)["camera.fps"] == "5" and parse(printed)["controls.gain"] == "3"
    assert check(world, printed).stdout == printed


def test_paths_are_relative_to_the_file(world):
    (world.dir / "run #2.raw").write_bytes(bytes(48))
    printed = check(world, '[camera]\nsource = "file:run #2.raw"\nwidth = 4\nheight = 2').stdout
    assert f'source = "file:{world.dir}/run #2.raw"' in printed


@pytest.mark.parametrize(
    "name", ["a\u20131", "it\u2019s", "a\xa0b", "\u201cx\u201d y", "a\u200db", "a\\b\\\\c"]
)
@pytest.mark.parametrize("form", ["{}", '"{}"', "\u00a0\u201c{}\u201d\u200b # note", "'{}'"])
def test_a_path_is_taken_as_it_is_written(world, name, form):
    (world.dir / f"{name}.raw").write_bytes(bytes(48))
    source = form.format(f"file:{name}.raw")
    printed = check(world, f"[camera]\nsource = {source}\nwidth = 4\nheight = 2").stdout
    assert parse(printed)["camera.source"] == f"file:{world.dir}/{name}.raw"
    assert check(world, printed).stdout == printed


def test_what_follows_from_the_settings_is_printed_as_comments(world):
    printed = check(world, "[camera]\nsource = sim").stdout
    assert parse(printed)["depth.baseline_mm"] == parse(printed)["ring.slots"] == "auto"
    assert "# The calibration has baseline_mm = 75\n" in printed


@pytest.mark.parametrize("size", [0, 25])
def test_a_raw_file_must_hold_whole_frames(world, size):
    (world.dir / "x.raw").write_bytes(bytes(size))
    keys = settings(source=f"file:{world.dir}/x.raw", width=4, height=2)
    complaint = run("stereod", *keys, status=78).stderr
    assert f"x.raw has {size} bytes, which is not a whole number of 4x2 Y12I frames" in complaint


def test_a_missing_file_and_a_folder_are_errors(world):
    assert "No such file" in run("stereod", "--config", world.dir / "x", status=78).stderr
    assert "not a regular file" in run("stereod", "--config", world.dir, status=78).stderr


@pytest.mark.parametrize("path", sorted(ROOT.glob("conf/*.conf")), ids=lambda path: path.name)
def test_the_shipped_files_are_valid(path):
    assert "[camera]" in run("stereod", "--check", "--config", path).stdout


def test_the_default_file_has_every_key():
    shown = re.sub(r"^#(?=\w)", "", (ROOT / "conf/default.conf").read_text(), flags=re.M)
    assert parse(shown) == parse(run("stereod", "--check").stdout)


MANUAL = (ROOT / "docs/man/stereod.conf.5.scd").read_text()


def manual_entries():
    """Each key's paragraph, on one line."""
    entries = {}
    for section, text in re.findall(r"^# \[(\w+)\]\n(.*?)(?=^# )", MANUAL, re.M | re.S):
        for names, paragraph in re.findall(r"^(\*.*\*)\n((?:\t.*\n)+)", text, re.M):
            for name in re.findall(r"\w+", names):
                entries[f"{section}.{name}"] = " ".join(paragraph.split())
    return entries


def test_the_manual_has_every_key_with_its_default_its_range_and_its_choices():
    """The daemon's refusals are made from the table of keys."""
    defaults, entries, ranges = parse(run("stereod", "--check").stdout), manual_entries(), 0
    assert entries.keys() == defaults.keys()
    for key, default in defaults.items():
        command = [BUILD / "stereod", "--check", "--set", f"{key}=?"]
        refusal = subprocess.run(command, capture_output=True, text=True).stderr
        if default != "auto":
            assert re.search(rf"default is _?{default}(?!\.?\d)", entries[key]), key
        if found := re.search(r"from \S+ to [\d.]+", refusal):
            assert re.search(rf"{found[0]}(?!\.?\d)", entries[key]), key
            ranges += 1
        if found := re.search(r"choose one of (.*)", refusal):
            for choice in set(found[1].split(", ")) - {"auto"}:
                assert f"_{choice}_" in entries[key], key
    table = (ROOT / "daemon/config/keys.c").read_text()
    assert ranges == len(re.findall(r"KEY\(\w+, \w+, (?:whole|real)\)", table))


@pytest.mark.parametrize(
    "content, arguments, limit",
    [
        ("#" * 300000, [], r"\d+ KiB"),
        ("[camera]\n" * 2000, [], r"\d+ settings"),
        ("x" * 2000, [], r"\d+ bytes"),
        ("", ["--set", "depth.calibration=" + "x" * 1500], r"\d+ bytes"),
        ("[controls]\n" + "x" * 64 + "=1", [], r"\d+ bytes"),
        ("[controls]\n" + "".join(f"c{i}=1\n" for i in range(99)), [], r"\d+(?= controls)"),
        ("[camera]\nwidth=8192\nheight=8192", [], r"\d{8}"),
    ],
    ids=["file", "settings", "line", "path", "control", "controls", "pixels"],
)
def test_the_manual_has_the_limits_of_size(world, content, arguments, limit):
    refusal = check(world, content, *arguments, status=78).stderr.split("front.conf")[-1]
    assert re.search(limit, refusal)[0] in " ".join(MANUAL.split())
