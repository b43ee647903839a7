"""Small problems for many robots, as files."""

import json


def write_scenario(folder, rows, trips):
    (folder / "floor.map").write_text(_moving_ai(rows))
    size = f"{len(rows[0])}\t{len(rows)}"
    lines = [
        f"0\tfloor.map\t{size}\t{start[1]}\t{start[0]}\t{goal[1]}\t{goal[0]}\t1\n" for start, goal in trips
    ]
    (folder / "trips.scen").write_text("version 1\n" + "".join(lines))


def write_league(folder, rows, starts, tasks, **changes):
    """A field that is changed to None is left out."""
    (folder / "parts").mkdir(exist_ok=True)
    (folder / "parts/floor.map").write_text(_moving_ai(rows))
    for name, cells in (("robots", starts), ("tasks", tasks)):
        numbers = [len(cells), *(row * len(rows[0]) + column for row, column in cells)]
        (folder / "parts" / name).write_text("".join(f"{number}\n" for number in numbers))
    fields = {
        "mapFile": "parts/floor.map",
        "agentFile": "parts/robots",
        "teamSize": len(starts),
        "taskFile": "parts/tasks",
        "numTasksReveal": 1,
        "taskAssignmentStrategy": "roundrobin",
        **changes,
    }
    path = folder / "problem.json"
    path.write_text(json.dumps({key: value for key, value in fields.items() if value is not None}, indent=2))
    return path


def _moving_ai(rows):
    return f"type octile\nheight {len(rows)}\nwidth {len(rows[0])}\nmap\n" + "\n".join(rows) + "\n"
