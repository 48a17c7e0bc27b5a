"""One connected component of a snapshot with its boundary, which is all that an estimator sees."""

from typing import NamedTuple

import numpy as np

from rsd_spark.model.numeric.arrays import Ints
from rsd_spark.model.numeric.compiled import kernel
from rsd_spark.model.snapshot.arcs import entries_of


class RumorGraph(NamedTuple):
    """Nodes are numbered in node order. Index arrays are unsigned, which spares kernels a sign test."""

    starts: Ints
    neighbours: Ints  # infected neighbours, ascending
    exposure: Ints  # b(i), the number of uninfected neighbours
    shared_starts: Ints
    shared: Ints  # the boundary nodes with several infected neighbours; the others are only counted
    n_shared: int
    copies: Ints | None = None  # how many boundary nodes each shared one stands for, unless all stand for one

    @property
    def size(self) -> int:
        return len(self.exposure)

    @property
    def cut(self) -> int:
        return int(self.exposure.sum())

    @property
    def is_tree(self) -> bool:
        return len(self.neighbours) == 2 * (self.size - 1)

    @property
    def inner_degrees(self) -> Ints:
        return np.diff(self.starts).astype(np.int64)

    def without_stand_ins(self) -> "RumorGraph":
        """With each shared boundary node listed by itself, which takes memory for them all."""
        if self.copies is None:
            return self
        firsts = np.concatenate([[0], np.cumsum(self.copies)])
        shared, starts = entries_of(firsts, self.shared.astype(np.int64))
        listed = starts[self.shared_starts].astype(np.uint32), shared.astype(np.uint32), int(firsts[-1])
        return RumorGraph(self.starts, self.neighbours, self.exposure, *listed)


@kernel
def breadth_first(starts: Ints, neighbours: Ints, root: int) -> tuple[Ints, Ints]:
    """The nodes in breadth-first order, and each node's parent (−1 for the root)."""
    order = np.empty(len(starts) - 1, dtype=np.int64)
    parent = np.full(len(order), -2, dtype=np.int64)
    order[0], parent[root], found = root, -1, 1
    for position in range(len(order)):
        node = order[position]
        for edge in range(starts[node], starts[node + 1]):
            if parent[neighbours[edge]] == -2:
                parent[neighbours[edge]] = node
                order[found] = neighbours[edge]
                found += 1
    return order, parent
