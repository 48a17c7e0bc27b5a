"""Redraw the analytical figures of Yu and Tan's paper from this package's own code."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import rsd_spark
from rsd_spark.closed_forms import starlike_log_ratio, true_log_ratio
from rsd_spark.model.delays.law import Exponential


class Example(NamedTuple):
    title: str
    graph: nx.Graph  # each node has a "place" to be drawn at
    infected: list[int]
    latest: float


def line(size: int) -> Example:
    """A line whose node 0 is a leaf of the network."""
    graph = nx.path_graph(size + 1)
    nx.set_node_attributes(graph, {node: (node, 0) for node in graph}, "place")
    return Example(f"{size} infected nodes", graph, list(range(size)), 10)


def star(length: int, closed: bool = False) -> Example:
    """Infected arms of `length`, 1 and 1 nodes. If `closed`, the first ends in a leaf of the network."""
    graph, size = nx.Graph(), length + 3
    graph.add_node(0, place=(0, 0))
    arms = [[1, *range(4, size), *([] if closed else [size + 2])], [2, size], [3, size + 1]]
    for arm, (across, up) in zip(arms, [(1, 0), (-0.9, 0.4), (-0.9, -0.4)], strict=True):
        graph.add_nodes_from((node, {"place": (hop * across, hop * up)}) for hop, node in enumerate(arm, 1))
        nx.add_path(graph, [0, *arm])
    title = f"Arms {length}, 1, 1" + (", the first closed" if closed else "")
    return Example(title, graph, list(range(size)), 10 if closed else 6)


def grid() -> Example:
    """A snapshot with a cycle, where the approximation is no lower bound."""
    infected = [(1, 1), (2, 1), (1, 2), (2, 2), (3, 2), (2, 3)]
    graph = nx.grid_2d_graph(5, 5)
    places = [*infected, *(place for place in graph if place not in infected)]
    graph = nx.relabel_nodes(graph, {place: node for node, place in enumerate(places)})
    nx.set_node_attributes(graph, dict(enumerate(places)), "place")
    return Example("Grid", graph, list(range(len(infected))), 2.5)


def leaf_figure() -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    by_time, by_degree = figure.subplots(1, 2)
    times, degrees, law = np.linspace(1e-3, 14, 300), np.arange(2, 21), Exponential()
    for colour, depth in enumerate([1, 3, 6]):
        pair = np.exp(law.log_leaf(np.full(2, depth), np.array([2, 5]), times))
        by_time.plot(times, pair[0], f"C{colour}-", label=f"K = {depth}, d = 2")
        by_time.plot(times, pair[1], f"C{colour}--", label=f"K = {depth}, d = 5")
        pair = np.exp(law.log_leaf(np.full(len(degrees), depth), degrees, np.array([2.0, 5.0]))).T
        by_degree.plot(degrees, pair[0], f"C{colour}.-", label=f"K = {depth}, T = 2")
        by_degree.plot(degrees, pair[1], f"C{colour}.--", label=f"K = {depth}, T = 5")
    by_time.set(xlabel="elapsed time T", ylabel="leaf term L(K, d)", title="One peak in time")
    by_degree.set(xlabel="degree d", xticks=degrees[::2], title="Falling with the degree")
    by_time.legend()
    by_degree.legend()
    return figure


def likelihood_figure(examples: Sequence[Example], drawing_height: float) -> Figure:
    size = (max(3.8 * len(examples), 6), 3.8 + drawing_height)
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(2, len(examples), height_ratios=[drawing_height, 3], squeeze=False)
    for example, (above, below) in zip(examples, panels.T, strict=True):
        source = rsd_spark.detect(example.graph, example.infected).source
        _draw_snapshot(above, example, source)
        _draw_likelihoods(below, example, source)
    panels[1, 0].set_ylabel("likelihood")
    figure.suptitle("Solid: starlike. Dotted: exact. Ringed: the starlike estimate.", fontsize="medium")
    return figure


def _draw_snapshot(axes: Axes, example: Example, source: int) -> None:
    graph, places = example.graph, dict(example.graph.nodes(data="place"))
    nx.draw_networkx(
        graph,
        places,
        ax=axes,
        labels={node: node for node in example.infected},
        node_color=[f"C{node}" if node in example.infected else "white" for node in graph],
        edgecolors=["black" if node == source else "grey" for node in graph],
        linewidths=[2.5 if node == source else 0.8 for node in graph],
        edge_color="grey",
        font_color="white",
        font_size=10,
    )
    axes.set_title(f"{example.title}: node {source}")
    axes.set_aspect("equal", adjustable="datalim")
    for marks in axes.collections:
        marks.set_clip_on(False)
    axes.set_axis_off()


def _draw_likelihoods(axes: Axes, example: Example, source: int) -> None:
    network, infected = rsd_spark.Network(example.graph), example.infected
    # Crowded early, where the curves rise fastest.
    times = example.latest * np.linspace(0.02, 1, 70) ** 1.5
    starlike = [rsd_spark.detect(network, infected, elapsed=time).scores for time in times]
    exact = [rsd_spark.exact_log_likelihood(network, infected, time) for time in times]
    for node in infected:
        width = 2.5 if node == source else 1.2
        axes.plot(times, [math.exp(logs[node]) for logs in starlike], f"C{node}-", lw=width, label=str(node))
        axes.plot(times, [math.exp(logs[node]) for logs in exact], f"C{node}:", lw=1.2)
    axes.set_xlabel("elapsed time T")
    axes.legend(title="source", loc="upper right")


def ratio_figure() -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    three_arms, quotients = figure.subplots(1, 2, sharex=True)
    lengths = np.unique(np.geomspace(1, 1000, 60).round().astype(int))
    for arms in 3, 4, 5, 6:
        starlike, true = (
            np.exp([ratio(arms, length, length) for length in lengths.tolist()])
            for ratio in (starlike_log_ratio, true_log_ratio)
        )
        quotients.plot(lengths, starlike / true, label=f"d = {arms}")
        if arms == 3:
            three_arms.plot(lengths, starlike, "k-", label="starlike")
            three_arms.plot(lengths, true, "k:", label="true")
    three_arms.set(ylabel="likelihood of the centre / of its neighbour", title="Three arms")
    quotients.set(ylabel="starlike ratio / true ratio", title="d arms")
    for axes in three_arms, quotients:
        axes.set(xscale="log", xlabel="arm length k, with T = k")
        axes.legend()
    return figure


def main(words: Sequence[str] | None = None) -> dict[str, Figure]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="where to write the figures")
    parser.add_argument("--format", default="png", choices=["png", "svg", "pdf"], help="default: png")
    arguments = parser.parse_args(words)
    arguments.out.mkdir(parents=True, exist_ok=True)
    figures = {
        "leaf-term": leaf_figure(),
        "lines": likelihood_figure([line(3), line(4), line(5)], drawing_height=0.5),
        "stars": likelihood_figure([star(1), star(2), star(3), star(3, closed=True)], drawing_height=1.3),
        "grid": likelihood_figure([grid()], drawing_height=2.5),
        "ratios": ratio_figure(),
    }
    for name, figure in figures.items():
        path = arguments.out / f"{name}.{arguments.format}"
        figure.savefig(path)
        print(path)
    return figures


if __name__ == "__main__":
    main()
