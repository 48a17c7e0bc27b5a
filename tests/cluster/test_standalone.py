"""The jobs through spark-submit on a real standalone cluster, against the embedded engine."""

import json
import os
import signal
import time
from pathlib import Path

import pytest

import rsd_spark
from tests.cluster.servers import ENVIRONMENT, ROOT, locally, recipe, run, tables


def files(inputs, *names):
    return [word for name in names for word in (f"--{name}", inputs / f"{name}.csv")]


def test_detect_runs_on_the_shipped_environment(cluster, inputs, rsd, tmp_path):
    flags = [*files(inputs, "edges", "infected"), "--method", "starlike,distance"]
    traced = ["spark.executorEnv.NUMBA_DEBUG_CACHE=1"]  # logs where each kernel came from
    cluster.submit("detect", *flags, "--out", tmp_path / "far", "--master", "local[1]", settings=traced)
    assert tables(tmp_path / "far") == locally(rsd, tmp_path / "near", "detect", *flags)
    logs = "".join(log.read_text() for log in cluster.folder.glob("worker-*/*/*/stderr"))
    assert "site-packages/rsd_spark/methods/" in logs
    assert str(Path(rsd_spark.__file__).parent) not in logs


@pytest.mark.thorough
def test_study(cluster, inputs, rsd, tmp_path):
    cluster.submit("study", inputs / "study.toml", "--out", tmp_path / "far")
    assert tables(tmp_path / "far") == locally(rsd, tmp_path / "near", "study", inputs / "study.toml")


@pytest.mark.thorough
def test_the_other_jobs(cluster, inputs, rsd, tmp_path):
    edges, labelled = files(inputs, "edges"), files(inputs, "edges", "infected", "truth")
    simulated, detected = tmp_path / "simulate", tmp_path / "detect"
    jobs = {
        "simulate": [*edges, "--runs", 30, "--size", 25],
        "detect": [*edges, "--infected", simulated / "infected", "--method", "posterior,random"],
        "evaluate": [*edges, "--detected", detected, "--truth", simulated / "truth"],
    }
    for job, flags in jobs.items():
        cluster.submit(job, *flags, "--out", tmp_path / job)
        assert tables(tmp_path / job) == locally(rsd, tmp_path / f"local-{job}", job, *flags)

    cluster.submit("calibrate", *labelled, "--out", tmp_path / "far.json")
    assert rsd("calibrate", *labelled, "--out", tmp_path / "near.json").status == 0
    assert (tmp_path / "far.json").read_text() == (tmp_path / "near.json").read_text()

    assert rsd("inspect", *edges, "--json").out in cluster.submit("inspect_network", *edges, "--json")


def read_until(driver, *marks):
    assert any(all(mark in line for mark in marks) for line in driver.stdout), f"never logged {marks}"


@pytest.mark.thorough
@pytest.mark.parametrize("job", ["detect", "study"])
def test_losing_an_executor_changes_no_result(cluster, inputs, rsd, tmp_path, job):
    # Spark logs each task as "task INDEX.ATTEMPT", which shows when the executors are at work.
    flags, busy = {
        "detect": ([*files(inputs, "edges", "infected"), "--method", "starlike,posterior"], "task 2.0"),
        "study": ([inputs / "study.toml", "--runs", 2000], "Done: "),
    }[job]
    with cluster.start(job, *flags, "--out", tmp_path / "far", settings=["spark.log.level=INFO"]) as driver:
        read_until(driver, busy)
        read_until(driver, "Starting task 1.0")
        os.kill(cluster.executors()[0], signal.SIGKILL)
        output = driver.communicate(timeout=400)[0]
    assert driver.returncode == 0, output[-5000:]
    assert "Lost executor" in output
    assert tables(tmp_path / "far") == locally(rsd, tmp_path / "near", job, *flags)


@pytest.mark.thorough
def test_killing_the_driver_leaves_the_earlier_result_whole(cluster, inputs, rsd, tmp_path):
    flags, out = files(inputs, "edges", "infected"), tmp_path / "out"
    earlier = locally(rsd, out, "detect", *flags, "--method", "jordan")
    for moment in (".out.rsd-lock", ".out.rsd-draft-*/scores", ".out.rsd-draft-*/estimates"):
        with cluster.start(
            "detect", *flags, "--out", out, "--overwrite", settings=["spark.log.level=OFF"]
        ) as driver:
            while not list(tmp_path.glob(moment)):
                assert driver.poll() is None
                time.sleep(0.01)
            os.killpg(driver.pid, signal.SIGKILL)
        assert tables(out) == earlier
    cluster.submit("detect", *flags, "--out", out, "--overwrite")
    assert json.loads((out / "run.json").read_text())["settings"]["methods"] == ["starlike"]
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.thorough
def test_an_out_that_the_executors_do_not_share_is_refused(cluster, inputs):
    """The workers have an empty folder of their own in place of the package's."""
    out = ROOT / "rsd_spark/__pycache__/unshared"
    with cluster.start("detect", *files(inputs, "edges", "infected"), "--out", out) as driver:
        output = driver.communicate(timeout=400)[0]
    assert (driver.returncode, "do not share" in output, out.exists()) == (2, True, False), output[-3000:]


COUNT_AS_IF_LARGE = """
import sys
from rsd_spark import pipeline
from rsd_spark.pipeline import inspect
from rsd_spark.pipeline.read.frames import spark_network
inspect.ONE_TASK_UP_TO_EDGES = 0
counts = inspect.count_network(spark_network(pipeline.load_network(pipeline.start_spark(), sys.argv[1])))
print("counted", counts.components, counts.largest_component)
"""


@pytest.mark.thorough
@pytest.mark.parametrize("has_folder", [False, True])
def test_no_checkpoint_is_left_to_an_executor(cluster, tmp_path, has_folder):
    (tmp_path / "count.py").write_text(COUNT_AS_IF_LARGE)
    (tmp_path / "edges.txt").write_text("".join(f"{node} {node + 1}\n" for node in range(30) if node != 9))
    settings = ["spark.log.level=INFO", *[f"spark.checkpoint.dir={tmp_path}/checkpoints"] * has_folder]
    output = cluster.submit(tmp_path / "count", tmp_path / "edges.txt", settings=settings)
    assert "counted 2 21" in output
    assert "localCheckpoint" not in output
    assert (tmp_path / "checkpoints").exists() == has_folder


@pytest.mark.thorough
def test_the_manuals_standalone_recipe(desk, rsd):
    assert rsd("demo", "--out", desk / "rsd-demo").status == 0
    try:
        run(recipe("cluster.md", "Standalone"), ENVIRONMENT, desk)
    finally:
        run("scripts/cluster stop rsd-cluster; rm -r rsd-cluster", ENVIRONMENT, desk)
    flags = files(desk / "rsd-demo", "edges", "infected")
    assert tables(desk / "results/cluster") == locally(rsd, desk / "results/near", "detect", *flags)
