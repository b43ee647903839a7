"""ROS maps: a YAML file that names an image, and gives its scale, origin and thresholds."""

import json
import os
import re
from pathlib import Path, PureWindowsPath

import numpy as np

from protocols.errors import BadInput
from protocols.floor import Origin
from protocols.maps.image import MODES, UNKNOWN_GREY, Shading, greys, pgm, png
from protocols.maps.model import CELL_RANGE, MAX_CELL_M, MAX_COORDINATE_M, MIN_CELL_M, UNSEEN, Map
from protocols.maps.pixels import read_pixels
from protocols.maps.source import MAX_FILE_BYTES, MapSource
from protocols.text import fold, parse_number, path_beside, read_bytes
from protocols.yaml_tree import Node, parse_yaml

_KEY = re.compile(
    r"""(?:^|[{,])[^\S\n]*+["']?(?:image|resolution|origin)["']? *:""", re.MULTILINE | re.IGNORECASE
)
_NAN = re.compile(r"[-+]?\.?nan(\(\w*\))?")
_FLAGS = dict.fromkeys(("0", "false", "no", "off"), False) | dict.fromkeys(("1", "true", "yes", "on"), True)


class _Keys:
    def __init__(self, source: MapSource) -> None:
        self.file, self.root = source.path, parse_yaml(source.text, source.path)
        self.warnings: list[str] = []
        if not isinstance(self.root.value, dict):
            raise BadInput("a ROS map's YAML is a mapping, with the keys image and resolution", self.file, 1)

    def has(self, key: str) -> bool:
        return self.root.at(key) is not self.root

    def mistake(self, key: str, wanted: str) -> BadInput:
        cause = f"{key} must be {wanted}" if self.has(key) else f"a ROS map needs the key {key!r}: {wanted}"
        return BadInput(cause, self.file, self.root.at(key).line)

    def word(self, key: str, default: str) -> str:
        return _word(self.root.at(key)) if self.has(key) else default

    def number(self, key: str, low: float, high: float, wanted: str) -> float:
        if (number := parse_number(self.word(key, ""))) is None or not low <= number <= high:
            raise self.mistake(key, wanted)
        return number

    def threshold(self, key: str, default: float) -> float:
        if self.has(key):
            return self.number(key, 0, 1, "a number from 0 to 1")
        self.warnings.append(f"{key} is missing; using {default}")
        return default


def recognises(source: MapSource) -> bool:
    return _KEY.search(source.head) is not None


def read(source: MapSource) -> Map:
    keys = _Keys(source)
    resolution_m = keys.number("resolution", MIN_CELL_M, MAX_CELL_M, CELL_RANGE)
    origin, shading, image = _origin(keys), _shading(keys), _image_path(keys)
    try:
        cells = shading.cells(read_pixels(MapSource(image, read_bytes(image, MAX_FILE_BYTES))))
    except BadInput as error:
        raise BadInput(f"in the image {error}", source.path, keys.root.at("image").line) from None
    if unseen := np.count_nonzero(cells == UNSEEN):
        keys.warnings.append(
            f"free_thresh {shading.free_thresh:g} makes ROS read {unseen:,} unknown pixels "
            f"(grey {UNKNOWN_GREY}) as free; they are counted as free, but robots will not drive there"
        )
    return Map(cells, resolution_m, origin, tuple(keys.warnings), files=(image,))


def write(chart: Map, path: Path) -> dict[Path, bytes]:
    """The image, and then the YAML file that names it."""
    # Only raw mode keeps partly occupied cells exactly.
    raw = chart.counts()["partial"] > 0
    grey = chart.cells.clip(-1).view(np.uint8) if raw else greys(chart)
    image, encode = path.with_suffix(".pgm"), pgm
    if image.resolve() in [file.resolve() for file in (path, *chart.files)]:
        image, encode = path.with_suffix(".png"), png
    origin = ", ".join(map(_decimal, chart.origin))
    text = (
        f"image: {json.dumps(image.name, ensure_ascii=False)}\nmode: {'raw' if raw else 'trinary'}\n"
        f"resolution: {_decimal(chart.resolution_m or 0)}\norigin: [{origin}]\n"
        f"negate: 0\noccupied_thresh: {Shading.occupied_thresh}\nfree_thresh: {Shading.free_thresh}\n"
    )
    return {image: encode(grey), path: text.encode(errors="surrogateescape")}


def _decimal(number: float) -> str:
    """YAML 1.1 reads `1e-05` as a word."""
    return np.format_float_positional(number, trim="0")


def _word(node: Node) -> str:
    return fold(node.value) if isinstance(node.value, str) else ""


def _origin(keys: _Keys) -> Origin:
    if not keys.has("origin"):
        keys.warnings.append("origin is missing; using [0, 0, 0]")
        return Origin()
    given = keys.root.at("origin").value
    words = [*map(_word, given)] if isinstance(given, list) else []
    if len(words) == 3 and _NAN.fullmatch(words[2]):
        words[2] = "0"  # Map savers write this for a map that was never given a rotation.
    numbers = [number for number in map(parse_number, words) if number is not None]
    if len(words) not in (2, 3) or len(numbers) < len(words) or max(map(abs, numbers)) > MAX_COORDINATE_M:
        raise keys.mistake("origin", "[x, y, yaw], in metres and radians")
    return Origin(*numbers)


def _shading(keys: _Keys) -> Shading:
    if (mode := keys.word("mode", Shading.mode)) not in MODES:
        raise keys.mistake("mode", "trinary, scale or raw")
    if (negate := _FLAGS.get(keys.word("negate", "0"))) is None:
        raise keys.mistake("negate", "0 or 1")
    free = keys.threshold("free_thresh", Shading.free_thresh)
    occupied = keys.threshold("occupied_thresh", Shading.occupied_thresh)
    if free > occupied and mode != "raw":
        keys.warnings.append("free_thresh is above occupied_thresh; are the two swapped?")
    return Shading(mode, negate, free, occupied)


def _image_path(keys: _Keys) -> Path:
    written = keys.root.at("image").value
    if not isinstance(written, str) or not re.fullmatch(r"[^\x00-\x1f]+", written := written.strip()):
        raise keys.mistake("image", "the path of an image file")
    named, beside = path_beside(keys.file, written), path_beside(keys.file, PureWindowsPath(written).name)
    if os.path.exists(named) or not os.path.isfile(beside):  # noqa: PTH110, PTH113
        return named
    keys.warnings.append(f"there is no image at {written}; using {beside.name} beside this file")
    return beside
