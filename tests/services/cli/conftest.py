import json
import shlex
from typing import NamedTuple

import pytest

from services.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def refused(self, cause):
        return (self.status, self.out, self.err.count("\n")) == (2, "", 1) and cause in self.err


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    """Runs `trundle` in this process, in the test's folder."""
    monkeypatch.chdir(tmp_path)
    return lambda words: Outcome(main(shlex.split(words)), *capsys.readouterr())
