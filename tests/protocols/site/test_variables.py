import traceback

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from protocols.errors import BadInput
from protocols.links import BusLink, MqttLink, SerialLink

MAP = "map: {rows: [...]}\n"
SECRET = "hunter2"


def robots(*links):
    lines = (f"  r{n}: {{kind: factory, at: [0, {n}], link: '{link}'}}\n" for n, link in enumerate(links))
    return MAP + "robots:\n" + "".join(lines)


def test_a_variable_is_a_value_and_never_yaml(load):
    site = load(
        MAP + "name: ${NAME} $${NAME} $5 # ${UNSET}\nstations: {a: {at: [0, '${N}']}}",
        {"NAME": "a: [${N}", "N": "2"},
    )
    assert (site.name, site.stations["a"].at) == ("a: [${N} ${NAME} $5", (0, 2))


@given(st.text(), st.text())
@example("a:b", "p@ss/w:rd?#[%41] ${X}")
def test_any_login_from_the_environment_arrives_whole(load, user, password):
    site = load(robots("mqtt://${U}:${P}@${HOST}"), {"U": user, "P": password, "HOST": "robot:1884"})
    assert site.robots["r0"].link == MqttLink("robot", 1884, user, password)


def test_a_variable_may_hold_the_whole_login_or_the_whole_link(load):
    site = load(robots("mqtt://${LOGIN}@a", "${LINK}"), {"LOGIN": "u:p/:q", "LINK": "mqtt://u:p%2F@b"})
    links = [robot.link for robot in site.robots.values()]
    assert links == [MqttLink("a", 1883, "u", "p/:q"), MqttLink("b", 1883, "u", "p/")]


@pytest.mark.parametrize(
    ("link", "sort"),
    [
        ("mqtt://u:${X}@robot", MqttLink),
        ("ws://u:p@${X}:${Y}", MqttLink),
        ("serial://${X}", SerialLink),
        ("socket://${X}", SerialLink),
        ("${X}", BusLink),
    ],
)
def test_only_the_gateway_needs_a_link_s_variables(load, link, sort):
    assert isinstance(load(robots(link), link_secrets=False).robots["r0"].link, sort)
    with pytest.raises(BadInput, match="X is not set"):
        load(robots(link))


def test_without_secrets_what_can_be_checked_still_is(load):
    assert len(load(robots("mqtt://${A}", "mqtt://${B}"), link_secrets=False).robots) == 2
    for text, cause in [
        (robots("mqtt://u:${A}@robot", "mqtt://u:${B}@robot"), "both use the broker"),
        (robots("smtp://u:${A}@robot"), "a link is"),
        (MAP + "name: ${A}", "A is not set"),
    ]:
        with pytest.raises(BadInput, match=cause):
            load(text, link_secrets=False)


@pytest.mark.parametrize(
    "entry",
    [
        f"link: 'mqtt://u:{SECRET}@robot:port'",
        f"link: 'mqtt://u:{SECRET}@robot",
        f"link: [mqtt://u:{SECRET}@robot]",
        f"lnik: 'mqtt://u:{SECRET}@robot'",
        f"link:mqtt://u:{SECRET}@robot",
        f"link: mqtt://u:a,{SECRET},b@robot",
        f"facing: 'mqtt://u:{SECRET}@robot'",
        "facing: '${P}'",
        "link: 'mqtt://u:${P}'",
        "link: '${P}'",
    ],
)
def test_no_error_shows_a_password(load, entry):
    with pytest.raises(BadInput) as raised:
        load(MAP + f"robots:\n  r: {{kind: factory, at: [0, 0], {entry}}}", {"P": SECRET})
    assert SECRET not in "".join(traceback.format_exception(raised.value))


def test_a_site_does_not_show_its_passwords(load):
    site = load(robots("mqtt://u:${P}@robot"), {"P": SECRET})
    assert site.robots["r0"].link.password == SECRET
    assert SECRET not in repr(site)
