import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import rsd_spark
from rsd_spark.pipeline.runtime.jars import local_jars
from tests.cluster.servers import ENVIRONMENT, ROOT, recipe, run, serving
from tests.platforms import platform, split


@dataclass
class Cluster:
    url: str
    folder: Path
    archive: Path

    def start(self, job, *flags, settings=()):
        settings = [
            f"spark.pyspark.driver.python={sys.executable}",
            "spark.pyspark.python=./environment/bin/python",
            "spark.driver.host=127.0.0.1",
            "spark.ui.enabled=false",
            "spark.sql.shuffle.partitions=3",
            *settings,
        ]
        command = ["spark-submit", "--master", self.url, "--jars", ",".join(local_jars())]
        command += ["--archives", f"{self.archive}#environment"]
        command += [word for setting in settings for word in ("--conf", setting)]
        command += [ROOT / "jobs" / f"{job}.py", *flags]
        # A session of its own, so that a test can kill the driver's Python and its JVM together.
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "start_new_session": True}
        return subprocess.Popen(list(map(str, command)), env=ENVIRONMENT, text=True, **options)

    def submit(self, job, *flags, settings=()):
        with self.start(job, *flags, settings=settings) as driver:
            output = driver.communicate(timeout=400)[0]
        assert driver.returncode == 0, output[-5000:]
        return output

    def executors(self):
        """The process ids of the workers' JVM children. Spark's launcher may leave them a dead shell too."""
        daemons = (self.folder / "pids").read_text().split()
        found = subprocess.run(["pgrep", "-x", "-P", ",".join(daemons), "java"], capture_output=True)
        return list(map(int, found.stdout.split()))


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    """A folder from which the manual's commands run, with the packed environment."""
    folder = tmp_path_factory.mktemp("desk")
    for name in ("conf", "jobs", "scripts"):
        (folder / name).symlink_to(ROOT / name)
    run(recipe("cluster.md", "Prepare"), ENVIRONMENT, folder)
    yield folder
    (folder / "environment.tar.gz").unlink()


@pytest.fixture(scope="session")
def hadoop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hadoop")
    with serving("hadoop", folder) as environment:
        yield environment
    subprocess.run(["rm", "-rf", folder / "data"], check=True)


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    with serving("s3", tmp_path_factory.mktemp("s3")) as environment:
        yield environment


@pytest.fixture(scope="module")
def rumors(tmp_path_factory):
    """A platform's edges, history and today's rumors, and a study of those edges."""
    folder = tmp_path_factory.mktemp("rumors")
    follows, members = platform(60)
    history, today, truth = split(members, 50)
    for name, table in {"edges": follows, "history": history, "today": today, "truth": truth}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "study.toml").write_text(
        'runs = 12\nmethods = ["starlike", "jordan"]\nsize = 9\n[[networks]]\nedges = "edges.csv"\n'
    )
    return folder


@pytest.fixture(scope="module")
def cluster(spark, desk, tmp_path_factory):
    """The local session comes first, because it fetches the jars."""
    folder = tmp_path_factory.mktemp("cluster")
    script = ROOT / "scripts/cluster"
    url = subprocess.check_output([script, "start", folder], env=ENVIRONMENT, text=True).strip()
    yield Cluster(url, folder, desk / "environment.tar.gz")
    subprocess.run([script, "stop", folder], check=True)
    # Each job leaves every executor a copy of the environment.
    subprocess.run(["rm", "-rf", folder], check=True)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    graph = nx.powerlaw_cluster_graph(1500, 2, 0.2, seed=0)
    nx.to_pandas_edgelist(graph).to_csv(folder / "edges.csv", index=False)
    sizes = [600] + [8] * 39
    rumors = [
        rsd_spark.simulate(graph, 10 * run, size=size, seed=run).infected for run, size in enumerate(sizes)
    ]
    rows = [(run, node) for run, nodes in enumerate(rumors) for node in nodes]
    pd.DataFrame(rows, columns=["snapshot", "node"]).to_csv(folder / "infected.csv", index=False)
    pd.DataFrame({"snapshot": range(40), "source": range(0, 400, 10)}).to_csv(
        folder / "truth.csv", index=False
    )
    (folder / "study.toml").write_text(
        'runs = 12\nmethods = ["starlike", "jordan"]\nsize = 20\n'
        '[[networks]]\nname = "file"\nedges = "edges.csv"\n'
        '[[networks]]\ngenerator = "random-tree"\nnodes = 60\n'
    )
    return folder
