"""Writes docs/messages.md from the topic table."""

from collections.abc import Iterator
from typing import Any

from protocols.messages.base import Message
from protocols.topics import TOPICS

_INTRODUCTION = """# Messages

`make docs` writes this page from `protocols/topics.py`. `protocols/messages/` explains the fields.

Every topic begins with the site's name. In a name, anything but letters, digits, `_` and `-` is
percent-encoded. Messages are JSON, with their version in `v`; none is retained. A caller puts its own `role`
and a `client` of its choice in the topic, and repeats a request, with the same `id`, until it is answered. A
reply has that `id`, and a `result` or a `refusal`.

## Topics

| Topic | Payload | From | To | Recorded | Meaning |
|---|---|---|---|---|---|"""


def _lines() -> Iterator[str]:
    yield _INTRODUCTION
    models: dict[str, Any] = {}
    for topic in TOPICS:
        payload = "text"
        if issubclass(topic.payload, Message):
            payload, schema = topic.payload.__name__, topic.payload.model_json_schema()
            models |= schema.get("$defs", {}) | ({} if payload.startswith("Reply") else {payload: schema})
        about = topic.about + (f", every {topic.period_s:g} s" if topic.period_s else "")
        ends = " | ".join(", ".join(roles) for roles in (topic.publishers, topic.subscribers))
        yield f"| `{topic.pattern}` | `{payload}` | {ends} | {'yes' if topic.record else 'no'} | {about} |"
    yield "\n## Fields\n\nThose marked `?` may be left out.\n\n| Model | Fields or values |\n|---|---|"
    for name, model in sorted(models.items()):
        fields = [key + "?" * (key not in model.get("required", ())) for key in model.get("properties", ())]
        yield f"| `{name}` | {', '.join(f'`{word}`' for word in model.get('enum', fields) if word != 'v?')} |"


def page() -> str:
    return "\n".join(_lines())


if __name__ == "__main__":
    print(page())
