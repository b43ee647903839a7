import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from protocols.errors import BadInput
from protocols.floor import Origin
from protocols.maps import Map, load_map
from protocols.maps.writers import FORMATS, encode_map

SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=11)


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=60)
@given(arrays(np.int8, SHAPES, elements=st.sampled_from([0, 100, -1, -2, 40])), st.sampled_from([1, 0.05, 2]))
def test_every_format_round_trips(tmp_path_factory, name, cells, resolution_m):
    chart, path = Map(cells, resolution_m, Origin(1, -1e-5)), tmp_path_factory.getbasetemp() / "a #1: é"
    for file, data in encode_map(chart, name, path).items():
        file.write_bytes(data)
    back = load_map(path)
    assert back.floor.blocked.tolist() == chart.floor.blocked.tolist()
    if name in ("ros", "botlab", "png", "pgm"):
        assert np.array_equal(back.cells < 0, cells < 0)
    if name in ("ros", "botlab"):
        assert (back.resolution_m, back.origin) == (resolution_m, chart.origin)
    if name == "ros":
        assert np.array_equal(back.cells, cells.clip(-1))


def test_the_courier_s_rows_are_padded_and_begin_with_the_high_bit(tmp_path):
    (path := tmp_path / "map.bin").write_bytes(struct.pack("<II", 10, 2) + bytes([0x80, 0x7F, 0x01, 0x80]))
    chart = load_map(path)
    assert (chart.format, chart.cells.shape, chart.resolution_m) == ("courier", (2, 10), None)
    assert np.argwhere(chart.cells).tolist() == [[0, 0], [0, 9], [1, 7], [1, 8]]


@pytest.mark.parametrize(
    ("width", "height", "cause"), [(10, 2, "has 12 bytes, but this has 11"), (70_000, 70_000, "too large")]
)
def test_a_damaged_courier_map(tmp_path, width, height, cause):
    (path := tmp_path / "map.bin").write_bytes(struct.pack("<II", width, height) + bytes(3))
    with pytest.raises(BadInput, match=cause):
        load_map(path)


def test_utf32_text_is_not_taken_for_a_courier_map(tmp_path):
    (path := tmp_path / "floor").write_bytes("..\n.#".encode("utf-32-le"))
    assert load_map(path).cells.tolist() == [[0, 0], [0, 100]]


def test_a_botlab_map_begins_at_the_lowest_y(tmp_path):
    (path := tmp_path / "floor").write_text("-1 -2 3 2 0.5\n1 -1 -1\n-127 0 -128\n")
    chart = load_map(path)
    assert chart.cells.tolist() == [[0, -1, 0], [100, 0, 0]]
    assert chart.floor.cell_at((-0.9, -1.9)) == (1, 0)
