"""`--plot` for many robots."""

from collections.abc import Collection
from pathlib import Path

from services.cli.plan_animation import animation
from services.cli.plan_picture import Scene, picture
from services.cli.saving import save

__all__ = ["Scene", "plot"]


def plot(path: Path, scene: Scene, inputs: Collection[Path]) -> None:
    draw = animation if path.suffix.lower() == ".gif" else picture
    save({path: draw(scene)}, inputs, overwrite=True)
