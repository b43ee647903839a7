"""One MCAP file."""

import os
import secrets
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import orjson
from mcap.writer import Writer

from protocols.site import Site
from protocols.topic import Topic
from services.recorder.schemas import viewer_schema

FORMAT_VERSION = 1
_MAX_BYTES = 256 * 1024 * 1024
_MAX_CHANNELS = 20_000  # MCAP has room for 65,535, and each client has topics of its own


class Recording:
    def __init__(self, folder: Path, site: Site, now: float) -> None:
        self.path = (
            folder / f"{datetime.fromtimestamp(now, UTC):%Y-%m-%dT%H-%M-%SZ}-{secrets.token_hex(2)}.mcap"
        )
        self._file = self.path.open("xb")
        self._writer = Writer(self._file)
        self._schemas: dict[Topic[Any], int] = {}
        self._channels: dict[str, int] = {}
        self._writer.start(library="trundle")
        about = {"version": str(FORMAT_VERSION), "site": site.name, "floor": site.floor.packed}
        self._writer.add_metadata("trundle", about)

    @property
    def full(self) -> bool:
        return self._file.tell() >= _MAX_BYTES or len(self._channels) >= _MAX_CHANNELS

    def add(self, topic: Topic[Any], name: str, payload: bytes, now: float) -> None:
        if topic not in self._schemas:
            schema = orjson.dumps(viewer_schema(topic.payload))
            self._schemas[topic] = self._writer.register_schema(topic.payload.__name__, "jsonschema", schema)
        if name not in self._channels:
            self._channels[name] = self._writer.register_channel(name, "json", self._schemas[topic])
        now_ns = round(now * 1e9)
        self._writer.add_message(self._channels[name], now_ns, payload, now_ns)

    def flush(self) -> None:
        """Without this, a killed recorder leaves an empty file."""
        self._writer.flush()  # type: ignore[no-untyped-call]

    def close(self) -> None:
        with self._file:
            self._writer.finish()  # type: ignore[no-untyped-call]
            self._file.flush()
            os.fsync(self._file.fileno())
