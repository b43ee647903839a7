"""What a test needs from the machine, and what happens when that is missing."""

import os
import shutil
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def missing(reason):
    """A user sees a skip with the reason; CI must have every tool."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need(program):
    """The program's path. Debian keeps servers in sbin, which is not on a user's PATH."""
    path = shutil.which(program, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    return path or missing(f"{program} is not installed")


def public_data(name):
    """Other people's maps and logs. They are not ours to ship, so without them a test skips, in CI too."""
    path = Path(os.environ.get("TRUNDLE_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip(f"the public data file {name} is absent; set TRUNDLE_DATA to its folder")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
