import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from protocols.errors import BadInput
from protocols.floor import MAX_SIDE
from protocols.maps import load_floor, load_map
from tests.support.tools import public_data

HEADER = "type octile\nheight 2\nwidth 3\nmap\n"


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("maps") / "floor"

    def load(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return load_floor(path).blocked.tolist()

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    "text",
    [
        "2 3 0 0 1 1 0 0",
        "2 3\n0 0 1 1 0 0\n",
        "\r\n2 3\r\n\r\n0 0 1 \r\n1 0 0",
        "2\n3\n0\n0\n1\n1\n0\n0",
        "2x3\n001\n100",
        "2;3;\n0;0;1\n1;0;0",
        "[2, 3]\n[[0, 0, 1], [1, 0, 0]]",
        HEADER + ".G@\nTSE\n\n",
        "Type Octile\rWidth 3\rHeight 2\rMap\r..W\rO..",
        "..#\n#..",
        "\n  ..x \n\n  @..\n",
        "001\n100",
        "0 0 1\n1 0 0",
        "0,0,1\n1,0,0",
        "  #\n#",
        "  █\n█  \n",
        "░░█\n█░░",
        "S +\n| G",
        ". . #\n# . .",
        " .#\n#. ",
        "```text\n..#\n#..\n```",
        "0  0  1\n1  0  0",
        ",,x\n  \nX,,",
        "```csv\n0,0,1\n1,0,0\n```",
        '"0";"0";"1";\r\n"1";"0";"0";\r\n;;;',
        "sep=|\n0|0|1\n1|0|0",
        "0,0;0,0;1,0\n1,0;0,0;0,0",
        "0.0e+00,0.0e+00,1.0e+00\n1.0e+00,0.0e+00,0.0e+00",
        "FALSE\tFALSE\tTRUE\nTRUE\tFALSE\tFALSE",
        ",,,\n,0,0,1\n,1,0,0",
        "Ground floor,,\n\nA,B,C\n0,0,1\n1,0,0",
        ",0,1,2\n0,0,0,1\n1,1,0,0",
        "1,2,3\n0,0,1\n1,0,0",
        "0,0,100\n-1,0,0",
        "-1.5 2 3 2 0.05\n127 -1 -127\n-5 -5 0\n",
    ],
)
def test_one_floor_written_many_ways(load, text, encoding):
    assert load(text, encoding) == [[0, 0, 1], [1, 0, 0]]


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=12)))
def test_every_format_round_trips(load, blocked):
    height, width = blocked.shape

    def drawn(characters, between="", end="\n"):
        return end.join(between.join(characters[int(cell)] for cell in row) for row in blocked)

    for text in [
        f"{height} {width} {drawn('01', ' ', ' ')}",
        f"{height} {width}\n{drawn('01', ' ')}",
        f"type octile\nheight {height}\nwidth {width}\nmap\n{drawn('.@')}",
        drawn(".#"),
        drawn("01"),
    ]:
        assert load(text) == blocked.tolist()


def test_a_drawing_with_spaces_keeps_its_walls_closed(load):
    room = [[1, 1, 1, 1], [1, 0, 0, 1], [1, 1, 1, 1]]
    for text in ["+--+\n|  |\n+--+", "┌──┐ \n│  │ \n└──┘ \n", "# # # #\n#     #\n# # # #"]:
        assert load(text) == room
    assert load("###\n\n# #") == [[1, 1, 1], [0, 0, 0], [1, 0, 1]]
    assert load("   \n # \n   ") == [[0, 0, 0], [0, 1, 0], [0, 0, 0]]


def test_a_sheet_that_marks_only_walls_warns_of_empty_edges(tmp_path):
    (path := tmp_path / "floor").write_text("x,,\n,x,\n")
    assert load_map(path).warnings == (
        f"{path}: empty rows or columns at the edge are read as floor: 2 rows of 3",
    )


