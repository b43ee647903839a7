import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.errors import BadInput

MAP = 'map: {rows: ["....", ".#..", "...."]}\n'
STATIONS = MAP + "stations:\n"
ROBOTS = MAP + "robots:\n"
ROBOT = ROBOTS + "  r:\n    kind: factory\n    at: [0, 0]\n    "


def two_robots(first, second):
    return (
        ROBOTS
        + f" a: {{kind: factory, at: [0, 0], link: '{first}'}}\n b: {{kind: puck, at: 0 1, link: '{second}'}}"
    )


def aliases(first, repeats, levels):
    return f"a0: &a0 {first}\n" + "".join(
        f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * repeats)}]\n" for n in range(levels)
    )


MISTAKES = [
    ("# nothing\n", 1, "the file is empty"),
    ("3 3 0 0 0", 1, "not a site file"),
    ("name: lab", 1, "the site needs the key 'map'"),
    (MAP + "version: 2\nlifts: {}", 2, "is version 2, but this Trundle reads 1"),
    (MAP + "version: 0", 2, "version must be 1"),
    (MAP + "---\n" + MAP, 3, "a second YAML document"),
    (STATIONS + "  a: {at: [0, 0]\n  b: {at: [0, 1]}", 3, "not valid YAML"),
    (STATIONS + "  a: {at: [0, 0]}\n b: {at: [0, 1]}", 4, "not valid YAML"),
    (STATIONS + "\ta: {at: [0, 0]}", 3, "spaces, not tabs"),
    (ROBOTS + "  r: {link: ${LINK}}", 3, "needs quotes"),
    ('map:\n  file: "maps\\work.map"', 2, "single quotes"),
    (MAP + "name: a\x90", 2, "U+0090"),
    ("```yaml\n" + MAP + "```", 1, "remove the ``` lines"),
    (MAP + "[a]: b", 2, "a key must be plain text"),
    (MAP + "<<: b", 2, "<< takes a mapping"),
    (STATIONS + '  é: {at: [0, 0]}\n  "e\\u0301": {at: [0, 1]}', 4, "'é' is given twice, first on line 3"),
    (ROBOT + "At: [0, 1]", 3, "'At' is given twice"),
    (MAP + "Statoins: {}", 2, "unknown key 'statoins'; did you mean 'stations'?"),
    (
        ROBOTS + "  r:\n    at: [0, 0]\n    knid: puck",
        5,
        "robot 'r' has an unknown key 'knid'; did you mean 'kind'?",
    ),
    (ROBOT + "colour: red", 6, "the keys are kind, at, facing"),
    (ROBOTS + "  r: {at: [0, 0]}", 3, "robot 'r' needs the key 'kind'"),
    (ROBOTS + "  r: {kind: factroy, at: [0, 0]}", 3, "not 'factroy'; did you mean 'factory'?"),
    (ROBOTS + "  - r", 2, "robots must be a mapping"),
    (ROBOT + "facing: up", 6, "facing must be north, east, south or west, not 'up'"),
    (ROBOT + "stock: maybe", 6, "stock must be true or false"),
    (ROBOT + "token_s: 0", 6, "token_s must be a number"),
    (ROBOT + "token_s: nan", 6, "token_s must be a number"),
    (ROBOT + "queue_tokens: 2.5", 6, "queue_tokens must be a whole number"),
    (ROBOT + "link:", 6, "link must be"),
    (ROBOT + "link: /dev/ttyUSB0", 6, "robot 'r': a link is"),
    (ROBOT + "link: ${LINK}", 6, "the environment variable LINK is not set"),
    (MAP + "name: ${NAME}", 2, "the environment variable NAME is not set"),
    (MAP + "name: ${NAME:-lab}", 2, "a variable is written ${NAME}"),
    (STATIONS + "  a: [0, 0]", 3, "station 'a' must be a mapping with the keys at, charger"),
    (STATIONS + "  a: {at: [0]}", 3, "at must be a cell"),
    (STATIONS + "  a: {at: [0, 0, 0]}", 3, "at must be a cell"),
    (STATIONS + "  a: {at: [0.5, 0]}", 3, "at must be a cell"),
    (STATIONS + "  a:\n    at: [1, 1]", 4, "station 'a' at 1,1 is in a wall"),
    (STATIONS + "  a: {at: [-1, 0]}", 3, "station 'a' at -1,0 is off the map"),
    (ROBOTS + "  r: {kind: puck, at: [1, 1]}", 3, "robot 'r' at 1,1 is in a wall"),
    (ROBOTS + "  r: {kind: puck, at: [3, 0]}", 3, "is off the map, which has 3 rows and 4 columns"),
    (ROBOT + "\n  s: {kind: puck, at: [0, 0]}", 7, "robots 'r' and 's' are both at 0,0"),
    (two_robots("serial:///dev/a", "serial:///dev/../dev/a?baud=300"), 4, "both use the serial port /dev/a"),
    (two_robots("mqtt://a:b@Bot", "mqtt://bot:1883"), 4, "both use the broker at bot:1883"),
    (STATIONS + "  2,3: {at: [0, 0]}", 3, "'2,3' would be read as a cell"),
    (STATIONS + f"  {'x' * 65}: {{at: [0, 0]}}", 3, "longer than 64"),
    (ROBOTS + '  "a\\nb": {kind: puck, at: [0, 0]}', 3, "control character"),
    (MAP + "name: ' '", 2, "the site's name is empty"),
    ("map: floor.map", 1, "the map must be a mapping with the keys rows, file, cell"),
    ("map: {cell: 1}", 1, "either rows or file"),
    ("map: {rows: [.], file: a}", 1, "either rows or file"),
    ("map: {rows: []}", 1, "no rows"),
    ("map:\n  rows: [.]\n  cell: -1", 3, "cell must be a number of metres"),
    ("map:\n  rows:\n  - ...\n  - #..", 4, "rows in quotes"),
    ("map:\n  rows:\n  - ...\n  - ..", 4, "row 1 has 2 cells"),
    ("map:\n  rows: |\n    ...\n    .?.", 4, "'?' at 1,1 is not a cell"),
    ("map:\n  file: gone.map", 2, "gone.map: no such file"),
    ('map:\n  file: "a\\0"', 2, "file must be the path"),
    ("map: " + "[" * 20, 1, "nested more than 16 deep"),
    ("map: " + "[" * 100_000, 1, "nest"),  # Some builds of the parser refuse this first.
    (aliases("x", 1, 30), 17, "nested more than 16 deep"),
    (aliases("x", 10, 9), 7, "aliases written out"),
    (aliases("x" * 100_000, 10, 3), 4, "aliases written out"),
    ("map: &a [*a]", 1, "no finished anchor"),
]


