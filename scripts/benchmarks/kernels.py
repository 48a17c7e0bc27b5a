"""The methods on one core, beside igraph, cosasi, NSDlib and the literal Algorithm 2.

Ours are timed through `rsd_spark.detect` on a converted network, so extracting the snapshot is included.
The others are handed the rumor graph ready-made, but for cosasi and NSDlib, which start where we do.
"""

import argparse
import statistics
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import igraph
import networkx as nx
from timing import public_network, seconds, show

import rsd_spark
from rsd_spark.listing import Listing
from rsd_spark.methods.detection import detect_snapshot
from rsd_spark.methods.settings import Settings

sys.path.append(str(Path(__file__).parents[2]))
from tests import literal


def literal_seconds(graph: nx.Graph, cascade: rsd_spark.Cascade) -> float:
    infected = set(cascade.infected)
    return sum(seconds(literal.starlike, graph, infected, root, cascade.elapsed) for root in infected)


def against_igraph(data: Path, sizes: Sequence[int]) -> None:
    graph = public_network(data, "twitter")
    network = rsd_spark.Network(graph)
    for size in sizes:
        cascade = rsd_spark.simulate(network, size=size, seed=1)
        theirs = seconds(igraph.Graph.from_networkx(graph.subgraph(cascade.infected).copy()).closeness)
        for label, elapsed in (("known", cascade.elapsed), ("unknown", None)):
            ours = seconds(rsd_spark.detect, network, cascade.infected, "starlike", elapsed)
            show(f"Twitter, {size:,} nodes, starlike, time {label}", ours, "igraph closeness", theirs)


def against_the_literal_algorithm(data: Path) -> None:
    graph = public_network(data, "facebook")
    network = rsd_spark.Network(graph)
    cascade = rsd_spark.simulate(network, size=200, seed=1)
    ours = seconds(rsd_spark.detect, network, cascade.infected, "starlike", cascade.elapsed, repeats=5)
    show("Facebook, 200 nodes, starlike", ours, "literal Algorithm 2", literal_seconds(graph, cascade))


def posterior_against_the_literal_algorithm(data: Path) -> None:
    graph = public_network(data, "twitch")
    network = rsd_spark.Network(graph)
    cascades = [rsd_spark.simulate(network, size=157, seed=seed) for seed in range(21)]
    ours = [seconds(rsd_spark.detect, network, each.infected, "posterior", each.elapsed) for each in cascades]
    theirs = statistics.median(literal_seconds(graph, each) for each in cascades[:3])
    show(
        "Twitch, 157 nodes, posterior (medians of 21 and 3)",
        statistics.median(ours),
        "literal Algorithm 2",
        theirs,
    )


def mean_seconds(work: Callable[..., object], cases: Sequence[object]) -> float:
    return statistics.mean(seconds(work, case, repeats=5) for case in cases)


def against_cosasi_and_nsdlib(data: Path) -> None:
    from cosasi import single_source
    from nsdlib.algorithms import evaluation

    graph = public_network(data, "facebook")
    network = rsd_spark.Network(graph)
    snapshots = [rsd_spark.simulate(network, size=150, seed=seed).infected for seed in range(5)]
    rumors = [graph.subgraph(infected).copy() for infected in snapshots]
    extracted = [Listing(infected).snapshot(network, "0", 0)[1] for infected in snapshots]
    peers = {
        ("rumor-centrality", "cosasi"): partial(single_source.rumor_centrality, G=graph),
        ("rumor-centrality", "NSDlib"): evaluation.rumor_centrality,
        ("jordan", "cosasi"): partial(single_source.jordan_centrality, G=graph),
        ("jordan", "NSDlib"): evaluation.jordan_center,
    }
    for (method, peer), theirs in peers.items():
        show(
            f"Facebook, 150 nodes, {method}, from the rumor graph",
            mean_seconds(partial(detect_snapshot, settings=Settings((method,))), extracted),
            peer,
            mean_seconds(theirs, rumors),
        )
        show(
            f"Facebook, 150 nodes, {method}, from the list of ids",
            mean_seconds(partial(rsd_spark.detect, network, method=method), snapshots),
            peer,
            mean_seconds(lambda infected, theirs=theirs: theirs(graph.subgraph(infected).copy()), snapshots),
        )


def delay_laws(data: Path) -> None:
    network = rsd_spark.Network(public_network(data, "facebook"))
    mixture = {"law": "hyper-erlang", "weights": [0.3, 0.7], "shapes": [1, 4], "rates": [0.5, 6]}
    means = {}
    for name, law in {"exponential": "exponential", "erlang:3": "erlang:3", "hyper-Erlang": mixture}.items():
        rsd_spark.detect(network, [0, 1, 2], delay=law)  # loads the kernels
        rumors = [rsd_spark.simulate(network, size=150, delay=law, seed=seed).infected for seed in range(100)]
        means[name] = statistics.mean(
            seconds(partial(rsd_spark.detect, delay=law), network, each) for each in rumors
        )
    for name in list(means)[1:]:
        show(
            f"Facebook, 150 nodes, starlike, time unknown, {name}",
            means[name],
            "exponential",
            means["exponential"],
        )


def main() -> None:
    cases = {
        "igraph": against_igraph,
        "literal": against_the_literal_algorithm,
        "posterior": posterior_against_the_literal_algorithm,
        "peers": against_cosasi_and_nsdlib,
        "delays": delay_laws,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of public networks; see docs/studies.md")
    parser.add_argument("--only", nargs="+", choices=cases, default=cases)
    parser.add_argument("--sizes", type=int, nargs="+", default=[5_000, 20_000], help="beside igraph")
    arguments = parser.parse_args()
    cases["igraph"] = partial(against_igraph, sizes=arguments.sizes)
    grid = nx.grid_2d_graph(9, 9)
    cascade = rsd_spark.simulate(grid, size=40)
    for method in ("starlike", "rumor-centrality", "jordan", "posterior"):  # loads the kernels
        for elapsed in (None, cascade.elapsed):
            rsd_spark.detect(grid, cascade.infected, method, elapsed)
    for name in arguments.only:
        cases[name](arguments.data)


if __name__ == "__main__":
    main()
