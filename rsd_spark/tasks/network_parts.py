"""Building a network's rows in parts, each for a range of nodes, so that no one worker sorts them all."""

import pickle
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rsd_spark.errors import InputError
from rsd_spark.model.network.adjacency import adjacency_of_ends
from rsd_spark.model.network.key_table import KeyTable
from rsd_spark.model.network.named import weights_of
from rsd_spark.model.numeric.arrays import Ints
from rsd_spark.tasks.records import batch_of

CHANGED = "The edge list changed while it was being read. Run again once it is complete."
COUNTS = pa.schema({"id": pa.string(), "ends": pa.int64()})
ENDS = pa.schema({"part": pa.int64(), "batch": pa.binary()})
# A slice, at `offset`, of a part's pickled Adjacency, which has `entries` and was made of `ends`.
PIECES = pa.schema({**dict.fromkeys(("part", "ends", "entries", "offset"), pa.int64()), "batch": pa.binary()})

ENDS_IN_A_PART = 4_000_000
_ROWS_COUNTED_AT_ONCE, _ROWS_SPLIT_AT_ONCE = 8_000_000, 2_000_000
_MOST_COUNTED_BYTES = 1 << 28
_PIECE_BYTES = 1 << 24


class _Ends(NamedTuple):
    """Each edge as one of its ends sees it."""

    node: Ints
    neighbour: Ints
    is_first: np.ndarray | None
    weights: np.ndarray | None


def count_ends(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """How often each id is `src` or `dst`. An id may have several rows, which add up."""
    for rows in _gathered(batches, _ROWS_COUNTED_AT_ONCE):
        counted = pc.value_counts(pa.chunked_array([*rows["src"].chunks, *rows["dst"].chunks]))
        yield pa.table(counted.flatten(), schema=COUNTS)


def part_bounds(ends: Ints) -> Ints:
    """Part p has the nodes from bounds[p] up to bounds[p + 1]."""
    totals = np.cumsum(ends)
    cuts = np.searchsorted(totals, np.arange(ENDS_IN_A_PART, totals[-1], ENDS_IN_A_PART), side="right")
    return np.unique(np.concatenate([[0], cuts, [len(ends)]]))


def split_ends(
    table: KeyTable, bounds: Ints, directed: bool, batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    """From the keys `src` and `dst`, and perhaps `weight`, to both ends of each edge, by part."""
    for rows in _gathered(batches, _ROWS_SPLIT_AT_ONCE):
        first, second = (table.indices_of(np.array(rows[end])) for end in ("src", "dst"))
        if min(first.min(), second.min()) < 0:
            raise InputError(CHANGED)
        node, weights = np.concatenate([first, second]), weights_of(rows)
        ends = _Ends(
            node,
            np.concatenate([second, first]),
            np.arange(len(node)) < len(first) if directed else None,
            None if weights is None else np.tile(weights, 2),
        )
        # The narrowest type lets NumPy sort by radix.
        parts = np.searchsorted(bounds[1:], node, side="right").astype(np.min_scalar_type(len(bounds)))
        order = np.argsort(parts, kind="stable")
        for part, own in enumerate(np.split(order, np.cumsum(np.bincount(parts))[:-1])):
            if len(own):
                taken = _Ends._make(None if column is None else column[own] for column in ends)
                yield batch_of([(part, pickle.dumps(taken))], ENDS)


def build_parts(bounds: Ints, direction: str, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """The rows of one part come together."""
    rows = (
        (part, batch["batch"][row]) for batch in batches for row, part in enumerate(batch["part"].tolist())
    )
    for part, own in groupby(rows, key=lambda row: row[0]):
        columns = zip(*(pickle.loads(data.as_buffer()) for _, data in own), strict=True)
        ends = _Ends._make(None if column[0] is None else np.concatenate(column) for column in columns)
        is_first = np.ones(len(ends.node), dtype=bool) if ends.is_first is None else ends.is_first
        adjacency = adjacency_of_ends(
            bounds[part + 1], ends.node, ends.neighbour, is_first, direction, ends.weights, first=bounds[part]
        )
        data, counts = pickle.dumps(adjacency), (part, len(ends.node), len(adjacency.neighbours))
        for offset in range(0, len(data), _PIECE_BYTES):
            yield batch_of([(*counts, offset, data[offset : offset + _PIECE_BYTES])], PIECES)


def _gathered(batches: Iterable[pa.RecordBatch], count: int) -> Iterator[pa.Table]:
    waiting, rows, size = [], 0, 0
    for batch in batches:
        waiting.append(batch)
        rows, size = rows + len(batch), size + batch.nbytes
        if rows >= count or size >= _MOST_COUNTED_BYTES:
            yield pa.Table.from_batches(waiting)
            waiting, rows, size = [], 0, 0
    if rows:
        yield pa.Table.from_batches(waiting)
