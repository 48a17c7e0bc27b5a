"""A simple graph as compressed sparse rows, with each edge's rate both ways where those differ."""

from typing import NamedTuple

import numpy as np

from rsd_spark.errors import InputError
from rsd_spark.model.numeric.arrays import Flags, Floats, Ints
from rsd_spark.model.numeric.runs import run_starts

DIRECTIONS = ("none", "forward", "backward")


class EdgeRates(NamedTuple):
    """For each entry of a node's row, as multiples of the run's rate. At least one of the two is positive."""

    outward: Floats  # at which the node infects the neighbour
    inward: Floats  # at which the neighbour infects the node
    directed: bool = False  # whether the user gave a direction; if not, the two are equal


class Adjacency(NamedTuple):
    """Node u's neighbours are neighbours[starts[u]:starts[u + 1]], ascending. Indices follow node order.

    An edge is in the rows of both its ends, whichever way the rumor travels along it.
    """

    starts: Ints  # int64
    neighbours: Ints  # int32
    rates: EdgeRates | None = None  # None where every edge has rate 1 both ways
    # How many nodes with just its edges each node stands for. Only uninfected ones may stand for several.
    copies: Ints | None = None

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def rows(self) -> tuple[Ints, Ints]:
        return self.starts, self.neighbours

    @property
    def n_edges(self) -> int:
        return len(self.neighbours) // 2


def node_order(name: str) -> tuple[int, str]:
    """The sort key of ids: by length and then by code point, which is numeric order for plain integers."""
    return len(name), name


def require_direction(name: str, value: object) -> str:
    if not isinstance(value, str) or value not in DIRECTIONS:
        raise InputError(f"{name} must be none, forward or backward; got {value!r}.")
    return value


def simple_adjacency(
    size: int, first: Ints, second: Ints, direction: str = "none", weights: Floats | None = None
) -> Adjacency:
    """From an edge list's rows. Self-loops go, and repeats fold into one edge or add up their weights."""
    node, neighbour = np.concatenate([first, second]), np.concatenate([second, first])
    is_first = np.arange(len(node)) < len(first)
    return adjacency_of_ends(
        size, node, neighbour, is_first, direction, None if weights is None else np.tile(weights, 2)
    )


def adjacency_of_ends(
    size: int,
    node: Ints,
    neighbour: Ints,
    is_first: Flags,
    direction: str,
    weights: Floats | None,
    first: int = 0,
) -> Adjacency:
    """From each edge as one of its ends sees it. Only the nodes in `node` get entries.

    With `first`, it is a part of a network: the rows from that node on.
    """
    proper = node != neighbour if weights is None else (node != neighbour) & (weights > 0)
    keys = node[proper].astype(np.int64) << 32 | neighbour[proper]
    if direction == "none" and weights is None:
        keys.sort()
        return Adjacency(*_rows(first, size, keys[run_starts(keys)]))
    amounts = np.ones(len(keys)) if weights is None else weights[proper]
    # Adding in order of weight makes the sums independent of the order of the rows.
    order = np.argsort(keys) if weights is None else np.lexsort((amounts, keys))
    keys, amounts, is_first = keys[order], amounts[order], is_first[proper][order]
    runs = np.flatnonzero(run_starts(keys))
    combine = np.maximum if weights is None else np.add
    leaving = is_first == (direction == "forward")
    ways = (True, True) if direction == "none" else (leaving, ~leaving)
    outward, inward = (combine.reduceat(amounts * way, runs) for way in ways)
    return Adjacency(*_rows(first, size, keys[runs]), EdgeRates(outward, inward, direction != "none"))


def _rows(first: int, size: int, keys: Ints) -> tuple[Ints, Ints]:
    return np.searchsorted(keys, np.arange(first, size + 1, dtype=np.int64) << 32), keys.astype(np.int32)
