"""From a site file to a `Site` whose parts fit together."""

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from protocols.errors import BadInput
from protocols.floor import Floor
from protocols.geometry import Cell, cell_text, parse_cell
from protocols.links import Link, MqttLink, SerialLink
from protocols.maps import load_floor
from protocols.maps.rows import from_rows
from protocols.site.document import Document
from protocols.site.model import Robot, Site, Station
from protocols.site.names import name_fault, tidy
from protocols.site.schema import MapEntry, RobotEntry, StationEntry
from protocols.site.variables import UnsetVariable, expand_link, stand_in_link
from protocols.yaml_tree import quoted


def load_site(path: Path, environ: Mapping[str, str], *, link_secrets: bool = True) -> Site:
    """Raises `BadInput` with the file and line of the first mistake.

    A service that dials no robot passes `link_secrets=False`, and then needs none of the links' variables.
    """
    document = Document(path)
    entry = document.checked(environ)
    if fault := name_fault(name := tidy(entry.name)):
        raise document.mistake(f"the site's name {fault}", "name")
    floor = _floor(document, entry.map)
    stations = _stations(document, entry.stations, floor)
    robots = _robots(document, entry.robots, floor, environ, link_secrets)
    return Site(floor, stations, robots, name, entry.demo_jobs)


def _floor(document: Document, entry: MapEntry) -> Floor:
    if entry.rows is not None and entry.file is None:
        floor = _drawn_floor(document, entry.rows)
    elif entry.file is not None and entry.rows is None:
        try:
            floor = load_floor(_beside(document.file, entry.file))
        except BadInput as error:
            raise document.mistake(f"in the map file {error}", "map", "file") from None
    else:
        raise document.mistake("the map needs either rows or file, and not both", "map")
    return replace(floor, cell_m=entry.cell or floor.cell_m)


def _drawn_floor(document: Document, rows: list[str]) -> Floor:
    node = document.root.at("map", "rows")
    numbered = [
        (node.at(index).line if isinstance(node.value, list) else node.text_line + index, row.strip())
        for index, row in enumerate(rows)
        if row.strip()
    ]
    if not numbered:
        raise document.mistake("the map has no rows", "map", "rows")
    return from_rows(numbered, document.file)


def _beside(site_file: Path, written: str) -> Path:
    """Also finds a path typed on Windows, and a file whose accents were not composed on disk."""
    spellings = (written, written.replace("\\", "/"), unicodedata.normalize("NFD", written))
    paths = [site_file.parent / os.path.expanduser(spelling) for spelling in spellings]  # noqa: PTH111
    return next(filter(os.path.exists, paths), paths[0])


def _check_entry(document: Document, noun: str, name: str, at: Cell, floor: Floor) -> None:
    if fault := name_fault(name):
        raise document.mistake(f"the {noun} name {quoted(name)} {fault}", f"{noun}s", name)
    if fault := floor.fault_at(at):
        raise document.mistake(f"{noun} {quoted(name)} at {cell_text(at)} {fault}", f"{noun}s", name, "at")


def _stations(document: Document, entries: dict[str, StationEntry], floor: Floor) -> dict[str, Station]:
    for name, entry in entries.items():
        _check_entry(document, "station", name, entry.at, floor)
        if parse_cell(name):
            raise document.mistake(f"the station name {name!r} would be read as a cell", "stations", name)
    return {name: Station(entry.at, entry.charger) for name, entry in entries.items()}


def _robots(
    document: Document,
    entries: dict[str, RobotEntry],
    floor: Floor,
    environ: Mapping[str, str],
    link_secrets: bool,
) -> dict[str, Robot]:
    robots: dict[str, Robot] = {}
    by_cell: dict[Cell, str] = {}
    by_endpoint: dict[str, str] = {}
    for name, entry in entries.items():
        _check_entry(document, "robot", name, entry.at, floor)
        if (other := by_cell.setdefault(entry.at, name)) != name:
            cause = f"robots {other!r} and {name!r} are both at {cell_text(entry.at)}"
            raise document.mistake(cause, "robots", name, "at")
        try:
            link = expand_link(entry.link, environ, need_login=link_secrets)
            endpoint = _endpoint(link)
        except BadInput as error:
            if link_secrets or not isinstance(error, UnsetVariable):
                raise document.mistake(f"robot {quoted(name)}: {error}", "robots", name, "link") from None
            link, endpoint = stand_in_link(entry.link), None
        if endpoint and (other := by_endpoint.setdefault(endpoint, name)) != name:
            # Only VDA 5050 topics say which robot they are for.
            may_share = isinstance(link, MqttLink) and entry.kind == robots[other].kind == "vda5050"
            if not may_share:
                cause = f"robots {other!r} and {name!r} both use {endpoint}; each needs its own"
                raise document.mistake(cause, "robots", name, "link")
        robots[name] = Robot(
            entry.kind, entry.at, entry.facing, link, entry.stock, entry.token_s, entry.queue_tokens
        )
    return robots


def _endpoint(link: Link) -> str | None:
    """In words, and the same for two links that reach the same device."""
    if isinstance(link, SerialLink):
        return f"the serial port {os.path.realpath(link.port) if link.port.startswith('/') else link.port}"
    if isinstance(link, MqttLink):
        host = "127.0.0.1" if link.host == "localhost" else link.host
        return f"the broker at {host}:{link.port}{link.path}"
    return None
