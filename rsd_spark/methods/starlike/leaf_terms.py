"""Each candidate's starlike tree, reduced to how often each leaf term L(K, d) occurs in it."""

from typing import NamedTuple

import numpy as np

from rsd_spark.methods.wavefront import (
    ALL_LANES,
    LANES,
    Wavefront,
    claim_children,
    lowest_lane,
    next_frontier,
    start_wavefront,
)
from rsd_spark.model.delays.law import DelayLaw
from rsd_spark.model.numeric.arrays import Floats, Ints, Words
from rsd_spark.model.numeric.compiled import inlined, kernel
from rsd_spark.model.snapshot.rumor_graph import RumorGraph

_LOW_BIT_OF_EACH_BYTE = np.uint64(0x0101010101010101)
_PSEUDO_LEAF_DEGREE = 2


class LeafTerms(NamedTuple):
    """Candidate c has counts[i] of the term terms[i], for i in range(starts[c], starts[c + 1])."""

    depths: Ints  # of each distinct term
    degrees: Ints
    starts: Ints
    terms: Ints
    counts: Floats

    def log_likelihoods(self, law: DelayLaw, times: Floats) -> Floats:
        """Of shape (candidates, times)."""
        rows = np.arange(len(self.starts) - 1)
        return self.log_likelihoods_within(law, times, rows, np.zeros_like(rows), len(times))

    def log_likelihoods_within(
        self, law: DelayLaw, times: Floats, rows: Ints, firsts: Ints, width: int
    ) -> Floats:
        """For candidate rows[i], at the `width` times from times[firsts[i]] on."""
        table = np.ascontiguousarray(law.log_leaf(self.depths, self.degrees, times))
        return _weighted_sums(self.starts, self.terms, self.counts, table, rows, firsts, width)


def leaf_terms(graph: RumorGraph, candidates: Ints) -> LeafTerms:
    lengths: list[Ints] = [np.zeros(1, dtype=np.int64)]
    keys, terms, counts, known = [], [], [], 0
    for first in range(0, len(candidates), LANES):
        word = candidates[first : first + LANES]
        word_keys, tally = _tally_word(*graph.without_stand_ins()[:6], word)
        word_lengths, word_terms, word_counts = _by_candidate(tally, len(word))
        keys.append(word_keys)
        lengths.append(word_lengths)
        terms.append(word_terms + known)
        counts.append(word_counts)
        known += len(word_keys)
    distinct, renumbered = np.unique(np.concatenate(keys), return_inverse=True)
    starts = np.concatenate(lengths).cumsum()
    depths, degrees = distinct >> 32, distinct & 0xFFFFFFFF
    return LeafTerms(depths, degrees, starts, renumbered[np.concatenate(terms)], np.concatenate(counts))


class _Level(NamedTuple):
    """The terms met at one depth. A degree's slot is its row in `tally`; slot 0 is the pseudo-leaves'."""

    slot_of: Ints  # by degree, −1 if not met
    degrees: Ints  # by slot
    tally: Ints  # (slots, lanes)


@kernel
def _tally_word(
    starts: Ints,
    neighbours: Ints,
    exposure: Ints,
    shared_starts: Ints,
    shared: Ints,
    n_shared: int,
    word: Ints,
) -> tuple[Ints, Ints]:
    """The terms of up to 64 candidates, as K · 2³² + d, and their counts, of shape (terms, lanes)."""
    wave = start_wavefront(len(exposure), word)
    unclaimed = np.full(n_shared, ALL_LANES)
    claims = np.empty(exposure.max() + 1, dtype=np.uint64)
    slot_of = np.full(exposure.max() + 3, -1, dtype=np.int32)
    slot_of[_PSEUDO_LEAF_DEGREE] = 0
    keys: Ints = np.zeros(0, dtype=np.int64)
    tally: Ints = np.zeros((0, LANES), dtype=np.int32)
    width, depth, filled = next_frontier(wave), 0, 0
    while width:
        claim_children(starts, neighbours, wave, width)
        if depth == 0:
            wave.parenting[:width] = wave.lanes[:width]  # the root is never a leaf
        room = filled + _most_slots(exposure, shared_starts, wave.nodes[:width])
        if room > len(keys):
            keys, tally = _grown(keys, tally, filled, 2 * room)
        level = _Level(slot_of, keys[filled:], tally[filled:])
        slots = _tally_level(exposure, shared_starts, shared, wave, width, unclaimed, claims, level)
        for slot in range(slots):
            if slot:
                slot_of[keys[filled]] = -1
            keys[filled] += depth << 32
            filled += 1
        width, depth = next_frontier(wave), depth + 1
    return keys[:filled], tally[:filled]


