"""The leaf terms at one depth, counted by degree in each of the searches."""

from typing import NamedTuple

import numpy as np

from rsd_spark.methods.starlike.boundary import Boundary, claim_shared, wins
from rsd_spark.methods.starlike.search import Search
from rsd_spark.methods.wavefront import lowest_lane
from rsd_spark.model.numeric.arrays import Ints, Words
from rsd_spark.model.numeric.compiled import borrowing_helper, borrowing_kernel, kernel
from rsd_spark.model.numeric.wide_words import WIDE_LANES, WORDS, Wide, load, nonzero_words, repeated, store

_PSEUDO_LEAF_DEGREE = 2
_COMMON_EXPOSURE = 4096
_ROWS_TO_A_SLOT = 32
_LOW_BIT_OF_EACH_HALF = 0x0000000100000001


class Level(NamedTuple):
    """Each degree that is met gets a slot, which holds a 32-bit count for each lane."""

    slot_of: Ints  # by degree, −1 if not met
    degrees: Ints  # those met, ascending
    rows: Words  # the slots, laid out so that a shifted mask of lanes adds to a whole row
    counts: Ints  # the same memory, for `_cell`
    mask: Words  # one row, through which a wide word's words are read


@kernel
def new_level(exposure: Ints) -> Level:
    largest, slots = 0, _COMMON_EXPOSURE + _PSEUDO_LEAF_DEGREE
    for exposed in exposure:
        largest = max(largest, exposed)
        slots += WIDE_LANES * (exposed > _COMMON_EXPOSURE)  # a hub has but one degree in each search
    slot_of = np.full(largest + _PSEUDO_LEAF_DEGREE + 1, -1, dtype=np.int32)
    degrees = np.empty(min(slots, len(slot_of)), dtype=np.int64)
    rows = np.empty((_ROWS_TO_A_SLOT * len(degrees), WORDS), dtype=np.uint64)
    return Level(slot_of, degrees, rows, rows.view(np.uint32), np.empty((1, WORDS), dtype=np.uint64))


@borrowing_kernel
def tally_level(level: Level, boundary: Boundary, search: Search, width: int) -> int:
    """Hang the boundary from the frontier and count its terms. Returns the number of slots used."""
    slots = _opened(level, _PSEUDO_LEAF_DEGREE, 0)  # so slot 0 is the pseudo-leaves'
    for position in range(width):
        node, lanes = search.nodes[position], load(search.lanes, position)
        parenting, private = load(search.parenting, position), boundary.private[node]
        winning, bits = claim_shared(boundary, node, lanes)
        # In most searches a node is a leaf that wins nothing, and those are counted together.
        bare = lanes ^ (parenting | winning)
        if nonzero_words(bare):
            slots = _opened(level, private + 1, slots)
            _add_to_lanes(level.rows, level.slot_of[private + 1], bare)
        leaves, parents = winning ^ (winning & parenting), parenting if private else parenting & winning
        slots = _add_each(level, boundary, leaves, private, bits, slots, True)
        slots = _add_each(level, boundary, parents, private, bits, slots, False)
    return slots


@borrowing_kernel
def list_level(
    level: Level, depth: int, first: int, n_lanes: int, runs: Ints, entries: Ints, filled: int
) -> int:
    """Empty each slot into a run of `entries`, where lane 0 is candidate `first`. Returns their new end."""
    for run in range(len(runs)):
        degree = level.degrees[run]
        slot, level.slot_of[degree] = level.slot_of[degree], -1
        for lane in range(n_lanes):
            count = level.counts[_cell(slot, np.uint64(lane))]
            entries[np.uint64(filled), 0], entries[np.uint64(filled), 1] = first + lane, count
            filled += count != 0
        runs[run, 0], runs[run, 1] = (depth << 32) + degree, filled
    return filled


@borrowing_helper
def _add_each(
    level: Level, boundary: Boundary, lanes: Wide, private: int, bits: int, slots: int, is_leaf: bool
) -> int:
    """The node's terms in these lanes, one at a time. Returns the number of slots used."""
    store(level.mask, 0, lanes)
    words = nonzero_words(lanes)
    while words:
        word, words = lowest_lane(words)
        rest = level.mask[0, word]
        while rest:
            bit, rest = lowest_lane(rest)
            lane = np.uint64(64) * word + bit
            hanging = private + wins(boundary, bits, lane)
            if is_leaf:
                slots = _opened(level, hanging + 1, slots)
                level.counts[_cell(level.slot_of[np.uint64(hanging + 1)], lane)] += 1
            else:
                level.counts[_cell(0, lane)] += hanging
    return slots


@borrowing_helper
def _add_to_lanes(rows: Words, slot: int, lanes: Wide) -> None:
    for shift in range(_ROWS_TO_A_SLOT):
        row = _ROWS_TO_A_SLOT * slot + shift
        store(rows, row, load(rows, row) + ((lanes >> repeated(shift)) & repeated(_LOW_BIT_OF_EACH_HALF)))


@borrowing_helper
def _cell(slot: int, lane: np.uint64) -> tuple[np.uint64, np.uint64]:
    return np.uint64(_ROWS_TO_A_SLOT * slot) + (lane & np.uint64(31)), lane >> np.uint64(5)


@borrowing_helper
def _opened(level: Level, degree: int, slots: int) -> int:
    """The number of slots, once this degree has one."""
    if level.slot_of[np.uint64(degree)] < 0:
        level.slot_of[degree] = slots
        _open(level.degrees, level.rows, degree, slots)
        slots += 1
    return slots


@borrowing_helper
def _open(degrees: Ints, rows: Words, degree: int, slot: int) -> None:
    for row in range(_ROWS_TO_A_SLOT * slot, _ROWS_TO_A_SLOT * (slot + 1)):
        store(rows, row, repeated(0))
    place = slot
    while place and degrees[place - 1] > degree:
        degrees[place], place = degrees[place - 1], place - 1
    degrees[place] = degree
