"""The commands and stages through Spark's own Connect server, with no plugin, from a client with no Java."""

import shutil
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.cluster.servers import copy, locally, recipe, run, serving, tables

pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def client(s3, tmp_path_factory):
    with serving("connect", tmp_path_factory.mktemp("connect"), **s3) as environment:
        yield environment | {"JAVA_HOME": "/no/java"}


def remotely(client, folder, *words, status=0):
    return run(["rsd", *words, "--remote", client["RSD_SERVER"]], client, folder, status)


def in_python(client, folder, script):
    start = f"from rsd_spark import pipeline\nspark = pipeline.start_spark(remote={client['RSD_SERVER']!r})\n"
    return run([sys.executable, "-c", start + script], client, folder)


def test_every_command(client, rumors, rsd, monkeypatch):
    monkeypatch.chdir(rumors)
    commands = {
        "found": "detect --edges edges.csv --direction backward --infected today.csv --method starlike,auto",
        "spread": "simulate --edges edges.csv --runs 9 --size 8",
        "judged": "evaluate --edges edges.csv --detected near/found --truth truth.csv",
        "model.json": "calibrate --edges edges.csv --history history.csv",
        "study": "study study.toml",
    }
    for name, command in commands.items():
        remotely(client, rumors, *command.split(), "--out", f"far/{name}")
        assert tables(rumors / "far" / name) == locally(rsd, rumors / "near" / name, *command.split()), name
    inspect = ("inspect", "--edges", "edges.csv", "--json")
    assert rsd(*inspect).out in remotely(client, rumors, *inspect)


def test_inputs_and_result_on_s3(client, s3, rumors, rsd, tmp_path):
    copy(s3, tmp_path, (rumors / "edges.csv", "s3a://rsd/in/edges/part-0.csv"))
    flags = ["--infected", rumors / "today.csv", "--out", "s3a://rsd/out/today", "--overwrite"]
    for method in ("jordan", "starlike"):
        remotely(
            client, tmp_path, "detect", "--edges", "s3a://rsd/in/edges/*.csv", "--method", method, *flags
        )
    copy(s3, tmp_path, ("s3a://rsd/out", tmp_path / "far"))
    near = locally(rsd, tmp_path / "near", "detect", "--edges", rumors / "edges.csv", *flags[:2])
    assert tables(tmp_path / "far/today") == near
    assert [path.name for path in (tmp_path / "far").iterdir()] == ["today"]


def test_the_manuals_recipe_reads_a_table_and_sends_the_environment(client, desk, rumors, rsd, tmp_path):
    in_python(client, desk, f"spark.read.csv('{rumors}/edges.csv', header=True).write.saveAsTable('follows')")
    shutil.copy(rumors / "today.csv", desk)
    run(recipe("cluster.md", "Spark Connect"), client, desk)
    flags = ("--edges", rumors / "edges.csv", "--infected", rumors / "today.csv")
    assert tables(desk / "results/today") == locally(rsd, tmp_path / "near", "detect", *flags)
    assert "cannot open table:absent" in remotely(
        client, desk, "inspect", "--edges", "table:absent", status=2
    )


def test_a_server_whose_python_lacks_the_package_is_told_apart(client, desk, tmp_path):
    run([sys.executable, "-m", "venv", "--without-pip", "bare"], client, tmp_path)
    (ours,), (bare,) = (
        Path(prefix).glob("lib/*/site-packages") for prefix in (sys.prefix, tmp_path / "bare")
    )
    (bare / "others.pth").write_text(str(ours))  # which does not run the hook that finds the checkout
    script = f"""
from rsd_spark import InputError
from rsd_spark.pipeline.runtime.connect import connect, require_same_package
spark.conf.set("spark.sql.execution.pyspark.python", "{tmp_path}/bare/bin/python")
try:
    require_same_package(spark)
except InputError as error:
    print(error)
connect({client["RSD_SERVER"]!r}, "environment.tar.gz")
"""
    assert "has no rsd-spark" in in_python(client, desk, script)


def test_the_stages_and_what_stands_in_for_the_plugin(client, tmp_path):
    """On a file that the server reads itself, with limits so low that a small network counts as large."""
    graph = nx.disjoint_union_all([nx.path_graph(9), nx.cycle_graph(7), nx.star_graph(4)])
    padding = np.random.default_rng(0).bytes(9 << 20)
    nx.to_pandas_edgelist(graph).assign(note=[padding] + [b""] * 18).to_parquet(tmp_path / "edges.parquet")
    pd.DataFrame({"node": range(2, 7)}).to_csv(tmp_path / "infected.csv", index=False)
    script = """
from rsd_spark.pipeline import inspect
from rsd_spark.pipeline.read.frames import spark_network
inspect.ONE_TASK_UP_TO_EDGES = 0
network = pipeline.load_network(spark, "edges.parquet")
assert network.graph.edges.inputFiles()
counts = inspect.count_network(spark_network(network))
infected = pipeline.load_infected(spark, "infected.csv").frame
found = pipeline.detect_sources(pipeline.extract_snapshots(network.graph, infected))
truth = spark.createDataFrame([("0", "7")], "snapshot string, source string")
judged = pipeline.evaluate_detections(network, found.scores, found.estimates, truth, most_shipped_edges=0)
hops, rows = judged.trials.first().hops, pipeline.summarize(judged.trials).count()
spread = pipeline.simulate_cascades(network, 3, size=4).infected.count()
print("found:", counts.components, counts.largest_component, hops, rows, spread)
"""
    assert "found: 3 9 3 1 12" in in_python(client, tmp_path, script)
