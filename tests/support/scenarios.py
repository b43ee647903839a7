"""Moving AI's single-robot scenarios."""

ROUTE_MAPS = ["den520d", "Berlin_0_256", "brc202d", "16room_000", "random512-20-0", "maze512-4-0"]


def read_queries(path):
    """(start, goal, length with eight moves). The file gives the column first."""
    rows = [line.split() for line in path.read_text().splitlines()[1:] if line.strip()]
    return [((int(row[5]), int(row[4])), (int(row[7]), int(row[6])), float(row[8])) for row in rows]
