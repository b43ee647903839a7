"""Searches too simple to be wrong, for small grids. Facings are numbered clockwise from north."""

import heapq
import itertools
import math

STEPS = [(-1, 0), (0, 1), (1, 0), (0, -1)]


def free_cells(blocked):
    return {
        (row, column) for row, cells in enumerate(blocked) for column, wall in enumerate(cells) if not wall
    }


def distances(blocked, source):
    free, found, layer, distance = free_cells(blocked), {}, {source}, 0
    while layer:
        found |= dict.fromkeys(layer, distance)
        layer = ({(row + dr, column + dc) for row, column in layer for dr, dc in STEPS} & free) - set(found)
        distance += 1
    return found


def after(pose, action):
    (row, column), facing = pose
    if action == "F":
        return (row + STEPS[facing][0], column + STEPS[facing][1]), facing
    return (row, column), (facing + (1 if action == "R" else -1)) % 4


def shortest_actions(blocked, start, facing, goal):
    """Every string of the fewest actions that reaches the goal."""
    free, seen, layer = free_cells(blocked), set(), [((start, facing), "")]
    while layer:
        if arrived := [actions for (cell, _), actions in layer if cell == goal]:
            return arrived
        seen |= {pose for pose, _ in layer}
        layer = [(after(pose, action), actions + action) for pose, actions in layer for action in "FLR"]
        layer = [(pose, actions) for pose, actions in layer if pose[0] in free and pose not in seen]
    return []


def preference(actions):
    """Earliest forward moves over the whole route; only then left before right."""
    return [index for index, action in enumerate(actions) if action == "F"], actions


def cheapest(start, onward):
    """Dijkstra's search, from a function that gives each state's (next state, cost) pairs."""
    found, waiting = {}, [(0, start)]
    while waiting:
        cost, state = heapq.heappop(waiting)
        if state not in found:
            found[state] = cost
            for other, step in onward(state):
                heapq.heappush(waiting, (cost + step, other))
    return found


def lengths(free, start, moves, toll=lambda cell: 0):
    def onward(cell):
        for rows, columns in STEPS + ([(1, 1), (1, -1), (-1, 1), (-1, -1)] if moves == 8 else []):
            near = cell[0] + rows, cell[1] + columns
            if {near, (near[0], cell[1]), (cell[0], near[1])} <= free:
                yield near, math.hypot(rows, columns) + toll(near)

    return cheapest(start, onward)


def times(free, start, facing, drive_time, turn_time, toll=lambda cell: 0):
    def onward(pose):
        yield from ((after(pose, turn), turn_time) for turn in "LR")
        if (ahead := after(pose, "F"))[0] in free:
            yield ahead, drive_time * (1 + toll(ahead[0]))

    # The first arrival at a cell is the cheapest, and in this order it is written last.
    return {cell: time for (cell, _), time in reversed(cheapest((start, facing), onward).items())}


def clearances(blocked):
    walls = [(row, column) for row, cells in enumerate(blocked) for column, wall in enumerate(cells) if wall]
    nearest = lambda cell: min((math.dist(cell, wall) for wall in walls), default=math.inf)  # noqa: E731
    return [[nearest((row, column)) for column in range(len(blocked[0]))] for row in range(len(blocked))]


def driven_length(free, cells, moves):
    """Checks each move on the way."""
    length = 0
    for here, there in itertools.pairwise(cells):
        assert {here, there, (here[0], there[1]), (there[0], here[1])} <= free
        assert 0 < math.dist(here, there) <= (1.5 if moves == 8 else 1)
        length += math.dist(here, there)
    return length
