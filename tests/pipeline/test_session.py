import socket
import sys

import pytest

from rsd_spark.pipeline.runtime.jars import local_jars
from tests.cluster.servers import ENVIRONMENT, run


@pytest.mark.thorough
def test_a_sites_own_jars_are_kept_and_never_enter_the_cache(spark, tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    run([sys.executable, "-m", "zipfile", "-c", "site.jar", "mine.txt"], ENVIRONMENT, tmp_path)
    (tmp_path / "conf").mkdir()
    (tmp_path / "conf/spark-defaults.conf").write_text(f"spark.jars {tmp_path}/site.jar\n")
    script = """
from graphframes import GraphFrame
from rsd_spark import pipeline
spark = pipeline.start_spark("local[1]")
edges = spark.sql("SELECT 1 AS id, 1 AS src, 1 AS dst")
kept = GraphFrame(edges, edges).filterEdges("src = 1").edges.count()
print("ran", kept, "site.jar" in spark.conf.get("spark.jars"))
"""
    clean = ENVIRONMENT | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    for site in (
        {"PYSPARK_SUBMIT_ARGS": "--jars site.jar pyspark-shell"},
        {"SPARK_CONF_DIR": f"{tmp_path}/conf"},
    ):
        assert "ran 1 True" in run([sys.executable, "-c", script], clean | site, tmp_path)
    assert "ran 1 False" in run([sys.executable, "-c", script], clean, tmp_path)
    kept = sorted(jar.name for jar in (tmp_path / "cache").rglob("*.jar"))
    assert kept == sorted(jar.rpartition("/")[2] for jar in local_jars())


def test_a_wrong_remote_is_a_clear_error_at_once(rsd, tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"sc://127.0.0.1:{closed.getsockname()[1]}/;token=secret"
        for flags, words in {
            ("--remote", url): "No Spark Connect server answers",
            ("--remote", "host:15002"): "such as sc://",
            ("--remote", url, "--master", "local"): "Give only one",
            ("--remote", url, "--engine", "local"): "--remote is for Spark",
        }.items():
            done = rsd("inspect", "--edges", tmp_path / "edges.txt", *flags)
            assert (done.status, words in done.err, "secret" in done.err) == (2, True, False), done.err
