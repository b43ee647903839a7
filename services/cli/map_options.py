"""What the commands that read a map share."""

import argparse
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from protocols.errors import BadInput
from protocols.floor import NO_SCALE, Point
from protocols.maps import Map, load_map
from protocols.maps.model import MAX_CELL_M, MAX_COORDINATE_M, MIN_CELL_M
from protocols.maps.reduce import reduced
from protocols.text import parse_number


def number(low: float, high: float) -> Callable[[str], float]:
    """An argument's type. Whole numbers stay whole, and so do the costs that are made of them."""

    def parse(text: str) -> float:
        if (value := parse_number(text)) is None or not low <= value <= high:
            raise argparse.ArgumentTypeError(f"must be a number from {low:g} to {high:g}, not {text!r}")
        return int(value) if value.is_integer() else value

    return parse


def point(text: str) -> Point:
    words = re.split(r"\s*[,;]\s*|\s+", text.strip("()[] "))
    if len(words) != 2:
        raise argparse.ArgumentTypeError(f"must be x,y in metres, such as 1.5,-2, not {text!r}")
    x_m, y_m = map(number(-MAX_COORDINATE_M, MAX_COORDINATE_M), words)
    return x_m, y_m


def add_map(parser: argparse.ArgumentParser, metavar: str = "MAP") -> None:
    parser.add_argument("map", type=Path, metavar=metavar, help="a map file, in any format")
    for flag, about in (
        ("--resolution", "the side of a pixel, for a file that has no scale"),
        ("--cell", "reduce the map to cells of this side first"),
    ):
        parser.add_argument(flag, type=number(MIN_CELL_M, MAX_CELL_M), metavar="METRES", help=about)


def chosen_map(args: argparse.Namespace) -> Map:
    """The caller passes its warnings on once the rest of the input is good, so that an error is one line."""
    chart = load_map(args.map).with_resolution(args.resolution)
    if args.cell:
        scale_m(chart, "--cell")
        return reduced(chart, args.cell)
    return chart


def scale_m(chart: Map, needed_by: str) -> float:
    if chart.resolution_m is None:
        raise BadInput(f"{needed_by} needs metres, but {NO_SCALE}; give a pixel's side with --resolution")
    return chart.resolution_m


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print("trundle: warning:", warning, file=sys.stderr)
