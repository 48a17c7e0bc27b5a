"""Cut out the part of a network that a rumor may have reached."""

from collections.abc import Callable

import numpy as np

from rsd_spark.model.network.adjacency import Adjacency, EdgeRates
from rsd_spark.model.numeric.arrays import Flags, Ints
from rsd_spark.model.snapshot.arcs import entries_of
from rsd_spark.model.snapshot.evidence import Region


def grow_region(
    adjacency: Adjacency, listed: Ints, hops: int, passable: Callable[[Ints], Flags] | None = None
) -> tuple[Ints, Region]:
    """The listed nodes and those within `hops` of them, ascending, and the region that they make.

    `passable` tells which of some unlisted nodes may be hidden, and only those are added. None means that
    all may be, or with no hops, that none may. Hops ignore direction, since a hidden node may have infected a
    listed one. Only the rows of the region's nodes are read.
    """
    nodes = frontier = np.unique(listed).astype(np.int64)
    for _ in range(hops):
        found = np.unique(adjacency.neighbours[entries_of(adjacency.starts, frontier)[0]]).astype(np.int64)
        frontier = found[~_find(nodes, found)[1]]
        if passable is not None:
            frontier = frontier[passable(frontier)]
        nodes = np.sort(np.concatenate([nodes, frontier]))
    entries, starts = entries_of(adjacency.starts, nodes)
    rows = np.repeat(np.arange(len(nodes)), np.diff(starts))
    others = adjacency.neighbours[entries]
    places, inside = _find(nodes, others)
    if adjacency.rates is None:
        outward = inward = np.ones(len(entries))
    else:
        outward, inward = adjacency.rates.outward[entries], adjacency.rates.inward[entries]
    rim = np.zeros(len(nodes), dtype=bool)
    if passable is not None:
        rim[rows[~inside][passable(others[~inside].astype(np.int64))]] = True
    elif hops:
        rim[rows[~inside]] = True
    leaving = outward[~inside] * (1 if adjacency.copies is None else adjacency.copies[others[~inside]])
    return nodes, Region(
        starts=np.searchsorted(rows[inside], np.arange(len(nodes) + 1)).astype(np.int64),
        neighbours=places[inside].astype(np.int32),
        rates=EdgeRates(outward[inside], inward[inside]),
        exposure=np.bincount(rows[~inside], leaving, len(nodes)).astype(float),
        rim=rim,
    )


def _find(nodes: Ints, wanted: Ints) -> tuple[Ints, Flags]:
    places = np.searchsorted(nodes, wanted)
    return places, nodes.take(places, mode="clip") == wanted
