"""The graphs that the methods for several sources cut out of a snapshot."""

from typing import NamedTuple

import numpy as np

from rsd_spark.model.numeric.arrays import Ints
from rsd_spark.model.numeric.compiled import kernel
from rsd_spark.model.snapshot.rumor_graph import RumorGraph


class Closure(NamedTuple):
    """The infected nodes, then the shared boundary nodes, with every edge that touches an infected node."""

    starts: Ints
    neighbours: Ints
    leaves: Ints  # for each infected node, the boundary nodes that touch it alone and so are only counted

    @property
    def size(self) -> int:
        return len(self.starts) - 1


def closure_of(graph: RumorGraph) -> Closure:
    graph = graph.without_stand_ins()
    sharers, shared = row_owners(graph.shared_starts), graph.shared.astype(np.int64) + graph.size
    owners = np.concatenate([row_owners(graph.starts), sharers, shared])
    neighbours = np.concatenate([graph.neighbours, shared, sharers])
    leaves = graph.exposure - np.diff(graph.shared_starts).astype(np.int64)
    return Closure(*as_rows(graph.size + graph.n_shared, owners, neighbours), leaves)


def row_owners(starts: Ints) -> Ints:
    """For each entry, the node in whose row it is."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def as_rows(size: int, owners: Ints, neighbours: Ints) -> tuple[Ints, Ints]:
    """Ascending rows, from entries in any order."""
    keys = np.sort(owners.astype(np.int64) << 32 | neighbours)
    return np.searchsorted(keys, np.arange(size + 1) << 32).astype(np.uint32), keys.astype(np.uint32)


def members_of(labels: Ints) -> list[Ints]:
    """The nodes of each label, ascending."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


@kernel
def component_labels(starts: Ints, neighbours: Ints) -> Ints:
    """Components are numbered in the order of their first nodes."""
    labels = np.full(len(starts) - 1, -1, dtype=np.int64)
    label = 0
    for root in range(len(labels)):
        if labels[root] >= 0:
            continue
        labels[root], stack = label, [root]
        while stack:
            node = stack.pop()
            for neighbour in neighbours[starts[node] : starts[node + 1]]:
                if labels[neighbour] < 0:
                    labels[neighbour] = label
                    stack.append(neighbour)
        label += 1
    return labels


@kernel
def induced(starts: Ints, neighbours: Ints, members: Ints) -> tuple[Ints, Ints]:
    """The rows of the subgraph on `members`, which are ascending."""
    own_starts = np.zeros(len(members) + 1, dtype=np.uint32)
    own_neighbours = [0][:0]
    for index, node in enumerate(members):
        for neighbour in neighbours[starts[node] : starts[node + 1]]:
            place = int(np.searchsorted(members, neighbour))
            if place < len(members) and members[place] == neighbour:
                own_neighbours.append(place)
        own_starts[index + 1] = len(own_neighbours)
    return own_starts, np.array(own_neighbours, dtype=np.uint32)
