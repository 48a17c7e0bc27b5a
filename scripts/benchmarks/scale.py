"""Whole commands on Spark with a 4 GB heap, on generated networks of up to a billion edges."""

import argparse
import os
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pyarrow.parquet as pq
from commands import BARE, ON_SPARK, RSD, detect_command, measure
from large_networks import generate
from timing import show

# The folder of the network that has so many millions of edges.
Networks = Callable[[int], Path]


def detect(network: Path, infected: str) -> float:
    cost = measure(*detect_command(network / "edges", network / infected, network / "out", "spark"))
    found = pq.read_table(network / "out/estimates")
    boundary = found["n_boundary"].to_numpy().mean()
    print(f"detect, {network.name}, {infected}, mean boundary {boundary:,.0f}: {cost}", flush=True)
    return cost.seconds


def beside_a_join(network: Path) -> float:
    ours = detect(network, "one.parquet")
    bare = measure(*BARE, "join", network / "edges", network / "one.parquet", network / "bare")
    show("  whole commands", ours, "bare join", bare.seconds)
    return ours


def growth(networks: Networks) -> None:
    for millions in (10, 100):
        beside_a_join(networks(millions))


def billion(networks: Networks) -> None:
    without = beside_a_join(networks(1000))
    show("  with the five hubs", detect(networks(1000), "one-with-hubs.parquet"), "without", without)


def shared_hubs(networks: Networks) -> None:
    without = detect(networks(1000), "many.parquet")
    show("  with the five hubs in each", detect(networks(1000), "many-with-hubs.parquet"), "without", without)


def simulate(network: Path, size: int, *flags: str) -> float:
    flags = (*flags, "--runs", "1", "--size", str(size), "--overwrite")
    cost = measure(*RSD, "simulate", "--edges", network / "edges", *flags, "--out", network / "cascade")
    print(f"simulate, {network.name}, {' '.join(flags)}: {cost}", flush=True)
    return cost.seconds


def simulating_again(networks: Networks, size: int) -> None:
    shutil.rmtree(os.environ["RSD_NETWORK_CACHE"], ignore_errors=True)
    first = simulate(networks(100), size)
    show("  a second run", simulate(networks(100), size), "the first", first)
    show("  a second run, held to Spark", simulate(networks(100), size, *ON_SPARK), "the first", first)


def large_snapshot(networks: Networks, size: int) -> None:
    simulate(networks(10), size)
    detect(networks(10), "cascade/infected")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="scratch space, with about 20 GB free")
    parser.add_argument("--only", nargs="+", choices=["growth", "billion", "hubs", "simulate", "snapshot"])
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the sizes")
    arguments = parser.parse_args()
    folder, scale = arguments.folder.resolve(), arguments.scale
    os.environ["RSD_NETWORK_CACHE"] = str(folder / "kept")
    cases = {
        "growth": growth,
        "billion": billion,
        "hubs": shared_hubs,
        "simulate": partial(simulating_again, size=round(10_000 * scale)),
        "snapshot": partial(large_snapshot, size=round(100_000 * scale)),
    }
    for name in arguments.only or cases:
        cases[name](lambda millions: generate(folder, round(millions * scale * 1e6)))


if __name__ == "__main__":
    main()
