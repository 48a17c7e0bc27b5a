"""A study resumes only from batches that the same code computed."""

import json
import logging
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import rsd_spark
from tests.runs.test_studies import InterruptAfterOneBatch

RUNS = 300
STUDY = f'runs = {RUNS}\nsize = 6\nmethods = "random"\n[[networks]]\ngenerator = "random-tree"\nnodes = 20'
WORDS = ["study", "study.toml", "--engine", "local", "--out", "out"]


@pytest.fixture
def other_checkout(rsd, tmp_path, monkeypatch):
    """A copy of the package, beside a study that the original left unfinished."""
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(STUDY)
    with monkeypatch.context() as patch:
        patch.setattr(logging.getLogger("rsd_spark"), "handlers", [InterruptAfterOneBatch()])
        assert rsd(*WORDS).status == 1
    assert list(tmp_path.rglob("units-*.done"))
    return shutil.copytree(Path(rsd_spark.__file__).parent, tmp_path / "rsd_spark")


def units_resumed_by_the_copy():
    subprocess.run([sys.executable, "-m", "rsd_spark", *WORDS], check=True)
    return json.loads(Path("out/run.json").read_text())["counts"]["resumed_units"]


@pytest.mark.thorough
def test_the_same_code_in_another_place_resumes(other_checkout):
    assert units_resumed_by_the_copy() > 0


def test_other_code_of_the_same_version_starts_afresh(other_checkout):
    # With stars for trees, no hop error is above 2. A batch of the original's would have larger ones.
    with (other_checkout / "model/network/generators.py").open("a") as source:
        source.write(
            'FAMILIES["random-tree"] = FAMILIES["random-tree"]._replace('
            "build=lambda nodes, seed: nx.star_graph(nodes - 1))\n"
        )
    assert units_resumed_by_the_copy() == 0
    hops = pd.read_parquet("out/trials").hops
    assert (len(hops), hops.max()) == (RUNS, 2)
