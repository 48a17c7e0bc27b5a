"""How many boundary nodes hang from a frontier node, in each of the searches.

The counts are added up in binary, one wide word to a bit, so that one operation serves every search.
"""

from typing import NamedTuple

import numpy as np

from rsd_spark.model.numeric.arrays import Ints, Words
from rsd_spark.model.numeric.compiled import borrowing_helper, kernel
from rsd_spark.model.numeric.wide_words import WORDS, Wide, load, nonzero_words, repeated, store

_LOW_BIT_OF_EACH_BYTE = 0x0101010101010101
_MOST_BITS = 32


class Boundary(NamedTuple):
    """A boundary node with several infected neighbours is won by the first of them to arrive."""

    exposure: Ints
    starts: Ints
    shared: Ints
    unclaimed: Words  # for each, the searches in which nobody has won it yet
    carries: Words
    counts: Words  # the latest node's wins. Eight rows hold one byte of every lane's count
    count_bytes: Ints  # the same memory


@kernel
def new_boundary(exposure: Ints, starts: Ints, shared: Ints, n_shared: int) -> Boundary:
    """Fill `unclaimed` before each search."""
    unclaimed = np.empty((n_shared, WORDS), dtype=np.uint64)
    carries = np.empty((n_shared // 2 + 1, WORDS), dtype=np.uint64)
    counts = np.empty((_MOST_BITS, WORDS), dtype=np.uint64)
    return Boundary(exposure, starts, shared, unclaimed, carries, counts, counts.view(np.uint8))


@borrowing_helper
def count_private(boundary: Boundary, node: int) -> int:
    """Those that touch no other infected node, and so hang from this one in every search."""
    return int(boundary.exposure[node] - np.int64(boundary.starts[node + 1] - boundary.starts[node]))


@borrowing_helper
def claim_shared(boundary: Boundary, node: int, lanes: Wide) -> tuple[Wide, int]:
    """The searches in which the node wins any, and the number of bits in the counts, for `wins`."""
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