@pytest.mark.parametrize(("text", "line", "cause"), MISTAKES, ids=[cause for *_, cause in MISTAKES])
def test_a_mistake_is_one_line_that_says_where_and_why(load, folder, text, line, cause):
    with pytest.raises(BadInput) as raised:
        load(text)
    message = str(raised.value)
    assert message.startswith(f"{folder / 'site.yaml'}:{line}: ")
    assert cause in message and "\n" not in message


def test_a_mistake_in_the_map_file_names_both_files(load, folder):
    (folder / "floor.txt").write_text("..\n.")
    with pytest.raises(BadInput, match=r"site.yaml:2: .*floor.txt:2: row 1 has 1 cells"):
        load("map:\n  file: floor.txt")


PIECES = [*"{}[]:,-#&*!|>?%'\"\n\t ~0", "", "${", "<<: ", "[]", "{}", '"\\ud800"', "9" * 5000, "at", "rows"]


@given(st.data())
def test_a_damaged_file_loads_or_is_refused_in_one_line(load, data):
    text = ROBOT + "link: 'mqtt://u:p@robot'\nstations: {dock: {at: [0, 0], charger: true}}\nversion: 1"
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        end = start + data.draw(st.integers(0, 8))
        text = text[:start] + data.draw(st.sampled_from(PIECES)) + text[end:]
    try:
        site = load(text)
    except BadInput as error:
        assert "site.yaml:" in str(error) and "\n" not in str(error)
    else:
        assert not any(site.floor.fault_at(robot.at) for robot in site.robots.values())
