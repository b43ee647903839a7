"""The peak memory of `trundle route` on 4096 x 4096 maps, and how soon a larger map is refused."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from protocols.maps import Map, image
from protocols.maps.legend import drawn
from protocols.maps.writers import FORMATS, encode_map
from tests.support.system import TRUNDLE

SIDE, LIMIT_MB, REFUSAL_S = 4096, 1000, 2
PITCH = 4
START, GOAL = (1, 1), (SIDE - 3, SIDE - 3)
EXTRAS = ["", "--clearance 0.05", "--clearance 0.05 --wall-cost 2 --plot route.png"]

# A child's peak starts from its parent's, so a small process starts the one that is measured.
METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(status, peak / 1e6, time.perf_counter() - began)
"""
PEER = f"""
import numpy as np, pyastar2d
from PIL import Image
weights = np.where(np.asarray(Image.open("png")) < 250, np.float32("inf"), np.float32(1))
assert len(pyastar2d.astar_path(weights, {START}, {GOAL}))
"""


def cluttered():
    random, blocked = np.random.default_rng(1), np.zeros((SIDE, SIDE), bool)
    boxes = np.hstack([random.integers(8, SIDE - 28, (40_000, 2)), random.integers(1, 20, (40_000, 2))])
    for row, column, height, width in boxes:
        blocked[row : row + height, column : column + width] = True
    return blocked


def maze():
    """Corridors three cells wide, carved depth first, so that the one way through is long."""
    random, rooms = np.random.default_rng(1), SIDE // PITCH
    blocked = np.zeros((SIDE, SIDE), bool)
    blocked[PITCH - 1 :: PITCH] = blocked[:, PITCH - 1 :: PITCH] = True
    seen, trail, draws = {(0, 0)}, [(0, 0)], iter(random.random(rooms * rooms).tolist())
    while trail:
        row, column = trail[-1]
        near = ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1))
        if fresh := [room for room in near if room not in seen and min(room) >= 0 and max(room) < rooms]:
            seen.add(room := fresh[int(next(draws) * len(fresh))])
            trail.append(room)
            spans = (sorted(pair) for pair in zip(room, (row, column), strict=True))
            blocked[tuple(slice(low * PITCH, (high + 1) * PITCH - 1) for low, high in spans)] = False
        else:
            trail.pop()
    return blocked


def one_lane():
    """The longest route that fits: every second row is a wall, open at alternate ends."""
    blocked = np.zeros((SIDE, SIDE), bool)
    blocked[2::4, :-1] = blocked[4::4, 1:] = blocked[0] = True
    return blocked


def other_spellings(chart):
    """The forms that Trundle reads but does not write."""
    blocked, grey = chart.floor.blocked, image.greys(chart)
    text = drawn(blocked, b"01", b" ")
    yield "ascii-pgm", f"P2 {SIDE} {SIDE} 255\n".encode() + text.replace(b"0", b"254").replace(b"1", b"0")
    yield "16-bit-pgm", f"P5 {SIDE} {SIDE} 65535\n".encode() + (grey * np.uint16(257)).astype(">u2").tobytes()
    yield "block-art", drawn(blocked, b" #").decode().replace("#", "█").encode()
    yield "utf-16-csv", text.decode().replace(" ", ";").replace("\n", "\r\n").encode("utf-16")
    Image.fromarray(grey).convert("RGBA").save(file := io.BytesIO(), "PNG")
    yield "rgba-png", file.getvalue()


def measure(folder, label, *command):
    words = subprocess.check_output([sys.executable, "-c", METER, *command], cwd=folder).split()
    status, peak_mb, seconds = int(words[0]), float(words[1]), float(words[2])
    print(f"{label:82} {peak_mb:5.0f} MB {seconds:5.1f} s", f"exit {status}" if status else "", flush=True)
    return status, peak_mb, seconds


def plans(folder, floor, name, options):
    ends = "--from {},{} --to {},{} --resolution 0.05 --json".format(*START, *GOAL)
    label = f"{floor:10} {name:10} {options}"
    status, peak_mb, _ = measure(folder, label, TRUNDLE, "route", name, *f"{ends} {options}".split())
    return status == 0 and peak_mb < LIMIT_MB


def main():
    met = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for make in (cluttered, maze, one_lane):
            floor, chart = make.__name__, Map.of_walls(make()).with_resolution(0.05)
            (folder / "png").write_bytes(image.png(image.greys(chart)))
            measure(
                folder, f"{floor:10} {'png':10} Pillow and pyastar2d, 4 moves", sys.executable, "-c", PEER
            )
            for extra in ["", "--wall-cost 2 --plot route.png"] if make is one_lane else EXTRAS:
                met += [plans(folder, floor, "png", f"--moves {moves} {extra}") for moves in ("turns", 4, 8)]
            if make is cluttered:
                for each in FORMATS:
                    for path, data in encode_map(chart, each, folder / f"{each}-map").items():
                        path.write_bytes(data)
                    met.append(plans(folder, floor, f"{each}-map", EXTRAS[1]))
                for each, data in other_spellings(chart):
                    (folder / each).write_bytes(data)
                    met.append(plans(folder, floor, each, EXTRAS[1]))
        Image.new("1", (12_000, 12_000)).save(folder / "huge.png")
        status, _, seconds = measure(
            folder, "refusing a PNG of 144 million pixels", TRUNDLE, "map", "info", "huge.png"
        )
    print(f"Targets: every route in under {LIMIT_MB} MB; the refusal within {REFUSAL_S} s")
    return all(met) and status == 2 and seconds < REFUSAL_S
