"""The scripts' refusals, in a folder of their own. None gets as far as installing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "a checkout"
    shutil.copytree(Path(__file__).parents[2] / "scripts", folder / "scripts")
    return folder


def run(script, python):
    environment = os.environ | {"PYTHON": python}
    return subprocess.run([script], env=environment, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("name", ["run", "test"])
def test_a_missing_python_is_named(checkout, name):
    result = run(checkout / "scripts" / name, "python0")
    assert result.returncode == 4
    assert "python0 is not Python 3.10 or later" in result.stderr
    assert not (checkout / ".venv").exists()


def test_a_folder_that_the_scripts_did_not_make_is_kept(checkout):
    mine = checkout / ".venv" / "mine"
    mine.mkdir(parents=True)
    result = run(checkout / "scripts" / "run", sys.executable)
    assert result.returncode == 4
    assert "Move it away" in result.stderr
    assert mine.exists()


def test_naming_the_same_python_again_keeps_the_environment(checkout):
    def use_venv():
        command = ["bash", "-ec", "source scripts/environment.sh; use_venv .venv"]
        environment = os.environ | {"PYTHON": sys.executable}
        subprocess.run(command, cwd=checkout, env=environment, check=True, timeout=120)

    use_venv()
    installed = checkout / ".venv" / "installed"
    installed.touch()
    use_venv()
    assert installed.exists()
