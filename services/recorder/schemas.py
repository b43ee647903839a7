"""JSON schemas that MCAP viewers accept.

Lichtblick rejects references, unions, tuples, and lists of lists or of objects. Optionals lose their
null here, and a field that cannot be described is left out; the message itself is recorded whole.
"""

from typing import Any

from protocols.messages.base import Message

_SCALARS = ("string", "integer", "number", "boolean")
Schema = dict[str, Any]


def viewer_schema(message: type[Message]) -> Schema:
    full = message.model_json_schema()
    return _simplified(full, full.get("$defs", {})) or {}


def _simplified(schema: Schema, definitions: Schema) -> Schema | None:
    if "$ref" in schema:
        return _simplified(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in schema:
        choices = [choice for choice in schema["anyOf"] if choice.get("type") != "null"]
        return _simplified(choices[0], definitions) if len(choices) == 1 else None
    if schema.get("type") == "array":
        item = _simplified(schema.get("items") or schema["prefixItems"][0], definitions)
        return {"type": "array", "items": item} if item and item["type"] in _SCALARS else None
    if "properties" in schema:
        fields = {name: _simplified(field, definitions) for name, field in schema["properties"].items()}
        return {"type": "object", "properties": {name: field for name, field in fields.items() if field}}
    return {"type": schema["type"]} if schema.get("type") in _SCALARS else None
