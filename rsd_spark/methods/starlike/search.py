"""The search of `wavefront`, from 256 candidates at once.

In a small world, a few hundred searches meet a node at hardly more depths than 64 do. So each edge is
walked about a third as often for the same candidates.
"""

from typing import NamedTuple

import numpy as np

from rsd_spark.methods.wavefront import ALL_LANES, lowest_lane
from rsd_spark.model.numeric.arrays import Ints, Words
from rsd_spark.model.numeric.compiled import borrowing_kernel, kernel
from rsd_spark.model.numeric.wide_words import WORDS, load, nonzero_words, repeated, store
from rsd_spark.model.snapshot.rumor_graph import RumorGraph, breadth_first


def with_likes_together(graph: RumorGraph, candidates: Ints) -> Ints:
    """Their positions, in an order in which a run of them meets each node at few depths.

    Candidates equally far from the largest hub, and by the same route, are about equally far from the rest.
    """
    order, _ = breadth_first(graph.starts, graph.neighbours, int(graph.inner_degrees.argmax()))
    position = np.full(graph.size, -1)
    position[candidates] = np.arange(len(candidates))
    ordered: Ints = position[order]
    return ordered[ordered >= 0]


class Search(NamedTuple):
    """The arrays of words have a row of WORDS for each entry."""

    nodes: Ints  # the frontier, ascending
    lanes: Words  # for each of those, the searches in which it is at this depth
    parenting: Words  # and those in which it has a child, once `find_children` has run
    unseen: Words  # for each node, the searches that have not reached it
    unseen_before: Words  # the same, one level earlier
    touched: Ints  # a byte for each node: whether this level may have changed it


@kernel
def start_search(size: int, sources: Ints) -> Search:
    """Follow with `advance`, which gives depth 0."""
    search = Search(
        np.empty(size, dtype=np.uint32),
        np.empty((size, WORDS), dtype=np.uint64),
        np.empty((size, WORDS), dtype=np.uint64),
        np.full((size, WORDS), ALL_LANES),
        np.full((size, WORDS), ALL_LANES),
        np.zeros((size + 7) // 8 * 8, dtype=np.uint8),
    )
    for lane, source in enumerate(sources):
        search.unseen[source, lane // 64] ^= np.uint64(1) << np.uint64(lane % 64)
        search.touched[source] = 1
    return search


@borrowing_kernel
def advance(search: Search) -> int:
    """Make the newly claimed nodes the frontier, and return its width."""
    nodes, lanes, _, unseen, unseen_before, touched = search
    runs, width = touched.view(np.uint64), 0  # a deep graph touches few, so pass over eight at a time
    for run in range(len(runs)):
        flags = runs[run]
        while flags:
            runs[run] = 0
            bit, flags = lowest_lane(flags)
            node = 8 * run + int(np.int64(bit) >> 3)
            reached = load(unseen, node) ^ load(unseen_before, node)
            store(unseen_before, node, load(unseen, node))
            nodes[width] = node
            store(lanes, width, reached)
            width += nonzero_words(reached) != 0
    return width


@borrowing_kernel
def find_children(starts: Ints, neighbours: Ints, search: Search, width: int) -> None:
    nodes, lanes, parenting, unseen, _, touched = search
    for position in range(width):
        node, active, claimed = nodes[position], load(lanes, position), repeated(0)
        for edge in range(starts[node], starts[node + 1]):
            neighbour = neighbours[edge]
            open_lanes = load(unseen, neighbour)
            store(unseen, neighbour, open_lanes ^ (active & open_lanes))
            claimed = claimed | open_lanes
            touched[neighbour] = 1
        store(parenting, position, active & claimed)
