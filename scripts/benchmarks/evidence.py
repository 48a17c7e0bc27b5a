"""The sampler of histories on one core: its cost, its number of sources, and its model check."""

import argparse
import statistics
import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from timing import public_network

import rsd_spark

KINDS = {
    "plain SI": {},
    "weights": {},
    "10% of times": {"timed": 0.1},
    "70% seen": {"seen": 0.7},
    "SIR": {"recovery_rate": 1.0},
    "3 sources": {"sources": 3},
}


def posterior(
    network: rsd_spark.Network, cascade: rsd_spark.Cascade, **model: object
) -> tuple[rsd_spark.Detection, float]:
    known = {"times": cascade.times} if model.pop("timed", 0) else {}
    known |= {"recovered": cascade.recovered} if "recovery_rate" in model else {}
    began = time.process_time()
    found = rsd_spark.detect(network, cascade.infected, "posterior", cascade.elapsed, **model, **known)
    return found, time.process_time() - began


def costs(data: Path, sizes: list[int]) -> None:
    graph = public_network(data, "twitch")
    draws = np.random.default_rng(0).lognormal(-0.5, 1, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, draws, strict=True)), "weight")
    plain, weighted = rsd_spark.Network(graph), rsd_spark.Network(graph, weight="weight")
    for size in (30, *sizes):  # the first compiles the kernels
        for kind, model in KINDS.items():
            network = weighted if kind == "weights" else plain
            found, spent = posterior(
                network, rsd_spark.simulate(network, size=size, seed=1, **model), **model
            )
            print(f"{kind}, {size:,} nodes: {spent:.1f} CPU-s, converged: {found.converged}", flush=True)


def count(data: Path, runs: int = 400) -> None:
    """With the number drawn from the default prior, each claimed chance should be its frequency."""
    network, draw = rsd_spark.Network(public_network(data, "facebook")), np.random.default_rng(0)
    claims = []
    for seed in range(runs):
        sources = int(draw.geometric(0.5))
        cascade = rsd_spark.simulate(network, elapsed=0.03, sources=sources, seed=seed)
        chances = posterior(network, cascade, sources="auto")[0].n_sources_probabilities
        claims += [(chance, number == sources) for number, chance in chances.items()]
    table = pd.DataFrame(claims, columns=["claimed", "happened"])
    bins = pd.cut(table.claimed, [0, 0.05, 0.2, 0.5, 0.8, 0.95, 1.001])
    print(
        table.groupby(bins, observed=True)
        .agg(cases=("claimed", "size"), claimed=("claimed", "mean"), happened=("happened", "mean"))
        .round(3)
    )


def check(cascades: list[Path]) -> None:
    """On real cascades, whole and cut to their largest component."""
    for folder in cascades:
        graph = nx.from_pandas_edgelist(edges := pd.read_csv(folder / "edges.csv"), *edges.columns)
        network, whole, largest = rsd_spark.Network(graph), [], []
        for _, nodes in pd.read_csv(folder / "infected.csv").groupby("snapshot").node:
            parts = list(nx.connected_components(graph.subgraph(nodes)))
            if parts:
                whole.append(rsd_spark.detect(network, list(nodes), "posterior", max_sweeps=1).model_p < 0.05)
            if parts and len(part := max(parts, key=len)) >= 5:
                largest.append(rsd_spark.detect(network, part, "posterior", max_sweeps=1).model_p < 0.05)
        shares = (f"{statistics.mean(flags):.0%} of {len(flags)}" for flags in (whole, largest))
        print(
            "{}: flags {} cascades, and {} largest components of 5 nodes or more".format(
                folder.name, *shares
            ),
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["costs", "count", "check"])
    parser.add_argument("folders", type=Path, nargs="+", help="the public networks; for check, real cascades")
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[500, 5000], help="of the snapshots, for costs"
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rsd_spark.RsdWarning)
    if arguments.what == "check":
        check(arguments.folders)
    elif arguments.what == "count":
        count(arguments.folders[0])
    else:
        costs(arguments.folders[0], arguments.sizes)


if __name__ == "__main__":
    main()
