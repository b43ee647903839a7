"""Passwords and topic rules."""

import asyncio
import logging

import aiomqtt
import pytest

from protocols.accounts import Account
from protocols.errors import BadInput
from services.broker.server import Broker
from tests.services.broker import raw


@pytest.mark.parametrize(
    ("user", "password"),
    [(None, None), ("admin", None), ("admin", "robot-secret"), ("admin", "admin-secre"), ("nobody", "é")],
)
async def test_nobody_gets_in_without_the_right_password(bench, user, password):
    assert await bench.refusal(raw.connect("c", user, password)) == 5


async def test_packets_behind_a_refused_connect_are_ignored(bench):
    watcher = await bench.listener("#")
    assert await bench.refusal(raw.connect("c", "admin", "guess") + raw.publish("a", b"x")) == 5
    assert await watcher.pending() == []


async def test_a_fleet_connects_at_once_on_one_account(bench):
    await bench.start()
    fleet = await asyncio.gather(*(bench.listener("orders/all", user="robot") for _ in range(100)))
    await (await bench.join()).publish("orders/all", b"stop")
    assert [(await robot.hear()).payload for robot in fleet] == [b"stop"] * 100


async def test_a_subscription_must_be_wholly_covered(bench):
    robot = await bench.join("robot")
    assert await robot.subscribe("orders/#", "orders/1/x", "+/1", "#", "robot/#/x", "robot/a+") == [0x80] * 6
    assert await robot.subscribe("orders/1", "orders/+", "robot", "robot/+/x") == [0] * 4


async def test_empty_rules_admit_nothing(bench):
    watcher, mute = await bench.listener("#"), await bench.join("mute")
    await mute.publish("a", b"x")
    assert await mute.subscribe("a") == [0x80]
    assert await watcher.pending() == []


async def test_with_no_publish_rule_anywhere_nobody_may_publish(bench):
    await bench.start([Account("admin", "admin-secret", subscribe=("#",))])
    watcher = await bench.listener("#")
    await (await bench.join()).publish("a", b"x")
    assert await watcher.pending() == []


async def test_a_forbidden_publish_is_neither_routed_nor_retained_and_is_logged_once(bench, caplog):
    watcher, robot = await bench.listener("#"), await bench.join("robot")
    for _ in range(3):
        await robot.publish("orders/2", b"forged", retain=True)
    await robot.publish("robot/state", b"own")
    assert await watcher.payloads() == [b"own"]
    assert await (await bench.listener("#")).pending() == []
    assert caplog.text.count("account 'robot' may not publish to 'orders/2'") == 1


@pytest.mark.parametrize("topic", ["orders/2", "robot/#"])
async def test_a_forbidden_will_refuses_the_connection(bench, topic):
    watcher = await bench.listener("#")
    assert await bench.refusal(raw.connect("r", "robot", "robot-secret", will=(topic, b"forged"))) == 5
    assert await watcher.pending() == []


async def test_a_shared_subscription_is_refused_even_where_a_rule_covers_it(bench):
    assert await (await bench.join()).subscribe("$share/group/a") == [0x80]


async def test_the_log_holds_no_password_and_no_payload(bench, caplog):
    caplog.set_level(logging.DEBUG)
    await (await bench.join("robot")).publish("orders/2", b"payload-secret")
    await bench.refusal(raw.connect("c", "admin", "wrong-secret"))
    await bench.refusal(raw.connect("c", "admin-secret", "admin"))
    quiet = logging.Logger("client")
    login = {"username": "admin", "password": "admin-secret", "logger": quiet}
    async with aiomqtt.Client("127.0.0.1", bench.broker.ws_port, transport="websockets", **login) as client:
        await client.publish("a", "payload-secret", qos=1)
    assert "wrong password for account 'admin'" in caplog.text
    assert "secret" not in caplog.text
    assert b"secret".hex(" ") not in caplog.text


@pytest.mark.parametrize(
    ("accounts", "cause"),
    [
        ([Account("a", "x"), Account("a", "y")], "two accounts are named 'a'"),
        ([Account("a", "")], "needs both a name and a password"),
        ([Account("a", "x", publish=("a/#/b",))], "'a/#/b', which is not an MQTT filter"),
    ],
)
async def test_bad_accounts_are_named(accounts, cause):
    with pytest.raises(BadInput, match=cause):
        Broker("127.0.0.1", 0, None, accounts)
