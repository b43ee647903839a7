import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub
from pydantic import ValidationError

from protocols import reference, topics
from protocols.access import accounts
from protocols.links import BusLink
from protocols.messages.robots import Order
from tests.support.story import site_of
from tests.support.tools import ROOT

names = st.text(min_size=1, max_size=20)


@given(names, names)
def test_any_name_is_one_harmless_level(site, robot):
    name = topics.ORDER.name(site, robot=robot)
    assert name.count("/") == 3 and not set(name) & set("+#$. \0*>")
    assert topics.ORDER.keys(name) == {"robot": robot}


def test_no_two_topics_overlap():
    for topic in topics.TOPICS:
        name = topic.name("s").replace("+", "x")
        assert [other for other in topics.TOPICS if topic_matches_sub(other.name("s"), name)] == [topic]


def test_each_client_may_publish_only_what_is_its_own():
    site = site_of(["..."], twin={"at": (0, 0)}, real={"at": (0, 1), "link": BusLink()})

    def publishers(name):
        allowed = accounts(site, lambda user: "secret")
        return {each.name for each in allowed if any(topic_matches_sub(rule, name) for rule in each.publish)}

    assert publishers("trundle/robot/real/order") == {"coordinator"}
    assert publishers("trundle/robot/real/picomqtt/server") == {"gateway"}
    assert publishers("trundle/robot/real/picomqtt/fromserver") == {"robot-real"}
    assert publishers("trundle/robot/twin/picomqtt/fromserver") == {"simulator"}
    assert publishers("trundle/heartbeat/planner/1") == {"planner"}
    assert publishers("other/robot/real/order") == set()


def test_a_message_may_gain_fields_but_not_change_version():
    order = '{"number": 1, "cells": [[0, 0]], "released": 1, %s}'
    assert Order.model_validate_json(order % '"later": true').cells == ((0, 0),)
    with pytest.raises(ValidationError):
        Order.model_validate_json(order % '"v": 2')


def test_the_messages_page_is_current():
    assert (ROOT / "docs" / "messages.md").read_text() == reference.page() + "\n", "run `make docs`"
