"""A snapshot cut into one part for each source, on which the one-source methods run as on components."""

from dataclasses import replace

import numpy as np

from rsd_spark.methods.several.graphs import induced, members_of
from rsd_spark.methods.several.partition import partition
from rsd_spark.model.numeric.arrays import Floats
from rsd_spark.model.snapshot.arcs import entries_of
from rsd_spark.model.snapshot.rumor_graph import RumorGraph
from rsd_spark.model.snapshot.snapshot import Component, Snapshot


def in_parts(snapshot: Snapshot, count: int, draws: Floats) -> Snapshot:
    """An edge between two parts is in neither, since its far end is not on the boundary."""
    whole, parts = snapshot.whole, []
    for members in members_of(partition(whole, count, draws)):
        entries, starts = entries_of(whole.shared_starts, members)
        inner_starts, neighbours = induced(whole.starts, whole.neighbours, members)
        graph = RumorGraph(
            inner_starts,
            neighbours,
            whole.exposure[members],
            starts.astype(np.uint32),
            whole.shared[entries],
            whole.n_shared,
            whole.copies,
        )
        parts.append(Component(members, graph))
    return replace(snapshot, components=parts, flow=None)
