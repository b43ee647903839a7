"""Benchmark problems for many robots: Moving AI scenarios and the League of Robot Runners."""

from protocols.problems.league import LeagueProblem, load_league
from protocols.problems.limits import MAX_ROBOTS
from protocols.problems.scenario import Trip, load_scenario

__all__ = ["MAX_ROBOTS", "LeagueProblem", "Trip", "load_league", "load_scenario"]
