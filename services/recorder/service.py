"""The recorder's shell."""

from functools import partial
from typing import Any

from protocols.errors import BadInput
from protocols.topic import Role, Topic
from protocols.topics import TOPICS
from services.recorder.recording import Recording
from services.runtime.bus import Bus
from services.runtime.clock import Alarm, now
from services.runtime.settings import Settings

_FLUSH_S = 0.5


async def serve(settings: Settings) -> None:
    try:
        await _record(settings)
    except OSError as error:
        raise BadInput(f"cannot record: {error.strerror}", settings.state.recordings) from None


async def _record(settings: Settings) -> None:
    site = settings.load_site()
    bus = Bus(settings.login(Role.RECORDER), site.name, Role.RECORDER)
    recording = Recording(settings.state.recordings, site, now())

    def flush() -> None:
        nonlocal recording
        recording.flush()
        if recording.full:
            recording.close()
            recording = Recording(settings.state.recordings, site, now())

    def record(topic: Topic[Any], name: str, payload: bytes, _retained: bool) -> None:
        recording.add(topic, name, payload, now())
        alarm.set(now() + _FLUSH_S)

    alarm = Alarm(flush)
    for topic in TOPICS:
        if topic.record:
            bus.connection.subscribe(topic.name(site.name), partial(record, topic))
    try:
        await bus.run(alarm.run())
    finally:
        recording.close()
