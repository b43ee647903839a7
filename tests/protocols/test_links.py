import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.errors import BadInput
from protocols.links import BusLink, MqttLink, SerialLink, SimLink, parse_broker, parse_link


@pytest.mark.parametrize(
    ("text", "link"),
    [
        ("sim", SimLink()),
        (" BUS ", BusLink()),
        ("serial:///dev/ttyUSB0", SerialLink("/dev/ttyUSB0")),
        ("serial://COM3?baud=9600", SerialLink("COM3", 9600)),
        ("socket://Relay.local:23", SerialLink("socket://relay.local:23")),
        ("mqtt://robot.local", MqttLink("robot.local")),
        ("MQTT://u:p@ss@[::1]:1884/", MqttLink("::1", 1884, "u", "p@ss")),
        ("ws://u:a%2Fb@robot/mqtt", MqttLink("robot", 80, "u", "a/b", "ws", "/mqtt")),
    ],
)
def test_links(text, link):
    assert parse_link(text) == link


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("http://u:hunter2@robot", "a link is"),
        ("mqtt://u:hunter2", "port"),
        ("mqtt://u:hunter2@", "looks like"),
        ("mqtt://u:hunter2@robot:0", "port"),
        ("mqtt://u:hunter2@robot:65536", "port"),
        ("mqtt://u:hunter2@my robot", "malformed host"),
        ("mqtt://u:1/hunter2@robot", "%2F"),
        ("mqtt://u:hunter2#@robot", "%23"),
        ("mqtt://u:[hunter2@robot", "%5B"),
        ("socket://u:hunter2@robot:23", "no user name"),
        ("socket://robot", "a link is"),
        ("serial://", "a link is"),
        ("serial:///dev/a%00", "a link is"),
        ("serial:///dev/a?baud=0", "one option"),
        ("serial:///dev/a?parity=even", "one option"),
    ],
)
def test_a_bad_link_names_the_cause_and_not_the_password(text, cause):
    with pytest.raises(BadInput, match=cause) as raised:
        parse_link(text)
    assert "hunter2" not in str(raised.value)


@given(st.text(), st.text())
def test_any_credentials_survive_an_address(user, password):
    link = MqttLink("robot", 1883, user, password)
    assert parse_broker(link.with_credentials()) == link


def test_a_link_does_not_show_its_password():
    link = parse_link("mqtt://u:hunter2@robot")
    assert "hunter2" not in f"{link} {link!r}"
