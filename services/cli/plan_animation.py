"""A plan as an animated GIF."""

import io
import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from services.cli.plan_picture import COLOURS, FEW_ROBOTS, INK, WHITE, PlanPicture, Scene

# These bound the file and the memory: a longer plan skips steps.
_MAX_SIDE, _MAX_FRAMES, _MIN_FRAMES, _MAX_DISCS = 1050, 200, 20, 80_000
_FRAMES_A_STEP, _STEP_MS, _END_MS = 4, 280, 1500
_SMOOTHING, _MIN_NUMBERED, _MIN_BOLD_CELL = 4, 7, 10


def animation(scene: Scene) -> bytes:
    robots, steps = scene.paths.shape[0], scene.paths.shape[1] - 1
    most = min(max(_MAX_DISCS // robots, _MIN_FRAMES), _MAX_FRAMES)
    if steps <= most:
        between = min(most // max(steps, 1), _FRAMES_A_STEP)
        times = [frame / between for frame in range(steps * between + 1)]
    else:
        between, times = 2, [*range(0, steps, math.ceil(steps / most)), steps]
    stage = _Stage(scene)
    # One palette for all, so that a frame stores only what has changed.
    palette = stage.frame(0).quantize(127)
    first, *rest = (stage.frame(time).quantize(palette=palette, dither=Image.Dither.NONE) for time in times)
    lasts_ms = [round(_STEP_MS / between, -1)] * len(rest) + [_END_MS]
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=lasts_ms if rest else _END_MS, loop=0)
    return file.getvalue()


class _Stage:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._few = scene, len(scene.paths) <= FEW_ROBOTS
        # The blank title keeps room for the caption, which is drawn after shrinking, to stay sharp.
        drawing = PlanPicture(scene.chart, " " * 120)
        shrink = max(math.ceil(drawing.side / _MAX_SIDE), 2)
        self._backdrop, self._origin, self._cell = drawing.backdrop(shrink)
        self._caption_at = self._origin[0] - self._cell / 2, 48 / shrink
        if self._cell < _MIN_BOLD_CELL:
            # Small robots would be lost among dark walls.
            top = round(self._origin[1] - self._cell / 2)
            floor = (round(self._caption_at[0]), top, *self._backdrop.size)
            self._backdrop.paste(self._backdrop.crop(floor).point(lambda level: max(level, 200)), floor)
        # Any larger, and robots that follow each other round a corner would seem to collide.
        self._radius = max(self._cell * 0.35, 7 if self._few else 2)
        self._disc, self._nose = _disc(self._radius), _disc(self._radius * 0.22)
        self._font = ImageFont.load_default(15)
        self._digits = ImageFont.load_default(max(min(self._radius * 1.1, 20), 9))

    def frame(self, time: float) -> Image.Image:
        scene, image = self._scene, self._backdrop.copy()
        pen, step, last = ImageDraw.Draw(image), math.floor(time), scene.paths.shape[1] - 1
        pen.text(self._caption_at, f"{scene.title}. Step {step:,}", INK, self._font, "lm")
        before, after = scene.paths[:, step], scene.paths[:, min(step + 1, last)]
        centres, goals = self._pixels(before + (after - before) * (time - step)), scene.goals(step)
        if self._few:
            side = self._radius + 3
            for robot, (x, y) in enumerate(self._pixels(goals)):
                pen.rectangle((x - side, y - side, x + side, y + side), None, _colour(robot), 2)
                self._number(pen, robot, (x, y), _colour(robot))
        # In a crowd, those that are done fade, so that the rest can be followed.
        done = (before == goals).all(axis=1) & (after == goals).all(axis=1) & (not self._few)
        for robot, centre in enumerate(centres):
            _stamp(image, self._disc, centre, "#a8b0bf" if done[robot] else _colour(robot))
            if self._few:
                self._number(pen, robot, (centre[0], centre[1]), WHITE)
        if scene.actions and self._radius >= 4:
            for nose in centres + self._facings(time) * self._radius * 0.72:
                _stamp(image, self._nose, nose, WHITE)
        return image

    def _number(self, pen: ImageDraw.ImageDraw, robot: int, at: tuple[float, float], colour: str) -> None:
        if self._radius >= _MIN_NUMBERED:
            pen.text(at, str(robot), colour, self._digits, "mm")

    def _pixels(self, cells: NDArray[np.int32] | NDArray[np.float64]) -> NDArray[np.float64]:
        return self._origin + cells[:, ::-1].astype(np.float64) * self._cell

    def _facings(self, time: float) -> NDArray[np.float64]:
        """Unit vectors, x and y."""

        def turns(steps: int) -> NDArray[np.float64]:
            made = [text.count("R", 0, steps) - text.count("L", 0, steps) for text in self._scene.actions]
            return np.array(made, np.float64)

        step, part = int(time), time % 1
        angles = (turns(step) * (1 - part) + turns(step + 1) * part) * math.pi / 2
        return np.stack([np.cos(angles), np.sin(angles)], axis=1)


def _colour(robot: int) -> str:
    return COLOURS[robot % len(COLOURS)]


def _disc(radius: float) -> Image.Image:
    """A stencil with a soft edge."""
    side = max(round(2 * radius), 2) * _SMOOTHING
    stencil = Image.new("L", (side, side))
    ImageDraw.Draw(stencil).ellipse((0, 0, side - 1, side - 1), 255)
    return stencil.reduce(_SMOOTHING)


def _stamp(image: Image.Image, stencil: Image.Image, centre: NDArray[np.float64], colour: str) -> None:
    x, y = centre.tolist()
    image.paste(colour, (round(x - stencil.width / 2), round(y - stencil.height / 2)), stencil)
