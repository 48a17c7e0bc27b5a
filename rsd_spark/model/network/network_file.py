"""A whole network in one file, which all the workers of a machine map and so share.

The file holds four int64 counts (nodes, bytes of ids, entries with rates, and 1 if directed), the ids'
offsets, the rows' starts, the ids as UTF-8 padded to a multiple of 8 bytes, any rates, and then the
neighbours.
"""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from rsd_spark.model.network.adjacency import Adjacency, EdgeRates
from rsd_spark.model.network.named import NamedNetwork


class NetworkFile(NamedNetwork):
    def __init__(self, path: str | Path) -> None:
        # Copy-on-write shares pages as read-only does, and kernels need no second, read-only signature.
        data = np.asarray(np.memmap(path, dtype=np.uint8, mode="c"))
        size, id_bytes, rated, directed = data[:32].view(np.int64).tolist()
        _, offsets, starts, text, rates, neighbours = np.split(data, _section_ends(size, id_bytes, rated))
        ids = pa.LargeStringArray.from_buffers(size, pa.py_buffer(offsets), pa.py_buffer(text))
        outward, inward = rates.view(np.float64).reshape(2, rated)
        own_rates = EdgeRates(outward, inward, bool(directed)) if rated or directed else None
        super().__init__(ids, Adjacency(starts.view(np.int64), neighbours.view(np.int32), own_rates))


def save_network_file(path: Path, network: NamedNetwork) -> None:
    """For a network that is in memory already."""
    write_network_file(path, network.ids, len(network.adjacency.neighbours), [network.adjacency])


def write_network_file(
    path: Path, ids: pa.LargeStringArray, entries: int, parts: Iterable[Adjacency]
) -> None:
    """`ids` is in node order, and `parts` has the rows of one range of nodes after another."""
    parts = iter(parts)
    first = next(parts)
    size, rated = len(ids), entries if first.rates else 0
    offsets = np.frombuffer(ids.buffers()[1], dtype=np.int64, count=size + 1)
    id_bytes = int(offsets[-1])
    _, starts_at, text_at, rates_at, neighbours_at = _section_ends(size, id_bytes, rated)
    with path.open("wb") as file:

        def put(position: int, values: np.ndarray) -> None:
            file.seek(position)
            file.write(values.data)

        put(0, np.array([size, id_bytes, rated, bool(first.rates and first.rates.directed)], dtype=np.int64))
        put(32, offsets)
        put(text_at, np.frombuffer(ids.buffers()[2], dtype=np.uint8, count=id_bytes))
        node = entry = 0
        for part in chain([first], parts):
            put(starts_at + 8 * node, part.starts + entry)
            put(neighbours_at + 4 * entry, part.neighbours)
            if part.rates:
                put(rates_at + 8 * entry, part.rates.outward)
                put(rates_at + 8 * (rated + entry), part.rates.inward)
            node, entry = node + part.size, entry + len(part.neighbours)
        file.truncate(neighbours_at + 4 * entries)


def _section_ends(size: int, id_bytes: int, rated: int) -> list[int]:
    return np.cumsum([32, 8 * (size + 1), 8 * (size + 1), -(-id_bytes // 8) * 8, 16 * rated]).tolist()
