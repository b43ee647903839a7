"""Trundle as pip installs it, in a clean environment outside the checkout."""

import os
import shutil
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from tests.support.docker import run, succeeds
from tests.support.system import eventually, running, write_site
from tests.support.tools import ROOT, missing, need

pytestmark = pytest.mark.timeout(900)

MATURIN = Path(sys.executable).with_name("maturin")
CORE = ROOT / "core_planner"


@pytest.fixture(scope="module")
def target(tmp_path_factory):
    """Cargo's folder, shared so that other people's crates are compiled once. Never the checkout's own."""
    folder = tmp_path_factory.mktemp("target")
    yield folder
    shutil.rmtree(folder)


@pytest.fixture
def environment(target):
    variables = {
        **{name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PYO3_"))},
        "CARGO_TARGET_DIR": str(target),
        # Packaging is on trial here. Every other test runs the optimised core.
        "CARGO_PROFILE_RELEASE_OPT_LEVEL": "0",
        "CARGO_PROFILE_RELEASE_LTO": "off",
    }
    # Our own crates must compile from what was packaged, not be found ready from the last test.
    crates = [tomllib.loads(path.read_text())["package"]["name"] for path in CORE.glob("crates/*/Cargo.toml")]
    run(
        need("cargo"),
        "clean",
        "--release",
        *(f"--package={name}" for name in crates),
        cwd=CORE,
        env=variables,
    )
    return variables


def install(source, folder, environment):
    """The installed command."""
    venv = folder / "venv"
    run(sys.executable, "-m", "venv", venv, env=environment)
    run(venv / "bin" / "pip", "install", "--no-compile", source, cwd=folder, env=environment)
    return venv / "bin" / "trundle"


def check_it_works(command, folder):
    lab, demo = folder / "lab", folder / "demo"
    lab.mkdir()
    demo.mkdir()
    where = (
        "import core_planner._native as core, services; print(core.__file__, services.__file__, sep='\\n')"
    )
    for path in run(command.with_name("python"), "-c", where, cwd=lab).stdout.splitlines():
        assert Path(path).is_relative_to(folder / "venv")

    site = write_site(
        lab,
        map={"rows": [".....", ".###.", "....."]},
        stations={"saw": {"at": [0, 4]}, "lathe": {"at": [2, 1]}},
        robots={"carrier": {"kind": "factory", "at": [0, 0]}},
    )
    with running(lab, site, command=command) as system:
        assert system.json("job", "add", "--from", "saw", "--to", "lathe", "--wait")["state"] == "done"
        assert [robot["cell"] for robot in system.json("status")["robots"]] == [[2, 1]]

    with running(demo, command=command, speed=20) as system:
        eventually(lambda: any(job["state"] == "done" for job in system.json("job", "list")))


def test_a_wheel_built_from_the_sdist(tmp_path, environment):
    dist = tmp_path / "dist"
    run(MATURIN, "sdist", "--out", dist, cwd=ROOT, env=environment)
    [sdist] = dist.glob("*.tar.gz")
    packed = run("tar", "--list", "--file", sdist).stdout.splitlines()
    assert [name for name in packed if "/target/" in name or name.endswith((".so", ".pyc"))] == []

    run(sys.executable, "-m", "pip", "wheel", "--no-deps", sdist, cwd=dist, env=environment)
    [wheel] = dist.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = [Path(name) for name in archive.namelist()]
    assert [name for name in names if name.suffix in (".rs", ".toml", ".lock", ".pyc")] == []
    assert [name for name in names if {"target", "crates", "tests"} & set(name.parts)] == []
    assert [name.parent for name in names if name.suffix == ".so"] == [Path("core_planner")]
    assert Path("core_planner/_native.pyi") in names

    check_it_works(install(wheel, tmp_path, environment), tmp_path)


def test_a_git_url(tmp_path, environment):
    """This installs the last commit, without the changes made since."""
    if not succeeds(need("git"), "-C", ROOT, "rev-parse", "HEAD"):
        missing("this is not a git checkout")
    check_it_works(install(f"git+{ROOT.as_uri()}", tmp_path, environment), tmp_path)
