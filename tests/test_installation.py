"""Each way to install gives a package that does the main job outside the checkout, on both engines."""

import os
import shlex
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import rsd_spark

ROOT = Path(__file__).parents[1]
# As the manual gives them. They run in a clone, so they install the last commit.
RELEASE, FROM_CLONE = "scripts/release", "pip install ."
VERSION = rsd_spark.__version__

pytestmark = pytest.mark.thorough


def run(*words, cwd, **variables):
    """With nothing that could lead back to this checkout."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PYSPARK"))}
    return subprocess.check_output(words, cwd=cwd, env=kept | variables, text=True)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    run("git", "clone", "--quiet", ROOT, folder, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def dist(clone):
    run(RELEASE, cwd=clone)
    return clone / "dist"


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """An empty environment's. The first install brings the dependencies, and the others find them there."""
    folder = tmp_path_factory.mktemp("clean")
    run(sys.executable, "-m", "venv", folder, cwd=folder)
    return folder / "bin"


@pytest.fixture(params=["wheel", "git", "clone"])
def installed(request, clone, programs):
    if request.param == "clone":
        program, *words = shlex.split(FROM_CLONE)
    elif request.param == "git":
        program, *words = "pip", "install", f"git+{clone.as_uri()}"
    else:
        wheel = request.getfixturevalue("dist") / f"rsd_spark-{VERSION}-py3-none-any.whl"
        program, *words = "pip", "install", wheel
    assert not (programs / "rsd").exists()
    run(programs / program, *words, cwd=clone, PIP_COMPILE="0")
    yield programs / "rsd"
    run(programs / "pip", "uninstall", "--yes", "rsd-spark", cwd=clone)


def detects(rsd, engine, folder):
    (folder / "edges.txt").write_text("".join(f"{node} {node + 1}\n" for node in range(8)))
    (folder / "infected.txt").write_text("2\n3\n4\n5\n6\n")
    inputs = "--edges", "edges.txt", "--infected", "infected.txt"
    run(*rsd, "detect", *inputs, "--engine", engine, "--out", engine, cwd=folder)
    assert list(pd.read_parquet(folder / engine / "estimates").node) == ["4"]
    assert f'"engine": "{engine}"' in (folder / engine / "run.json").read_text()


def test_an_installed_package_detects_on_both_engines(installed, tmp_path):
    assert list(installed.parents[1].glob("lib/*/site-packages/rsd_spark/py.typed"))
    for engine in "local", "spark":
        detects([installed], engine, tmp_path)
    run(installed, "report", "spark", cwd=tmp_path)
    assert "<svg" in (tmp_path / "spark/report.html").read_text()


def test_the_released_archive_holds_all_that_a_worker_needs(dist, tmp_path):
    with tarfile.open(dist / f"rsd_spark-{VERSION}-environment.tar.gz") as archive:
        archive.extractall(tmp_path / "environment", filter="fully_trusted")
    detects([tmp_path / "environment/bin/python", "-m", "rsd_spark"], "local", tmp_path)
