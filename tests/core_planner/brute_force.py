"""Searches too simple to be wrong, for small grids. Facings are numbered clockwise from north."""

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
