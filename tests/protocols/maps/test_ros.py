import hashlib
import io
import json
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from protocols.errors import BadInput
from protocols.maps import load_map
from protocols.maps.model import UNSEEN
from tests.support.map_files import greys, pgm, write_ros
from tests.support.tools import public_data

GREY = greys([".#?", "#.."])
CELLS = [[0, 100, -1], [100, 0, 0]]
DEEP = GREY.astype(np.uint16) * 257


def saved(image, name="PNG", **options):
    image.save(file := io.BytesIO(), name, **options)
    return file.getvalue()


def png_header(width, height):
    """A PNG of that size with no pixels, so that decoding it would fail."""
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", width, height, 1, 0, 0, 0, 0), b"IDAT", b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )


PICTURES = {
    "binary": pgm(GREY),
    "windows": b"P5\r\n3 2\r\n255\r\n" + GREY.tobytes(),
    "ascii": b"P2 # made by hand\n3 2\n255\n254 0 205 # the top\n0 254\n254\n",
    "ascii from PowerShell": "P2\r\n3 2\r\n255\r\n254 0 205\r\n0 254 254\r\n".encode("utf-16"),
    "ascii of 100": b"P2 3 2 100 100 0 70 0 99 100",
    "16-bit": b"P5 3 2 65535\n" + (DEEP & 0xFF00).astype(">u2").tobytes().replace(b"\xcd\0", b"\xcd\x80"),
    "16-bit png": saved(Image.fromarray(DEEP)),
    **{mode: saved(Image.fromarray(GREY).convert(mode)) for mode in ("L", "LA", "RGB", "RGBA", "P")},
    **{name: saved(Image.fromarray(GREY).convert("RGB"), name) for name in ("BMP", "GIF", "TIFF", "PPM")},
}


@pytest.mark.parametrize("name", PICTURES)
def test_an_image_reads_the_same_alone_and_under_yaml(tmp_path, name):
    chart = load_map(write_ros(tmp_path, PICTURES[name], origin=[-1, 2, 0.5]))
    assert (chart.cells.tolist(), chart.resolution_m, chart.origin) == (CELLS, 0.05, (-1, 2, 0.5))
    assert (chart.floor.blocked.tolist(), chart.warnings) == ([[0, 1, 1], [1, 0, 0]], ())
    plain = load_map(tmp_path / "floor.pgm")
    assert (plain.format, plain.cells.tolist(), plain.resolution_m) == ("image", CELLS, None)


def test_colour_is_weighed_as_the_eye_does(tmp_path):
    # The mean of the channels would make yellow unknown and green a wall.
    colours = np.array([[[255, 255, 0], [0, 255, 0], [255, 0, 0]]], np.uint8)
    assert load_map(write_ros(tmp_path, saved(Image.fromarray(colours)))).cells.tolist() == [[0, -1, 100]]


@pytest.mark.parametrize(
    "picture",
    [
        saved(Image.fromarray(np.array([[[255] * 4, [255, 255, 255, 254]]], np.uint8))),
        saved(Image.fromarray(np.array([[255, 250]], np.uint8)), transparency=250),
        saved(Image.fromarray(np.array([[255, 250]], np.uint8)).convert("P"), transparency=250),
    ],
    ids=["alpha", "grey", "palette"],
)
def test_any_transparency_is_unknown(tmp_path, picture):
    assert load_map(write_ros(tmp_path, picture)).cells.tolist() == [[0, -1]]


@pytest.mark.parametrize(
    ("keys", "cells"),
    [
        ({"free_thresh": 0.2, "occupied_thresh": 0.6}, [100, 100, 100, -1, -1, 0, 0]),
        ({"negate": True}, [0, -1, -1, -1, 100, 100, 100]),
        ({"mode": "Scale", "free_thresh": 0, "occupied_thresh": 1}, [100, 61, 60, 60, 20, 20, 0]),
        ({"mode": "raw"}, [0, 100, -1, -1, -1, -1, -1]),
    ],
)
def test_modes_and_thresholds(tmp_path, keys, cells):
    chart = load_map(write_ros(tmp_path, [[0, 100, 102, 103, 203, 204, 255]], **keys))
    assert chart.cells.tolist() == [cells]
    assert chart.floor.blocked.tolist() == [[cell != 0 for cell in cells]]


