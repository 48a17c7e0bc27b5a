import json
import os

import networkx as nx
import pandas as pd
import pytest

from rsd_spark.io.read import kept_networks
from rsd_spark.runs import engines


@pytest.fixture
def simulate(rsd, tmp_path, monkeypatch):
    """Gives who was infected, whether a kept file was used, and the engine."""
    monkeypatch.setenv("RSD_NETWORK_CACHE", str(tmp_path / "kept"))
    monkeypatch.setattr(kept_networks, "FROM_BYTES", 0)
    monkeypatch.chdir(tmp_path)
    write_edges(nx.path_graph(5))

    def run(*flags):
        words = "simulate --edges edges.txt --source 1 --runs 1 --elapsed 99 --out out --overwrite"
        done = rsd(*words.split(), *flags)
        assert done.status == 0, done.err
        engine = json.loads((tmp_path / "out/run.json").read_text())["engine"]
        return "".join(sorted(pd.read_parquet("out/infected").node)), "Reusing" in done.err, engine

    return run


def write_edges(graph):
    """Always with the same modification time, as `cp -p` might leave."""
    nx.write_edgelist(graph, "edges.txt", data=False)
    os.utime("edges.txt", (1e9, 1e9))


def test_it_is_reused_only_while_everything_that_made_it_is_unchanged(simulate, tmp_path, monkeypatch):
    assert [simulate(), simulate()] == [("01234", False, "local"), ("01234", True, "local")]
    assert simulate("--direction", "forward")[:2] == ("1234", False)
    write_edges(nx.path_graph([0, 1, 2, 3, 9]))
    assert simulate()[:2] == ("01239", False)
    monkeypatch.setattr(kept_networks, "code_digest", lambda: "other code")
    assert simulate()[:2] == ("01239", False)
    assert len(list((tmp_path / "kept").iterdir())) == 2
    for file in (tmp_path / "kept").iterdir():
        file.write_bytes(file.read_bytes()[:-4] + bytes(4))
    assert [simulate()[:2], simulate()[:2]] == [("01239", False), ("01239", True)]


def test_what_spark_built_serves_the_embedded_engine(spark, simulate, monkeypatch):
    monkeypatch.setattr(engines, "LOCAL_UP_TO_BYTES", 0)
    assert [simulate(), simulate()] == [("01234", False, "spark"), ("01234", True, "local")]
    assert simulate("--engine", "spark") == ("01234", True, "spark")


def test_a_folder_that_cannot_hold_it_stops_nothing(simulate, tmp_path):
    (tmp_path / "kept").write_text("mine")
    assert [simulate()[:2], simulate()[:2], (tmp_path / "kept").read_text()] == [("01234", False)] * 2 + [
        "mine"
    ]
