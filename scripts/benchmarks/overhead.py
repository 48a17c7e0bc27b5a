"""What Spark adds: to `rsd detect` on a small file, and to a study of several minutes."""

import argparse
import multiprocessing
import os
import statistics
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx
from commands import BARE, ON_SPARK, RSD, detect_command, measure
from timing import seconds, show

import rsd_spark
from rsd_spark.tasks.study.config import read_study
from rsd_spark.tasks.study.plan import Study
from rsd_spark.tasks.study.trials import trial_batches

STUDY = Path(__file__).parents[2] / "conf/paper-synthetic.toml"


def small_file(folder: Path) -> None:
    graph = nx.barabasi_albert_graph(1000, 3, seed=0)
    edges, infected = folder / "edges.csv", folder / "infected.csv"
    nx.to_pandas_edgelist(graph).to_csv(edges, index=False)
    infected.write_text("\n".join(map(str, ["node", *rsd_spark.simulate(graph, size=100).infected])))
    ours = detect_command(edges, infected, folder / "out", "spark")
    measure(*ours)  # fetches the jars and compiles the kernels
    pairs = [
        (measure(*ours).seconds, measure(*BARE, "pass", edges, folder / "bare").seconds) for _ in range(3)
    ]
    own, bare = map(statistics.median, zip(*pairs, strict=True))
    show("detect on a small file (medians of 3)", own, "bare PySpark", bare)


def run_units(study: Study, units: range) -> int:
    return sum(map(len, trial_batches(study, {}, units)))


def study_throughput(folder: Path, runs: int) -> None:
    study = read_study(STUDY, runs=runs)
    run_units(study, range(len(study.networks)))  # loads the kernels, which the forked pool inherits
    chunks = [range(first, min(first + 20, study.units)) for first in range(0, study.units, 20)]
    with multiprocessing.get_context("fork").Pool(os.cpu_count()) as pool:
        bare = seconds(pool.map, partial(run_units, study), chunks, 1)
    ours = measure(*RSD, "study", STUDY, "--runs", runs, "--out", folder / "study", *ON_SPARK).seconds
    print(f"study: on Spark {ours:.0f} s, bare kernels {bare:.0f} s, {bare / ours:.0%} of their throughput")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["detect", "study"])
    parser.add_argument("--runs", type=int, default=1500, help="of each cell of the synthetic study")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only != "study":
            small_file(Path(folder))
        if arguments.only != "detect":
            study_throughput(Path(folder), arguments.runs)


if __name__ == "__main__":
    main()
