"""A plan as a PNG: each robot's path where there are few, else how busy each cell is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from core_planner.paths import moved
from protocols.maps import Map
from services.cli.pictures import Picture

COLOURS = (
    *("#2563eb", "#dc2626", "#15803d", "#d97706", "#9333ea", "#0891b2"),
    *("#db2777", "#65a30d", "#92400e", "#4338ca", "#0f766e", "#64748b"),
)
FEW_ROBOTS = 24
INK, WHITE = "#374151", "#ffffff"

_FEW_MOVES, _TRACKS = 2500, 6
_HEAT = ("#fef9c3", "#fde68a", "#fcc05a", "#fb923c", "#f0612e", "#dc2626", "#a5153a")


@dataclass(frozen=True, eq=False)
class Scene:
    chart: Map
    paths: NDArray[np.int32]
    title: str
    goals: Callable[[int], NDArray[np.int32]]
    """Each robot's goal after a step."""
    actions: Sequence[str] = ()
    """Where robots turn. They begin facing east."""


def picture(scene: Scene) -> bytes:
    enters = moved(scene.paths)
    if len(scene.paths) <= FEW_ROBOTS and np.count_nonzero(enters) <= _FEW_MOVES:
        drawing = PlanPicture(scene.chart, f"{scene.title}. Discs are starts, squares are ends.")
        drawing.paths(scene.paths)
    else:
        drawing = PlanPicture(scene.chart, scene.title, "Moves into a cell:")
        drawing.heat(scene.paths[enters], scene.chart.cells.shape)
    return drawing.png()


class PlanPicture(Picture):
    def __init__(self, chart: Map, title: str, legend: str = "") -> None:
        self._heading = f"{title}. {legend} " if legend else title
        # The padding keeps room for the legend's swatches.
        super().__init__(chart, self._heading + " " * (96 if legend else 0))

    def paths(self, paths: NDArray[np.int32]) -> None:
        width, radius = round(min(max(self._cell / 9, 4), 10)), min(max(self._cell * 0.36, 20), 36)
        tracks = min(len(paths), _TRACKS)
        colours = [COLOURS[robot % len(COLOURS)] for robot in range(len(paths))]
        for robot, (path, enters) in enumerate(zip(paths, moved(paths), strict=True)):
            # Side by side, so that robots on the same cells do not hide each other.
            aside = (robot % tracks - (tracks - 1) / 2) * self._cell * 0.7 / _TRACKS
            points = [(x + aside, y + aside) for x, y in map(self._centre, (path[0], *path[enters]))]
            self._pen.line(
                [self._centre(path[0]), *points, self._centre(path[-1])], colours[robot], width, "curve"
            )
        for robot, (x, y) in enumerate(map(self._centre, paths[:, -1])):
            self._pen.rectangle((x - radius, y - radius, x + radius, y + radius), WHITE, colours[robot], 5)
            self._pen.text((x, y), str(robot), colours[robot], self._font, "mm")
        for robot, centre in enumerate(map(self._centre, paths[:, 0])):
            self._disc(centre, radius, colours[robot], WHITE)
            self._pen.text(centre, str(robot), WHITE, self._font, "mm")

    def heat(self, entered: NDArray[np.int32], shape: tuple[int, ...]) -> None:
        places, visits = np.unique(entered[:, 0] * shape[1] + entered[:, 1], return_counts=True)
        # Even bands up to nearly the busiest cell, so that one doorway does not wash out the rest.
        top = np.percentile(visits, 99) if len(visits) else 1
        bands = np.unique(np.linspace(1, top, len(_HEAT)).round().astype(int))
        x, y = self._centre((0, 0))[0] - self._cell / 2 + self._font.getlength(self._heading), 50
        for least, shade in zip(bands, np.linspace(0, len(_HEAT) - 1, len(bands)).astype(int), strict=True):
            busy = np.zeros(shape, np.bool_)
            busy.flat[places[visits >= least]] = True
            self._paint(_HEAT[shade], busy, self._cell)
            self._pen.rectangle((x, y - 20, x + 108, y + 20), _HEAT[shade])
            self._pen.text((x + 54, y), f"{least}+", WHITE if shade > 3 else INK, self._font, "mm")
            x += 112

    def backdrop(self, shrink: int) -> tuple[Image.Image, NDArray[np.float64], float]:
        """The drawing made smaller; in its pixels, the first cell's centre (x, y) and a cell's side."""
        return self._image.reduce(shrink), np.array(self._centre((0, 0))) / shrink, self._cell / shrink

    @property
    def side(self) -> int:
        return max(self._image.size)
