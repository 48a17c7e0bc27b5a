from collections import Counter

import networkx as nx
import numpy as np
from scipy import stats

from rsd_spark.model.network.generators import checked_recipe


def drawn(family, nodes, seed=0, **keys):
    starts, neighbours = checked_recipe(family, nodes, keys).draw(seed).rows
    return nx.Graph(dict(enumerate(row.tolist() for row in np.split(neighbours, starts[1:-1]))))


def test_random_trees_are_uniform_over_labelled_trees():
    counts = Counter(tuple(nx.to_prufer_sequence(drawn("random-tree", 4, seed))) for seed in range(2000))
    assert len(counts) == 4**2  # Cayley's formula
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_a_regular_tree_has_one_inner_degree():
    tree = drawn("regular-tree", 1 + 4 + 12 + 36, degree=4)
    assert nx.is_tree(tree)
    assert [tree.degree[node] for node in sorted(tree)] == [4] * 17 + [1] * 36


def test_the_other_families_have_the_edges_that_their_keys_ask_for():
    assert nx.is_isomorphic(drawn("grid", 9), nx.grid_2d_graph(3, 3))
    assert drawn("barabasi-albert", 50, links=3).size() == 3 * 47
    assert drawn("watts-strogatz", 100, neighbour_share=0.29, rewiring=0.1).size() == 100 * 30 // 2
    assert drawn("watts-strogatz", 50, neighbours=3, rewiring=0.1).size() == 50
    assert abs(drawn("erdos-renyi", 300, p=0.04).size() - 0.04 * 300 * 299 / 2) < 150
    assert len(drawn("erdos-renyi", 7, p=0)) == 7
