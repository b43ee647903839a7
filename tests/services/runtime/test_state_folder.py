from concurrent.futures import ThreadPoolExecutor

import pytest

from protocols.errors import BadInput
from protocols.links import MqttLink
from services.runtime.settings import Settings
from services.runtime.state_folder import StateFolder


@pytest.fixture
def state(tmp_path):
    return StateFolder(tmp_path / "state")


def test_secrets_are_random_kept_and_private(state, tmp_path):
    passwords = [state.password("a"), state.password("b"), StateFolder(tmp_path / "other").password("a")]
    assert len(set(passwords)) == 3 and min(map(len, passwords)) >= 32
    assert StateFolder(state.path).password("a") == passwords[0]
    state.announce("lab", MqttLink("127.0.0.1", 1883, "me", "secret"))
    assert {path.stat().st_mode & 0o077 for path in (state.path, *state.path.rglob("*"))} == {0}


def test_services_that_start_together_agree_on_a_secret(state):
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(state.password, ["a"] * 32))) == 1
    assert [path.name for path in (state.path / "secrets").iterdir()] == ["a"]


@pytest.mark.parametrize("name", ["../up", "a/b", "..", "é" * 300])
def test_any_name_stays_inside_the_folder(state, name):
    password = state.password(name)
    assert [path.read_text() for path in (state.path / "secrets").iterdir()] == [password]
    assert state.database(name, "gateway").parent == state.path


def test_a_brokers_own_credentials_are_used_and_announced(state):
    theirs = MqttLink("127.0.0.1", 1884, "me@lab", "p/:#?ß")
    assert state.login(theirs, "planner") == theirs
    assert state.login(MqttLink("127.0.0.1"), "planner").password == state.password("planner")
    state.announce("lab", theirs)
    assert state.announced() == ("lab", theirs)


@pytest.mark.parametrize("content", ["", "{", "[]", "{}", '{"site": "lab", "broker": 3}'])
def test_a_damaged_announcement_means_not_running(state, content):
    state.path.mkdir()
    (state.path / "running.json").write_text(content)
    with pytest.raises(BadInput, match="not running"):
        state.announced()


def test_only_one_holds_a_lock_and_the_next_can_follow(state):
    for _ in range(2):
        with (
            state.only_one("gateway"),
            state.only_one("coordinator"),
            pytest.raises(BadInput, match="another gateway"),
            state.only_one("gateway"),
        ):
            pass


def test_a_file_in_the_folders_place_is_named(state):
    state.path.touch()
    with pytest.raises(BadInput, match="state: cannot use this state folder"):
        state.password("a")


@pytest.mark.parametrize(
    ("name", "value"),
    [("MQTT_PORT", "65536"), ("WS_PORT", "-1"), ("SPEED", "nan"), ("SPEED", "0"), ("SPEED", "fast")],
)
def test_a_bad_setting_is_quoted(name, value):
    with pytest.raises(BadInput, match=f"not '{value}'"):
        Settings.read({f"TRUNDLE_{name}": value})