def test_rows_that_begin_like_a_size_are_rows(load):
    assert load("10\n11") == [[1, 0], [1, 1]]
    assert load("1 1 1\n1 0 1") == [[1, 1, 1], [1, 0, 1]]
    assert load("1\n1\n0") == [[1], [1], [0]]
    assert load("1,1,0") == [[1, 1, 0]]
    assert load("100,100\n100,0") == [[1, 1], [1, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "floor: the file is empty"),
        ("Dear all", "floor:1: this is not a map"),
        ("map:\n  resolution: 1", "this is a site file"),
        ("PK\x03\x04", "save a sheet as CSV"),
        ("2 2\n0 0 0", "floor:1: 2 rows of 2 need 4 cells, but there are 3"),
        ("10 10\n0 0 0", "floor:1: 10 rows of 10 need 100 cells"),
        ("2 2\n0 0\n0 0 1", "floor:3: 2 rows of 2 need 4 cells, but there are 5"),
        ("2 2\n0 0\n0 2", "floor:3: '2' is not a cell"),
        ("2 2\n0 0\n0 -1", "floor:3: '-' is not a cell"),
        ("3 2\n0 0 1\n0 0 0", "floor:1: the size is rows, then columns.*write 2 3"),
        ("0 3", "floor:1: a map needs at least one row"),
        ("999999999999 999999999999\n0", "floor:1: the map is too large"),
        ("type octile\nheight 9000\nwidth 9000\nmap\n", "floor:3: the map is too large"),
        ("type octile\nheight two\nwidth 3\nmap\n", "floor:2: a Moving AI map begins"),
        ("type octile\nheight 2\nmap\n...", "floor:3: a Moving AI map begins"),
        (HEADER, "floor:2: the height is 2, but 0 rows follow"),
        (HEADER + "...\n...\n...", "floor:7: the height is 2, but more rows"),
        (HEADER + "..\n..", "floor:5: row 0 has 2 cells, but the map is 3 wide"),
        (HEADER + "...\n.é.", "floor:6: 'é' at 1,1 is not a cell"),
        ("...\n\n..", "floor:3: row 1 has 2 cells"),
        ("#####\n# ? #", "floor:2: '\\?' at 1,2 is not a cell"),
        ("0,0,1\n0,7,0", "floor:2: '7' in field 2 is not a cell"),
        ("0,0,1\n255,0,0", "floor:2: '255' in field 1 is not a cell"),
        ("0,0,1\n0,,0", "floor:2: the cell 1,1 is empty"),
        ("0,0,1\n0,0", "floor:2: row 1 has 2 cells, but the map is 3 wide"),
        ("0 0 2 2 0.05\n0 0\n0", "needs 4 cells, but there are 3"),
        ("0 0 2 1 0.05\n0 0\n0", "needs 2 cells, but there are 3"),
        ("0 0 2 2 0.05\n0 0\n0 1-1", "floor:3: '1-1' is not a whole number"),
        ("0 0 2 2 0.05\n0 0\n0 128", "floor:3: '128' is not a whole number from -128 to 127"),
        ("0 0 2 2 -0.05\n0 0\n0 0", "floor:1: a botlab map's fifth number"),
        ("0 0 9000 9000 0.05\n", "floor:1: the map is too large"),
        pytest.param("0," * (MAX_SIDE + 1) + "0", "floor:1: the map is too large", id="wide table"),
        pytest.param("." * (MAX_SIDE + 1), "floor:1: the map is too large", id="wide"),
        pytest.param(".\n" * (MAX_SIDE + 1), f"floor:{MAX_SIDE + 1}: the map is too large", id="tall"),
    ],
)
def test_a_mistake_names_its_line_and_cause(load, text, message):
    with pytest.raises(BadInput, match=message):
        load(text)


@given(
    st.lists(
        st.sampled_from([*'0123 \n.#@,;\t"-x²█', "type a\n", "height 1\n", "width ", "map\n"]), max_size=12
    )
)
def test_any_text_gives_a_floor_or_one_line(load, pieces):
    try:
        assert np.size(load("".join(pieces))) > 0
    except BadInput as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize("name", ["league/warehouse/maps/warehouse_small.map", "routes/Berlin_0_256.map"])
def test_published_maps(name):
    path = public_data(name)
    rows = path.read_text().splitlines()[4:]
    assert load_floor(path).blocked.tolist() == [[cell in "@OTW" for cell in row] for row in rows]
