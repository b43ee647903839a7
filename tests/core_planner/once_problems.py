"""Small random problems for many robots, and their optimum by brute force."""

import heapq
import itertools

import numpy as np
from hypothesis import strategies as st

from core_planner import Robot, Rules

HEADINGS = {"north": (-1, 0), "east": (0, 1), "south": (1, 0), "west": (0, -1)}
CONSTRAINTS = ["no_goal", "fixed", "promised", "closed", "one_way", "no_rings"]


def beside(cell):
    return [(cell[0] + down, cell[1] + right) for down, right in HEADINGS.values()]


def grow_floor(random, side, size, tree):
    """Walls round up to `size` joined cells, and those cells. A tree has no loop."""
    cells = {(side // 2, side // 2): None}
    edge = beside(*cells)
    while edge and len(cells) < size:
        cell = edge.pop(random.integers(len(edge)))
        makes_loop = sum(other in cells for other in beside(cell)) > 1
        if min(cell) >= 0 and max(cell) < side and cell not in cells and not (tree and makes_loop):
            cells[cell] = None
            edge += beside(cell)
    blocked = np.ones((side, side), bool)
    blocked[tuple(np.transpose([*cells]))] = False
    return blocked, [*cells]


def pick(random, items, count):
    return [items[number] for number in random.permutation(len(items))[:count]]


def promises(random, cells, starts):
    """They never meet, even if each robot waits where its promise ends."""
    ways = [[start] for start in starts]
    for robot in random.integers(len(starts), size=4):
        choices = [cell for cell in [ways[robot][-1], *beside(ways[robot][-1])] if cell in cells]
        ways[robot] += pick(random, choices, 1)
        steps = [tuple(way[min(time, len(way) - 1)] for way in ways) for time in range(6)]
        if any(collides(*step) for step in itertools.pairwise(steps)):
            ways[robot].pop()
    return [way[1:] for way in ways]


def make_problem(seed, tree, constraints):
    random = np.random.default_rng(seed)
    blocked, cells = grow_floor(random, int(random.integers(3, 6)), random.integers(4, 10), tree)
    count = int(random.integers(2, 5 if len(cells) < 7 else 4))
    starts, goals = pick(random, cells, count), pick(random, cells, count)
    promised = promises(random, cells, starts) if "promised" in constraints else [()] * count
    robots = []
    for start, goal, promise in zip(starts, goals, promised, strict=True):
        fixed = "fixed" in constraints and random.random() < 0.3
        idle = random.random() < (0.9 if fixed else 0.5 * ("no_goal" in constraints))
        robots.append(Robot(start, None if idle else goal, fixed=fixed, promised=promise))
    lanes = pick(random, cells, 2 * ("one_way" in constraints))
    one_way = dict(zip(lanes, pick(random, [*HEADINGS], 2), strict=False))
    closed = pick(random, cells, int("closed" in constraints))
    return blocked, robots, Rules(closed, one_way, rings="no_rings" not in constraints)


def problems(constraints):
    return st.builds(make_problem, st.integers(0, 2**32), st.booleans(), st.just(constraints))


def collides(before, after):
    moves = {(old, new) for old, new in zip(before, after, strict=True) if old != new}
    return len(set(after)) < len(after) or any((new, old) in moves for old, new in moves)


def in_ring(before, after, robot):
    moves, cell = dict(zip(before, after, strict=True)), after[robot]
    for _ in before:
        cell = cell if cell == before[robot] else moves.get(cell)
    return cell == before[robot] != after[robot]


def choices(blocked, rules, robot, cell, time):
    if time < len(robot.promised):
        return [robot.promised[time]]
    found = [cell]
    for (down, right), to in zip(HEADINGS.values(), beside(cell), strict=True):
        against = any(HEADINGS.get(rules.one_way.get(end)) == (-down, -right) for end in (cell, to))
        is_free = min(to) >= 0 and max(to) < len(blocked) and not blocked[to]
        if is_free and not (robot.fixed or against or to in rules.closed):
            found.append(to)
    return found


def least_cost(blocked, robots, rules):
    """Dijkstra over all robots at once; None if there is no plan. A robot pays each step until it retires."""
    horizon = max(len(robot.promised) for robot in robots)
    waiting, seen = [(0, 0, tuple(robot.start for robot in robots), ())], set()
    while waiting:
        cost, time, cells, retired = heapq.heappop(waiting)
        if (time, cells, retired) in seen:
            continue
        seen.add((time, cells, retired))
        if len(retired) == len(robots):
            return cost
        options = []
        for number, (robot, cell) in enumerate(zip(robots, cells, strict=True)):
            options.append([cell] if number in retired else choices(blocked, rules, robot, cell, time))
            if number not in retired and robot.goal in (None, cell) and {*robot.promised[time:]} <= {cell}:
                heapq.heappush(waiting, (cost, time, cells, tuple(sorted((*retired, number)))))
        free = (
            []
            if rules.rings
            else [number for number, robot in enumerate(robots) if time >= len(robot.promised)]
        )
        for after in itertools.product(*options):
            if not collides(cells, after) and not any(in_ring(cells, after, number) for number in free):
                heapq.heappush(
                    waiting, (cost + len(robots) - len(retired), min(time + 1, horizon), after, retired)
                )
    return None


def last_moves(paths):
    moved = (paths[:, 1:] != paths[:, :-1]).any(axis=2)
    return (moved * np.arange(1, paths.shape[1])).max(axis=1, initial=0)
