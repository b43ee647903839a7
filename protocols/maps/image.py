"""An image as a map: light is free and dark is a wall, by the rules of ROS's map server."""

import io
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from protocols.maps.model import FREE, OCCUPIED, UNKNOWN, UNSEEN, Map
from protocols.maps.pixels import Pixels, image_format, read_pixels
from protocols.maps.source import MapSource

MODES = ("trinary", "scale", "raw")
# What ROS's map savers write.
FREE_GREY, UNKNOWN_GREY, WALL_GREY = 254, 205, 0


@dataclass(frozen=True)
class Shading:
    mode: str = "trinary"
    negate: bool = False
    free_thresh: float = 0.196
    occupied_thresh: float = 0.65

    def cells(self, pixels: Pixels) -> NDArray[np.int8]:
        cells = self._by_grey()[pixels.grey]
        if pixels.transparent is not None:
            cells[pixels.transparent] = UNKNOWN
        return cells

    def _by_grey(self) -> NDArray[np.int8]:
        grey = np.arange(256)
        if self.mode == "raw":
            return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
        darkness = (grey if self.negate else 255 - grey) / 255
        values = np.full(256, UNKNOWN, np.int8)
        if self.mode == "scale" and (span := self.occupied_thresh - self.free_thresh) > 0:
            values[:] = np.rint(((darkness - self.free_thresh) / span).clip(0, 1) * OCCUPIED)
        values[darkness >= self.occupied_thresh] = OCCUPIED
        values[darkness <= self.free_thresh] = FREE
        if values[UNKNOWN_GREY] == FREE and not self.negate:
            values[UNKNOWN_GREY] = UNSEEN
        return values


def recognises(source: MapSource) -> bool:
    return image_format(source.data) is not None


def read(source: MapSource) -> Map:
    cells = Shading().cells(read_pixels(source))
    dark = "no pixel is free: the floor must be nearly white, and not transparent"
    return Map(cells, warnings=(dark,) if cells.all() else ())


def greys(chart: Map) -> NDArray[np.uint8]:
    """Partly occupied cells become walls."""
    return np.array([FREE_GREY, WALL_GREY, UNKNOWN_GREY], np.uint8)[np.sign(chart.cells)]


def pgm(grey: NDArray[np.uint8]) -> bytes:
    return "P5\n{1} {0}\n255\n".format(*grey.shape).encode() + grey.tobytes()


def png(grey: NDArray[np.uint8]) -> bytes:
    from PIL import Image

    Image.fromarray(grey).save(file := io.BytesIO(), "PNG")
    return file.getvalue()
