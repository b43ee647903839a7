import pytest

from protocols.messages.jobs import Job
from protocols.messages.robots import RobotState
from protocols.topics import TOPICS
from services.recorder.schemas import viewer_schema

SCALARS = [{"type": name} for name in ("string", "integer", "number", "boolean")]


def check(schema):
    """Lichtblick takes scalars, lists of scalars, and objects of these."""
    if schema.get("type") == "object":
        assert schema.keys() == {"type", "properties"}
        for field in schema["properties"].values():
            check(field)
    else:
        assert schema in SCALARS or schema in [{"type": "array", "items": item} for item in SCALARS]


@pytest.mark.parametrize("topic", [each for each in TOPICS if each.record], ids=lambda each: each.pattern)
def test_a_recorded_topics_schema_has_nothing_that_lichtblick_rejects(topic):
    schema = viewer_schema(topic.payload)
    assert "v" in schema["properties"]
    check(schema)


def test_cells_enums_and_optionals_are_described_and_lists_of_them_left_out():
    state = viewer_schema(RobotState)["properties"]
    assert state["cell"] == state["straddles"] == {"type": "array", "items": {"type": "integer"}}
    assert state["facing"] == state["problem"] == {"type": "string"}
    assert "obstacles" not in state and "stops" not in viewer_schema(Job)["properties"]
