import json
from typing import NamedTuple

import pytest

from kin_service.cli.main import main


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line, split at spaces, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KIN_SERVICE_TRACEBACK", "1")

    def run(line):
        code = main(line.split())
        return Run(code, *capsys.readouterr())

    return run
