"""The Moving AI benchmark scenarios, whose lengths others have published."""

import pytest

from core_planner import Grid
from protocols.maps import load_floor
from tests.support.scenarios import ROUTE_MAPS, read_queries
from tests.support.tools import public_data


@pytest.mark.parametrize("name", ROUTE_MAPS)
def test_every_query_has_the_published_length(name):
    starts, goals, lengths = zip(*read_queries(public_data(f"routes/{name}.map.scen")), strict=True)
    routes = Grid(load_floor(public_data(f"routes/{name}.map")).blocked).routes(starts, goals, 8)
    assert [route.cost for route in routes] == pytest.approx(lengths, abs=0.011)
