"""`${NAME}` in a site file's values."""

import re
from collections.abc import Mapping
from urllib.parse import quote

from protocols.errors import BadInput
from protocols.links import BusLink, Link, MqttLink, SerialLink, parse_link

_REFERENCE = re.compile(r"\$\$\{|\$\{(?:([A-Za-z_][A-Za-z0-9_]*)\})?")
_WITH_LOGIN = re.compile(r"([^/]*://)(.*)(@[^@]*)", re.DOTALL)
_UNKNOWN_HOST = "unset.invalid"


class UnsetVariable(BadInput):
    pass


def expand(text: str, environ: Mapping[str, str]) -> str:
    """`$${` stands for a literal `${`. What a variable holds is not expanded again."""

    def value(reference: re.Match[str]) -> str:
        if reference[0] == "$${":
            return "${"
        if (name := reference[1]) is None:
            raise BadInput("a variable is written ${NAME}; write $${ for a literal ${")
        if name not in environ:
            raise UnsetVariable(f"the environment variable {name} is not set")
        return environ[name]

    return _REFERENCE.sub(value, text)


def expand_link(text: str, environ: Mapping[str, str], need_login: bool) -> Link:
    """Variables in the user name and password are escaped, so they may hold any character."""
    if not (parts := _WITH_LOGIN.fullmatch(text)):
        return parse_link(expand(text, environ))
    scheme, login, host = parts.groups()
    safe = "" if ":" in login else ":"  # One variable may hold `user:password`.
    escaped = {
        name: quote(environ.get(name, ""), safe, errors="surrogateescape")
        for name in _REFERENCE.findall(login)
        if name in environ or not need_login
    }
    return parse_link(expand(scheme, environ) + expand(login, escaped) + expand(host, environ))


def stand_in_link(text: str) -> Link:
    """For a link whose address is in an unset variable: of the right sort, but leading nowhere."""
    scheme = text.strip().partition("://")[0].lower()
    if scheme in ("serial", "socket"):
        return SerialLink("")
    if scheme in ("mqtt", "mqtts", "ws", "wss"):
        return MqttLink(_UNKNOWN_HOST, scheme=scheme)
    return BusLink()
