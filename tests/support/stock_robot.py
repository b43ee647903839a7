"""A factory robot with stock firmware, written from its wire format alone. It shares no code with Trundle."""

import queue
import socket
import threading
import time
from contextlib import contextmanager

import paho.mqtt.client as paho

TOPICS = {"commands": "picomqtt/server", "reports": "picomqtt/fromserver", "obstacles": "picomqtt/client"}
NORTH = (-1, 0)
# Only a failing test waits this long.
PATIENCE_S = 30


def drive(cell, heading, tokens):
    """The cell and the heading after each token."""
    for token in tokens:
        down, right = heading
        cell = (cell[0] + down, cell[1] + right) if token == "11" else cell
        heading = {"11": heading, "10": (-right, down), "01": (right, -down)}[token]
        yield cell, heading


class StockRobot:
    """It has no clock: it drives a string at once, but token number `lingers_in` lasts until STOP."""

    def __init__(self, cell=(0, 0), heading=NORTH, lingers_in=None):
        self.cell, self.heading, self.lingers_in = cell, heading, lingers_in
        self.entered = []
        self.wire = []
        """Every line, heard or said."""
        self.strings = queue.Queue()
        """(when it arrived, its tokens)"""
        self._begun = 0
        self._string = []

    def hear(self, line):
        """Returns the answer, if there is one."""
        arrived_at = time.perf_counter()
        self.wire.append(line)
        if line in ("STOP", "00"):
            self._stop()
            self.wire.append(str(self._begun))
            return str(self._begun)
        self._string = line.removesuffix("|").split("|")[:100]
        self.strings.put((arrived_at, self._string))
        return None

    def next_string(self):
        return self.strings.get(timeout=PATIENCE_S)

    def _stop(self):
        if self._string:
            begun = self._string[: self.lingers_in]
            for cell, heading in drive(self.cell, self.heading, begun):
                self.entered += [cell] * (cell != self.cell)
                self.cell, self.heading = cell, heading
            self._begun, self._string, self.lingers_in = len(begun), [], None


@contextmanager
def mqtt_client(port, user, password, topics, heard, transport="tcp"):
    """A plain Paho client on loopback, already subscribed. `heard` takes the client and the message."""
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, transport=transport, reconnect_on_failure=False)
    client.username_pw_set(user, password)
    subscribed = threading.Event()
    client.on_connect = lambda *_: client.subscribe([(topic, 1) for topic in topics])
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = lambda _client, _data, message: heard(client, message)
    client.connect("127.0.0.1", port)
    if transport == "tcp":
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.loop_start()
    try:
        assert subscribed.wait(PATIENCE_S), "the broker did not let the client in"
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


def on_mqtt(robot, port, user, password, topics=TOPICS, transport="tcp"):
    def heard(client, message):
        if (answer := robot.hear(message.payload.decode())) is not None:
            client.publish(topics["reports"], answer)

    return mqtt_client(port, user, password, [topics["commands"]], heard, transport)
