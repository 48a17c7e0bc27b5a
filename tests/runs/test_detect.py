import json
import os
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

import rsd_spark


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.txt").write_text("".join(f"u{node} u{node + 1}\n" for node in range(8)))
    (tmp_path / "infected.txt").write_text("u2\nu3\nu4\nu5\nu6\n")
    (tmp_path / "empty.txt").write_text("")
    return ["detect", "--edges", "edges.txt", "--infected", "infected.txt", "--out", "out"]


def test_detect_writes_its_tables_and_replaces_them_only_when_asked(job, files, tmp_path):
    first = job(*files, "--elapsed", 2, "--delay", "erlang:2", "--method", "starlike,jordan")
    assert first.status == 0, first.err
    assert first.out.splitlines()[2].split() == ["Likeliest", "source", "u4"]
    expected = rsd_spark.detect(nx.path_graph(9), range(2, 7), elapsed=2, delay="erlang:2").scores
    scores = pd.read_parquet("out/scores").query("method == 'starlike'").sort_values("node")
    assert list(scores.score) == pytest.approx([expected[node] for node in range(2, 7)])
    record = json.loads((tmp_path / "out/run.json").read_text())
    assert (record["format_version"], record["job"], record["counts"]["infected"]) == (1, "detect", 5)

    assert "--overwrite" in job(*files).err
    (tmp_path / "shouted.txt").write_text("U2\nU3\n")
    failed = job(*files, "--overwrite", "--infected", "shouted.txt")
    assert failed.status == 2
    assert "Not one infected id" in failed.err
    assert "letter case" in failed.err
    assert json.loads((tmp_path / "out/run.json").read_text()) == record

    (tmp_path / "suspects.txt").write_text("u2\nu3\n")
    second = job(*files, "--overwrite", "--method", "posterior", "--candidates", "suspects.txt")
    assert "assume the SI model" in second.out
    assert pd.read_parquet("out/scores").probability.sum() == pytest.approx(1)
    assert list(pd.read_parquet("out/estimates").node) == ["u3"]
    assert not list(tmp_path.glob(".*"))


def test_a_malformed_edge_is_named_without_a_stack_trace(job, files, tmp_path):
    (tmp_path / "edges.txt").write_text("u2 u3\n" * 200_000 + "lonely\n")
    status, _, err = job(*files)
    assert status == 2
    assert "lonely" in err
    assert "org.apache" not in err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--edges", "nowhere.csv"], "nowhere.csv"),
        (["--infected", "empty.txt"], "empty"),
        (["--elapsed", "0"], "positive"),
        (["--elapsed", "nan"], "finite"),
        (["--rate", "inf"], "finite"),
        (["--level", "90"], "between 0 and 1"),
        (["--method", "starlike,best"], "Choose from starlike"),
        (["--method", "posterior", "--delay", "erlang:2"], "needs exponential delays"),
        (["--method", "calibrated"], "needs a model"),
        (["--method", "calibrated", "--model", "edges.txt"], "not JSON"),
        (["--method", "past-starts"], "Pass --history"),
        (["--direction", "up"], "none, forward or backward"),
        (["--engine", "local", "--master", "local[1]"], "--master is for Spark"),
        (["--engine", "local", "--edges", "hdfs://nowhere/edges"], "only this machine's disk"),
        (["--out", "."], "would be lost"),
        (["--out", "empty.txt", "--overwrite"], "new or empty folder"),
    ],
)
def test_bad_input_gets_status_two_and_one_message(rsd, files, flags, message):
    status, out, err = rsd(*files, *flags)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


def test_only_spark_needs_java_and_says_so(files):
    environment = {name: value for name, value in os.environ.items() if name != "JAVA_HOME"} | {"PATH": ""}
    command = [sys.executable, "-m", "rsd_spark", *files]
    done = subprocess.run([*command, "--engine", "spark"], env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("error: Java was not found")
    assert "Install Java 17" in done.stderr
    subprocess.run(command, env=environment, check=True)
    assert list(pd.read_parquet("out/estimates").node) == ["u4"]


@pytest.mark.parametrize(
    ("code", "unloaded"),
    [
        ("import rsd_spark.cli.main as cli; cli._parser(['detect']).format_help()", "pyspark numba numpy"),
        ("import rsd_spark; rsd_spark.detect([(0, 1), (1, 2)], [0, 1])", "pyspark py4j"),
        (
            "import rsd_spark.cli.main as cli; assert not cli.main(['inspect', '--edges', 'edges.txt'])",
            "pyspark py4j numba",
        ),
    ],
)
def test_only_what_is_needed_is_loaded(files, code, unloaded):
    script = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not set(loaded.split()) & set(unloaded.split())
