"""A map as the bytes of each format."""

from collections.abc import Callable
from pathlib import Path

from protocols.errors import BadInput
from protocols.floor import NO_SCALE, ZERO_ORIGIN
from protocols.maps import botlab, courier, image, moving_ai, ros, rows, table, typed
from protocols.maps.model import Map

_ONE_FILE: dict[str, Callable[[Map], bytes]] = {
    "botlab": botlab.write,
    "png": lambda chart: image.png(image.greys(chart)),
    "pgm": lambda chart: image.pgm(image.greys(chart)),
    "courier": courier.write,
    "movingai": moving_ai.write,
    "csv": table.write,
    "typed": typed.write,
    "rows": rows.write,
}
FORMATS = ("ros", *_ONE_FILE)
WITH_SCALE = ("ros", "botlab")
EXTENSIONS = {
    ".yaml": "ros",
    ".yml": "ros",
    ".png": "png",
    ".pgm": "pgm",
    ".bin": "courier",
    ".map": "movingai",
    ".csv": "csv",
    ".txt": "rows",
}


def encode_map(chart: Map, map_format: str, path: Path) -> dict[Path, bytes]:
    """The files that make up the map, with the one at `path` last. Raises `BadInput`."""
    if map_format in WITH_SCALE and chart.resolution_m is None:
        raise BadInput(NO_SCALE)
    return ros.write(chart, path) if map_format == "ros" else {path: _ONE_FILE[map_format](chart)}


def losses(chart: Map, map_format: str) -> list[str]:
    """What the format cannot hold of this map, in words."""
    lost = []
    if chart.resolution_m and map_format not in WITH_SCALE:
        origin = "" if chart.origin == ZERO_ORIGIN else " or the origin"
        lost.append(f"the scale ({chart.resolution_m:g} m a cell){origin}")
    if chart.origin.yaw_rad and map_format == "botlab":
        lost.append("the origin's yaw")
    if map_format not in (*WITH_SCALE, "png", "pgm") and (chart.cells < 0).any():
        lost.append("unknown cells, which become walls")
    if map_format != "ros" and chart.counts()["partial"]:
        lost.append("partly occupied cells, which become walls")
    return [f"the {map_format} format does not keep {what}" for what in lost]