def test_grey_205_is_counted_as_ros_does_but_not_driven_on(tmp_path):
    chart = load_map(write_ros(tmp_path, GREY, free_thresh=0.25))
    assert chart.counts() == {"free": 4, "occupied": 2, "unknown": 0, "partial": 0}
    assert chart.floor.blocked[0, 2] and "1 unknown pixels (grey 205)" in chart.warnings[0]


@pytest.mark.parametrize(
    "written", ["/home/nobody/maps/floor.pgm", "C:\\maps\\floor.pgm", "../gone/floor.pgm"]
)
def test_an_image_path_from_another_machine(tmp_path, written):
    chart = load_map(write_ros(tmp_path, GREY, image=written))
    assert chart.cells.tolist() == CELLS and "using floor.pgm beside this file" in chart.warnings[0]


@pytest.mark.parametrize("yaw", ["-nan", "nan", float("nan")])
def test_a_yaw_that_is_no_number_is_zero(tmp_path, yaw):
    assert load_map(write_ros(tmp_path, GREY, origin=[1, 2, yaw])).origin == (1, 2, 0)


@pytest.mark.parametrize(
    ("picture", "keys", "cause"),
    [
        (GREY, {"resolution": None}, "needs the key 'resolution'"),
        (GREY, {"resolution": 0}, "resolution must be a number of metres"),
        (GREY, {"image": None}, "needs the key 'image'"),
        (GREY, {"image": "gone.png"}, "gone.png: no such file"),
        (GREY, {"image": "floor.yaml"}, "this is not an image"),
        (GREY, {"origin": ["nan", 0, 0]}, "origin must be"),
        (GREY, {"mode": "binary"}, "mode must be trinary, scale or raw"),
        (GREY, {"negate": 2}, "negate must be 0 or 1"),
        (GREY, {"free_thresh": 25}, "free_thresh must be a number from 0 to 1"),
        (pgm(GREY)[:-2], {}, "2 bytes are missing"),
        (b"P2 2 1 255\n0\n256", {}, "floor.pgm:3: '256' is not a whole number from 0 to 255"),
        (b"P5 1 1 0\n\0", {}, "white must be from 1"),
        (b"P5 10000 10000 255\n", {}, "too large"),
        (png_header(8, 8), {}, "damaged"),
        (png_header(10_000, 10_000), {}, "too large"),
        (png_header(100_000, 100_000), {}, "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.filterwarnings("error")
def test_a_mistake_names_its_cause(tmp_path, picture, keys, cause):
    with pytest.raises(BadInput, match=cause):
        load_map(write_ros(tmp_path, picture, **keys))


@given(st.sampled_from(sorted(PICTURES)), st.integers(0, 200), st.binary(max_size=4), st.integers(0, 50))
def test_a_damaged_image_is_read_or_refused(tmp_path_factory, name, at, noise, lost):
    data, path = PICTURES[name], tmp_path_factory.getbasetemp() / "damaged"
    at %= len(data)
    path.write_bytes(data[:at] + noise + data[at + lost :])
    try:
        assert load_map(path).cells.size > 0
    except BadInput as error:
        assert "\n" not in str(error)


def test_services_do_not_pay_for_pillow():
    code = "import sys, protocols.site; print('PIL' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_published_maps_read_as_nav2_reads_them():
    expected = json.loads(public_data("ros_maps/expected.json").read_text())["maps"]
    assert expected
    for name, facts in expected.items():
        chart = load_map(public_data(f"ros_maps/{name}"))
        assert (chart.cells.shape, chart.resolution_m) == (
            (facts["height"], facts["width"]),
            facts["resolution"],
        )
        assert list(chart.origin) == [number or 0 for number in facts["origin"]], name
        assert chart.counts().items() <= facts.items(), name
        grid = np.where(chart.cells == UNSEEN, 0, chart.cells)[::-1].astype(np.int8)
        assert hashlib.sha256(grid.tobytes()).hexdigest() == facts["grid_sha256"], name
