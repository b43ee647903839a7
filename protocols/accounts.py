"""Who may connect to the broker, and which topics each may use."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Account:
    name: str
    password: str = field(repr=False)
    publish: tuple[str, ...] = ()
    """MQTT filters; empty admits nothing."""
    subscribe: tuple[str, ...] = ()
