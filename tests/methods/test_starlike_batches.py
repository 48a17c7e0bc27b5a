"""What only more than one wide word of candidates, or a count of more than one byte, can get wrong."""

from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import rsd_spark
from rsd_spark.listing import Listing
from rsd_spark.methods.detection import problems_of
from rsd_spark.methods.settings import Settings
from rsd_spark.methods.starlike.leaf_terms import leaf_terms
from rsd_spark.methods.starlike.method import Starlike


def problem_of(graph, infected):
    _, snapshot = Listing(infected).snapshot(rsd_spark.Network(graph), "0", 0)
    return problems_of(snapshot, Settings())[0]


def counted_terms(problem):
    found = leaf_terms(problem.graph, problem.candidates)
    counts = [Counter() for _ in problem.candidates]
    for term, run in zip(found.terms, np.split(found.entries, found.ends[:-1]), strict=True):
        for candidate, count in run.tolist():
            counts[candidate][found.depths[term], found.degrees[term]] += count
    return counts


def literal_terms(graph, size, root):
    """The infected nodes are those below `size`."""
    depths = nx.shortest_path_length(graph.subgraph(range(size)), root)
    hanging, parents = Counter(), {root}
    for node in graph:
        options = [(depths[other], other) for other in graph[node] if other < size]
        if node >= size and options:
            hanging[min(options)[1]] += 1
        elif node != root and options:
            parents.add(min(options)[1])
    terms = Counter()
    for node, depth in depths.items():
        if node in parents:
            terms[depth, 2] += hanging[node]
        else:
            terms[depth, hanging[node] + 1] += 1
    return +terms


def test_terms_are_counted_in_every_word_of_every_batch():
    graph = nx.barabasi_albert_graph(900, 3, seed=0)
    counts = counted_terms(problem_of(graph, range(300)))
    for root in [*range(0, 300, 23), 63, 64, 255, 256, 299]:
        assert counts[root] == literal_terms(graph, 300, root)


@pytest.mark.parametrize("shared", [255, 256, 257, 5_000])
def test_hubs_win_more_than_a_byte_counts(shared):
    graph = nx.path_graph(4)
    graph.add_edges_from((hub, 4 + node) for hub in (0, 3) for node in range(shared))
    graph.add_edges_from((1, 4 + node) for node in range(0, shared, 3))
    assert counted_terms(problem_of(graph, range(4))) == [literal_terms(graph, 4, root) for root in range(4)]


@pytest.mark.parametrize("elapsed", [0.5, None])
def test_grouping_the_candidates_changes_no_bit(elapsed):
    graph, estimator, settings = nx.barabasi_albert_graph(900, 3, seed=1), Starlike(), Settings()
    problem = replace(problem_of(graph, range(600)), candidates=np.arange(1, 600, 2), elapsed=elapsed)
    expected = estimator.score(problem, settings, problem.candidates)["starlike"]
    for block_size in (37, 512):
        parts = estimator.split(problem, settings, block_size)
        found = estimator.merge(problem, settings, [estimator.run(problem, settings, part) for part in parts])
        np.testing.assert_equal(tuple(found["starlike"]), tuple(expected))


@pytest.mark.parametrize("most_copies", [2, 9, 700])
def test_a_stand_in_counts_as_all_its_copies(most_copies):
    graph = nx.barabasi_albert_graph(400, 3, seed=2)
    problem = problem_of(graph, range(270))
    copies = np.random.default_rng(0).integers(1, most_copies + 1, problem.graph.n_shared)
    more = [
        (copies[part] - 1).sum() for part in np.split(problem.graph.shared, problem.graph.shared_starts[1:-1])
    ]
    standing_in = problem.graph._replace(exposure=problem.graph.exposure + more, copies=copies)
    spelled_out = replace(problem, graph=standing_in.without_stand_ins())
    assert counted_terms(replace(problem, graph=standing_in)) == counted_terms(spelled_out)
