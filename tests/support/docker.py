"""The Docker engine, a base image to build on, and a Compose project that is the test's own."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

from tests.support.tools import ROOT, missing, need

BASE_IMAGE = "debian:bookworm-slim"
STAND_IN = "trundle-test-base:bookworm"
# Where tests/install-tools puts Compose v2 if Docker has none.
SPARE_COMPOSE_V2 = ROOT / ".venv" / "compose-v2" / "compose" / "docker-compose"


def run(*command, check=True, **options):
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, **options)
    if check:
        assert result.returncode == 0, f"{command} failed:\n{result.stdout[-4000:]}\n{result.stderr[-4000:]}"
    return result


def succeeds(*command):
    return run(*command, check=False).returncode == 0


def need_engine():
    if not succeeds(need("docker"), "info"):
        missing("no Docker engine answers this user")


def base_image():
    """The real base image where it can be had, or else a stand-in, which is kept for the next run."""
    for image in (BASE_IMAGE, STAND_IN):
        if succeeds("docker", "image", "inspect", image):
            return image
    if succeeds("docker", "pull", BASE_IMAGE):
        return BASE_IMAGE
    _make_stand_in()
    return STAND_IN


def _make_stand_in():
    debootstrap = need("debootstrap")
    if os.geteuid() != 0:
        missing(f"{BASE_IMAGE} cannot be pulled, and only root can make a stand-in")
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder, "root")
        run(debootstrap, "--variant=minbase", "bookworm", root)
        # As in the slim image: no manuals, no translations, no caches, no syncing after each file.
        (root / "etc/dpkg/dpkg.cfg.d/stand-in").write_text("force-unsafe-io\n")
        (root / "etc/apt/apt.conf.d/stand-in").write_text('Acquire::Languages "none";\n')
        for name in ("usr/share/doc", "usr/share/man", "usr/share/locale", "var/cache/apt/archives"):
            shutil.rmtree(root / name)
            (root / name).mkdir()
        # A network without an image registry often has package mirrors under its own certificate authority.
        authorities = Path("/usr/local/share/ca-certificates")
        if authorities.is_dir():
            shutil.copytree(authorities, root / authorities.relative_to("/"), dirs_exist_ok=True)
        archive = Path(folder, "root.tar")
        run("tar", "--create", "--one-file-system", "--file", archive, "--directory", root, ".")
        path = "ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
        run("docker", "import", "--change", path, archive, STAND_IN)


def compose_command(generation):
    """The command for Compose "v1" (the Python program) or "v2" (the Go program, whatever its number)."""
    for command in (["docker-compose"], ["docker", "compose"], [str(SPARE_COMPOSE_V2)]):
        if shutil.which(command[0]):
            version = run(*command, "version", "--short", check=False)
            if version.returncode == 0 and version.stdout.startswith("1.") == (generation == "v1"):
                return command
    return missing(f"Compose {generation} is not installed")


class Stack:
    """compose.yaml under a name of its own, untouched by the user's settings and `.env`."""

    def __init__(self, command, base, folder, **settings):
        self.name = f"trundle-test-{uuid.uuid4().hex[:12]}"
        no_settings = folder / "empty.env"
        no_settings.touch()
        self._command = [*command, "-f", "compose.yaml", "-p", self.name, "--env-file", no_settings]
        self._environment = {
            **{
                key: value
                for key, value in os.environ.items()
                if not key.startswith(("TRUNDLE_", "COMPOSE_"))
            },
            "TRUNDLE_BASE_IMAGE": base,
            "TRUNDLE_IMAGE": self.name,
            # The one builder that both generations have, so that they share its cache.
            "DOCKER_BUILDKIT": "0",
            **{key: str(value) for key, value in settings.items()},
        }

    def compose(self, *arguments, check=True):
        return run(*self._command, *arguments, check=check, cwd=ROOT, env=self._environment)

    def trundle(self, *arguments, check=True):
        return self.compose("exec", "-T", "coordinator", "trundle", *arguments, check=check)

    def containers(self, *services):
        return self.compose("ps", "--all", "--quiet", *services).stdout.split()

    def remove(self):
        self.compose("down", "--volumes", "--timeout", "5")
        # Its layers stay, as the next build's cache.
        run("docker", "rmi", "--no-prune", self.name, check=False)
