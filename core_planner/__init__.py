"""Exact route planning on grids, in Rust. Arrays go in and out as NumPy."""

from core_planner.errors import NoRoute
from core_planner.grid import Grid
from core_planner.route import Route

__all__ = ["Grid", "NoRoute", "Route"]
