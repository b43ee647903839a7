"""Small map files for tests."""

from pathlib import Path

import numpy as np
import yaml

GREYS = {".": 254, "#": 0, "?": 205}


def greys(rows):
    return np.array([[GREYS[mark] for mark in row] for row in rows], np.uint8)


def pgm(grey):
    height, width = np.shape(grey)
    return f"P5\n# a comment\n{width} {height}\n255\n".encode() + np.asarray(grey, np.uint8).tobytes()


def write_ros(folder, picture, **keys):
    """`picture` is an image's bytes, or its greys."""
    (Path(folder) / "floor.pgm").write_bytes(picture if isinstance(picture, bytes) else pgm(picture))
    usual = {"image": "floor.pgm", "resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
    keys = usual | {"occupied_thresh": 0.65, "free_thresh": 0.196} | keys
    path = Path(folder) / "floor.yaml"
    path.write_text(yaml.safe_dump({key: value for key, value in keys.items() if value is not None}))
    return path


def two_rooms(door=slice(12, 24)):
    """1.8 m by 3.6 m at 5 cm, split by a wall one pixel thick whose door is at those rows."""
    grey = np.full((36, 72), 254, np.uint8)
    grey[:, 37] = 0
    grey[door, 37] = 254
    return grey
