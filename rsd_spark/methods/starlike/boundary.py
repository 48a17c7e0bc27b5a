"""How many boundary nodes hang from a frontier node, in each of the searches.

The counts are added up in binary, one wide word to a bit, so that one operation serves every search.
"""

from typing import NamedTuple

import numpy as np

from rsd_spark.model.numeric.arrays import Ints, Words
from rsd_spark.model.numeric.compiled import borrowing_helper
from rsd_spark.model.numeric.wide_words import WORDS, Wide, load, nonzero_words, repeated, store
from rsd_spark.model.snapshot.rumor_graph import RumorGraph

_LOW_BIT_OF_EACH_BYTE = 0x0101010101010101
_MOST_BITS = 32


class Boundary(NamedTuple):
    """A boundary node with several infected neighbours is won by the first of them to arrive."""

    private: Ints  # how many touch one infected node alone, and so hang from it in every search
    starts: Ints
    shared: Ints
    copies: Ints  # how many nodes each shared one stands for; empty if all stand for one
    unclaimed: Words  # for each, the searches in which nobody has won it yet
    claims: Words
    carries: Words
    counts: Words  # the latest node's wins. Eight rows hold one byte of every lane's count
    count_bytes: Ints  # the same memory


def new_boundary(graph: RumorGraph) -> Boundary:
    """Fill `unclaimed` before each search."""
    starts = graph.shared_starts.astype(np.int64)
    most = int(np.diff(starts).max())
    if graph.copies is None:
        copies, before, n_claims, n_carries = np.empty(0, dtype=np.int64), starts, 0, most // 2
    else:
        copies = graph.copies.astype(np.int64)
        before, n_claims, n_carries = np.append(0, np.cumsum(copies[graph.shared]))[starts], most, 2 * most
    unclaimed, claims, carries, counts = (
        np.empty((rows, WORDS), dtype=np.uint64)
        for rows in (graph.n_shared, n_claims, n_carries + 1, _MOST_BITS)
    )
    private = graph.exposure - np.diff(before)
    return Boundary(
        private,
        graph.shared_starts,
        graph.shared,
        copies,
        unclaimed,
        claims,
        carries,
        counts,
        counts.view(np.uint8),
    )


@borrowing_helper
def claim_shared(boundary: Boundary, node: int, lanes: Wide) -> tuple[Wide, int]:
    """The searches in which the node wins any, and the number of bits in the counts, for `wins`."""
    if len(boundary.copies):
        return _claim_copies(boundary, node, lanes)
    winning, n_carries = _add_claims(boundary, node, lanes)
    _write_bit(boundary.counts, 0, winning)
    bits = 1
    while n_carries:
        odd, n_carries = _add_carries(boundary.carries, n_carries)
        _write_bit(boundary.counts, bits, odd)
        winning, bits = winning | odd, bits + 1
    return winning, bits


@borrowing_helper
def wins(boundary: Boundary, bits: int, lane: np.uint64) -> int:
    row, column = lane & np.uint64(7), lane >> np.uint64(3)
    count = np.int64(boundary.count_bytes[row, column])
    if bits > 8:
        for shift in range(8, bits, 8):
            count += np.int64(boundary.count_bytes[shift + np.int64(row), column]) << shift
    return int(count)


@borrowing_helper
def _add_claims(boundary: Boundary, node: int, lanes: Wide) -> tuple[Wide, int]:
    """The counts' lowest bit, and the number of carries that are left for the next."""
    shared, unclaimed = boundary.shared, boundary.unclaimed
    first, last = boundary.starts[node], boundary.starts[node + 1]
    odd = _claim(unclaimed, shared[first], lanes) if (last - first) & 1 else repeated(0)
    pairs = np.int64(last - first) >> 1
    for pair in range(pairs):
        edge = np.uint64(np.int64(last) - 2 * (pairs - pair))
        one, other = (
            _claim(unclaimed, shared[edge], lanes),
            _claim(unclaimed, shared[edge + np.uint64(1)], lanes),
        )
        odd, carry = _add_three(odd, one, other)
        store(boundary.carries, pair, carry)
    return odd, int(pairs)


@borrowing_helper
def _claim_copies(boundary: Boundary, node: int, lanes: Wide) -> tuple[Wide, int]:
    """As `claim_shared`. A claim joins the sum at each bit that its number of copies has."""
    first, count = (
        np.int64(boundary.starts[node]),
        np.int64(boundary.starts[node + 1] - boundary.starts[node]),
    )
    most = 1
    for claim in range(count):
        store(boundary.claims, claim, _claim(boundary.unclaimed, boundary.shared[first + claim], lanes))
        most = max(most, boundary.copies[boundary.shared[first + claim]])
    winning, bits, n_carries = repeated(0), 0, 0
    while n_carries or most >> bits:
        for claim in range(count):
            if (boundary.copies[boundary.shared[first + claim]] >> bits) & 1:
                store(boundary.carries, n_carries, load(boundary.claims, claim))
                n_carries += 1
        odd, n_carries = _add_carries(boundary.carries, n_carries)
        _write_bit(boundary.counts, bits, odd)
        winning, bits = winning | odd, bits + 1
    return winning, bits


@borrowing_helper
def _add_carries(carries: Words, count: int) -> tuple[Wide, int]:
    """The counts' next bit. The carries give way to half as many, or to none if those are all 0."""
    store(carries, count, repeated(0))
    odd, carrying = load(carries, 0), repeated(0)
    for pair in range(count >> 1):
        odd, carry = _add_three(odd, load(carries, 2 * pair + 1), load(carries, 2 * pair + 2))
        store(carries, pair, carry)
        carrying = carrying | carry
    return odd, count >> 1 if nonzero_words(carrying) else 0


@borrowing_helper
def _claim(unclaimed: Words, node: int, lanes: Wide) -> Wide:
    free = load(unclaimed, node)
    store(unclaimed, node, free ^ (free & lanes))
    return free & lanes


@borrowing_helper
def _add_three(a: Wide, b: Wide, c: Wide) -> tuple[Wide, Wide]:
    """A full adder in each lane: the sum and the carry."""
    return a ^ (b ^ c), (b & c) | (a & (b ^ c))


@borrowing_helper
def _write_bit(counts: Words, bit: int, lanes: Wide) -> None:
    """A byte's lowest bit comes first, and clears it."""
    first, kept = bit & ~7, repeated(-1 if bit & 7 else 0)
    for row in range(8):
        spread = (lanes >> repeated(row)) & repeated(_LOW_BIT_OF_EACH_BYTE)
        store(counts, first + row, (load(counts, first + row) & kept) | (spread << repeated(bit & 7)))