@kernel
def _most_slots(exposure: Ints, shared_starts: Ints, nodes: Ints) -> int:
    """A node's degree in the tree varies between lanes only through its shared boundary."""
    possible, largest = 1, 0
    for node in nodes:
        possible += min(LANES, int(np.int64(shared_starts[node + 1] - shared_starts[node])) + 1)
        largest = max(largest, exposure[node])
    return min(possible, largest + 3)


@kernel
def _grown(keys: Ints, tally: Ints, filled: int, room: int) -> tuple[Ints, Ints]:
    more_keys, more_tally = np.empty(room, dtype=np.int64), np.empty((room, LANES), dtype=np.int32)
    for row in range(filled):
        more_keys[row] = keys[row]
        for lane in range(LANES):
            more_tally[row, lane] = tally[row, lane]
    return more_keys, more_tally


@kernel
def _tally_level(
    exposure: Ints,
    shared_starts: Ints,
    shared: Ints,
    wave: Wavefront,
    width: int,
    unclaimed: Words,
    claims: Words,
    level: _Level,
) -> int:
    """Hang the boundary from the frontier and count its terms. Returns the number of slots used."""
    slot_of, degrees, tally = level
    won = np.zeros(LANES, dtype=np.int64)
    degrees[0], slots = _PSEUDO_LEAF_DEGREE, 1
    tally[0] = 0
    for position in range(width):
        node, lanes, parenting = wave.nodes[position], wave.lanes[position], wave.parenting[position]
        first, last = shared_starts[node], shared_starts[node + 1]
        _count_lanes(claims, _claim_boundary(shared, first, last, lanes, unclaimed, claims), won)
        private = exposure[node] - np.int64(last - first)
        while lanes:
            lane, lanes = lowest_lane(lanes)
            hanging, won[lane] = private + won[lane], 0
            if (parenting >> lane) & np.uint64(1):
                tally[0, lane] += hanging
                continue
            if slot_of[hanging + 1] < 0:
                slot_of[hanging + 1], degrees[slots] = slots, hanging + 1
                tally[slots] = 0
                slots += 1
            tally[slot_of[hanging + 1], lane] += 1
    return slots


@inlined
def _claim_boundary(
    shared: Ints, first: int, last: int, lanes: np.uint64, unclaimed: Words, claims: Words
) -> int:
    count = 0
    for edge in range(first, last):
        claim = lanes & unclaimed[shared[edge]]
        unclaimed[shared[edge]] ^= claim
        claims[count] = claim
        count += claim != 0
    return count


@inlined
def _count_lanes(claims: Words, count: int, totals: Ints) -> None:
    """Add to each lane's total the claims that hold its bit, eight lanes to an addition."""
    for first in range(0, count, 255):  # a byte counts no further
        for bit in range(8):
            packed = np.uint64(0)
            for index in range(np.uint64(first), np.uint64(min(first + 255, count))):
                packed += (claims[index] >> np.uint64(bit)) & _LOW_BIT_OF_EACH_BYTE
            for byte in range(8):
                totals[8 * byte + bit] += np.int64((packed >> np.uint64(8 * byte)) & np.uint64(255))


@kernel
def _by_candidate(tally: Ints, n_lanes: int) -> tuple[Ints, Ints, Floats]:
    lengths = np.zeros(n_lanes, dtype=np.int64)
    terms, counts = np.empty(len(tally) * n_lanes + 1, dtype=np.int64), np.empty(len(tally) * n_lanes + 1)
    filled = 0
    for lane in range(n_lanes):
        before = filled
        for term in range(len(tally)):
            terms[filled], counts[filled] = term, tally[term, lane]
            filled += tally[term, lane] != 0
        lengths[lane] = filled - before
    return lengths, terms[:filled], counts[:filled]


@kernel
def _weighted_sums(
    starts: Ints, terms: Ints, counts: Floats, table: Floats, rows: Ints, firsts: Ints, width: int
) -> Floats:
    sums = np.zeros((len(rows), width))
    for index, row in enumerate(rows):
        first = np.uint64(firsts[index])
        for entry in range(starts[row], starts[row + 1]):
            term, count = np.uint64(terms[entry]), counts[entry]
            for column in range(np.uint64(width)):
                sums[index, column] += count * table[term, first + column]
    return sums
