"""The pip build where there is no ROS. scripts/test itself is the build with ROS."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FILES = ("CMakeLists.txt", "LICENSE", "MANIFEST.in", "package.xml", "pyproject.toml", "setup.py")
FOLDERS = ("config", "kin_service", "launch", "msg", "scripts", "srv", "urdf")


def build(kind, source):
    program = f"from setuptools import build_meta; build_meta.build_{kind}('dist')"
    environment = os.environ | {"KIN_SERVICE_INTERFACES": "off", "PYTHONPATH": ""}
    subprocess.run([sys.executable, "-c", program], cwd=source, env=environment, check=True)
    return next((source / "dist").iterdir())


def files_in(root, folders):
    files = [file for folder in folders for file in (root / folder).rglob("*") if file.is_file()]
    return {file.relative_to(root) for file in files if "__pycache__" not in file.parts}


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    """The unpacked source distribution."""
    pytest.importorskip("setuptools", minversion="77")
    source = tmp_path_factory.mktemp("source")
    for file in (*FILES, *files_in(ROOT, FOLDERS)):
        (source / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, source / file)
    unpacked = tmp_path_factory.mktemp("sdist")
    with tarfile.open(build("sdist", source)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(unpacked)
    return next(unpacked.iterdir())


@pytest.fixture(scope="module")
def site(sdist, tmp_path_factory):
    """The unpacked wheel that is built from it."""
    wheel, unpacked = build("wheel", sdist), tmp_path_factory.mktemp("site")
    assert wheel.name.endswith("-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(unpacked)
    return unpacked


def run_from(site, *arguments):
    """Run the wheel's command line, as where neither ROS nor numba exists."""
    program = (
        "import sys; sys.modules.update(rclpy=None, numba=None)\n"
        "from kin_service.cli import main\n"
        f"assert main.__file__.startswith({str(site)!r})\n"
        "sys.exit(main.main())"
    )
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.run(command, cwd=site, capture_output=True, text=True, timeout=60)


def test_the_source_distribution_has_all_that_the_build_reads(sdist):
    assert files_in(sdist, FOLDERS) == files_in(ROOT, FOLDERS)
    assert all((sdist / name).is_file() for name in FILES)


def test_the_wheel_has_the_whole_package_and_the_robots(site):
    robots = {"kin_service" / file for file in files_in(ROOT, ["urdf"])}
    assert files_in(site, ["kin_service"]) == files_in(ROOT, ["kin_service"]) | robots


def test_the_library_works_from_the_wheel(site):
    run = run_from(site, "ik", "offset_3r", "-0.2", "0.2", "3.1")
    assert run.returncode == 0, run.stderr
    assert re.search(r"-0\.7854 +1\.3614 +1\.6273", run.stdout)


@pytest.mark.parametrize("command", [["serve"], ["call", "describe"], ["demo"]])
def test_a_ros_command_says_what_to_install(site, command):
    run = run_from(site, *command)
    assert run.returncode == 4
    assert "pip install '.[ros]'" in run.stderr
    assert run.stderr.count("\n") == 1


def test_pip_and_colcon_give_one_version():
    for_pip = re.search(r'^version = "(.+)"', (ROOT / "pyproject.toml").read_text(), re.MULTILINE)
    assert f"<version>{for_pip[1]}</version>" in (ROOT / "package.xml").read_text()
