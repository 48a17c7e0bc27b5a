"""The embedded engine beside Spark, as whole commands: on small files, and up to `auto`'s limit."""

import argparse
import os
import statistics
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from commands import RSD, detect_command, measure
from large_networks import generate
from timing import show


def median_seconds(*words: object) -> float:
    measure(*words)  # fetches the jars and compiles the kernels
    return statistics.median(measure(*words).seconds for _ in range(3))


def small(data: Path, folder: Path) -> None:
    edges, rumors = data / "facebook_combined.txt", folder / "rumors"
    measure(*RSD, "simulate", "--edges", edges, "--runs", 20, "--size", 60, "--out", rumors)
    detect = partial(detect_command, edges, rumors / "infected", folder / "out")
    on_spark = median_seconds(*detect("spark"))
    show("detect, 20 snapshots of 60 nodes", median_seconds(*detect("local")), "on Spark", on_spark)
    inspect = *RSD, "inspect", "--edges"
    show(
        "inspect",
        median_seconds(*inspect, edges),
        "on Spark",
        median_seconds(*inspect, edges, "--engine", "spark"),
    )
    chain = folder / "chain.txt"
    chain.write_text("".join(f"{node} {node + 1}\n" for node in range(5000)))
    show(
        "inspect on Spark, a chain of 5,000 edges",
        median_seconds(*inspect, chain, "--engine", "spark"),
        "that detect",
        on_spark,
    )
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "no-kernels")
    print(f"that detect with no kernel compiled: {measure(*detect('local')).seconds:.1f} s")
    del os.environ["NUMBA_CACHE_DIR"]


def growing(folder: Path, counts: list[int]) -> None:
    for count in counts:
        edges, infected = folder / f"edges-{count}.csv", folder / "infected.txt"
        table = pq.read_table(generate(folder, count) / "edges")
        pa.csv.write_csv(table, edges)
        infected.write_text("\n".join(map(str, np.unique(table["src"][:2000]))))
        for engine in ("local", "spark"):
            cost = measure(*detect_command(edges, infected, folder / "out", engine))
            size = edges.stat().st_size / 2**20
            print(f"detect, {count:,} edges in {size:.0f} MiB, {engine}: {cost}", flush=True)
        print(
            f"inspect, local: {measure(*RSD, 'inspect', '--edges', edges, '--engine', 'local')}", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the public networks")
    parser.add_argument("--only", choices=["small", "growing"])
    parser.add_argument("--edges", type=int, nargs="+", default=[10_000_000, 35_000_000], help="when growing")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only != "growing":
            small(arguments.data, Path(folder))
        if arguments.only != "small":
            growing(Path(folder), arguments.edges)


if __name__ == "__main__":
    main()
