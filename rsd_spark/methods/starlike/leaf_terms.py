"""Each candidate's starlike tree, reduced to how often each leaf term L(K, d) occurs in it."""

from typing import NamedTuple

import numpy as np

from rsd_spark.methods.starlike.boundary import Boundary, new_boundary
from rsd_spark.methods.starlike.level import list_level, new_level, tally_level
from rsd_spark.methods.starlike.search import advance, find_children, start_search
from rsd_spark.methods.wavefront import ALL_LANES
from rsd_spark.model.delays.law import DelayLaw
from rsd_spark.model.numeric.arrays import Floats, Ints
from rsd_spark.model.numeric.compiled import kernel
from rsd_spark.model.numeric.wide_words import WIDE_LANES, load, store
from rsd_spark.model.snapshot.rumor_graph import RumorGraph


class LeafTerms(NamedTuple):
    """The entries come in runs. In run r, each entry gives a candidate and its count of the term terms[r].

    A candidate meets its terms in order of K and then d, so not even its rounding depends on the others.
    """

    depths: Ints  # of each distinct term
    degrees: Ints
    terms: Ints
    ends: Ints  # of the runs
    entries: Ints  # (entries, 2)
    n_candidates: int

    def log_likelihoods(self, law: DelayLaw, times: Floats) -> Floats:
        """Of shape (candidates, times)."""
        rows = np.arange(self.n_candidates)
        return self.log_likelihoods_within(law, times, rows, np.zeros_like(rows), len(times))

    def log_likelihoods_within(
        self, law: DelayLaw, times: Floats, rows: Ints, firsts: Ints, width: int
    ) -> Floats:
        """For candidate rows[i], at the `width` times from times[firsts[i]] on."""
        table = np.ascontiguousarray(law.log_leaf(self.depths, self.degrees, times))
        place = np.full(self.n_candidates, -1)
        place[rows] = np.arange(len(rows))
        return _weighted_sums(self.terms, self.ends, self.entries, table, place, firsts, width)


def leaf_terms(graph: RumorGraph, candidates: Ints) -> LeafTerms:
    runs, entries = _count_terms(
        graph.starts, graph.neighbours, graph.exposure, new_boundary(graph), candidates
    )
    distinct, terms = np.unique(runs[:, 0], return_inverse=True)
    return LeafTerms(
        distinct >> 32, distinct & 0xFFFFFFFF, terms, runs[:, 1].copy(), entries, len(candidates)
    )


@kernel
def _count_terms(
    starts: Ints,
    neighbours: Ints,
    exposure: Ints,
    boundary: Boundary,
    candidates: Ints,
) -> tuple[Ints, Ints]:
    """Each run's term, as K · 2³² + d, and its end; and each entry's candidate and count."""
    level = new_level(exposure)
    runs: Ints = np.empty((0, 2), dtype=np.int64)
    entries: Ints = np.empty((0, 2), dtype=np.int32)
    n_runs = filled = 0
    for first in range(0, len(candidates), WIDE_LANES):
        batch = candidates[first : first + WIDE_LANES]
        search = start_search(len(exposure), batch)
        boundary.unclaimed.fill(ALL_LANES)
        width, depth = advance(search), 0
        while width:
            find_children(starts, neighbours, search, width)
            for root in range(0 if depth else width):  # the root is never a leaf
                store(search.parenting, root, load(search.lanes, root))
            slots = tally_level(level, boundary, search, width)
            runs, entries = _with_room(runs, n_runs, slots), _with_room(entries, filled, slots * len(batch))
            filled = list_level(
                level, depth, first, len(batch), runs[n_runs : n_runs + slots], entries, filled
            )
            width, depth, n_runs = advance(search), depth + 1, n_runs + slots
    return runs[:n_runs], entries[:filled]


@kernel
def _with_room(pairs: Ints, filled: int, more: int) -> Ints:
    if filled + more <= len(pairs):
        return pairs
    grown = np.empty((2 * (filled + more), 2), dtype=pairs.dtype)
    for row in range(filled):
        grown[row, 0], grown[row, 1] = pairs[row, 0], pairs[row, 1]
    return grown


@kernel
def _weighted_sums(
    terms: Ints, ends: Ints, entries: Ints, table: Floats, place: Ints, firsts: Ints, width: int
) -> Floats:
    """`place` is each candidate's row in the result, or −1."""
    sums, start = np.zeros((len(firsts), width)), 0
    for run, term in enumerate(terms):
        for entry in range(np.uint64(start), np.uint64(ends[run])):
            row, count = place[np.uint32(entries[entry, 0])], entries[entry, 1]
            if row >= 0:
                first = np.uint64(firsts[row])
                for column in range(np.uint64(width)):
                    sums[row, column] += count * table[term, first + column]
        start = ends[run]
    return sums
