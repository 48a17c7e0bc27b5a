"""Generated heavy-tailed networks in Parquet, and rumors planted in them.

They follow Chung and Lu's model, with mean degree 20 and a degree exponent of 2.5. A node's rank is its
place by expected degree, from 0.
"""

from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

HUBS = 5
_EDGES_IN_A_FILE = 5_000_000
# As a share of all nodes. A rumor's members are drawn from below these hubs.
_ORDINARY_RANKS_FROM = 1e-4


def generate(folder: Path, edges: int) -> Path:
    """The folder of `edges`, and of four infected lists. It is kept for later runs."""
    path = folder / f"network-{edges}"
    if not (path / "done").exists():
        (path / "edges").mkdir(parents=True, exist_ok=True)
        ids = np.random.default_rng(0).permutation(edges // 10).astype(np.int32)
        with ThreadPool() as pool:
            pool.map(partial(_write_part, path / "edges", ids, edges), range(0, edges, _EDGES_IN_A_FILE))
        size = min(10_000, len(ids) // 10)
        planted = [_plant(path, "one", ids, 1, size), _plant(path, "many", ids, size // 10, 20)]
        _write_edges(path / "edges/planted.parquet", np.hstack(planted))
        (path / "done").touch()
    return path


def _write_part(folder: Path, ids: np.ndarray, edges: int, first: int) -> None:
    draws = np.random.default_rng([1, first]).random((2, min(_EDGES_IN_A_FILE, edges - first)))
    _write_edges(folder / f"{first}.parquet", ids[(len(ids) * draws * draws * draws).astype(np.int32)])


def _write_edges(file: Path, ends: np.ndarray) -> None:
    pq.write_table(pa.table({"src": ends[0], "dst": ends[1]}), file, use_dictionary=False)


def _plant(path: Path, name: str, ids: np.ndarray, rumors: int, size: int) -> np.ndarray:
    """Write the lists without and with the largest hubs. Returns the edges that make each one connected.

    As in a cascade, members are drawn in proportion to their degrees.
    """
    draw, rows, edges = np.random.default_rng([2, rumors]), [], []
    for _ in range(rumors):
        ranks = len(ids) * draw.uniform(_ORDINARY_RANKS_FROM ** (1 / 3), 1, 2 * size) ** 3
        members = draw.permutation(np.unique(ids[np.maximum(ranks.astype(np.int64), HUBS)]))[:size]
        rows.append(np.append(members, ids[:HUBS]))
        parents = draw.integers(0, np.minimum(np.arange(1, size + HUBS), size))
        edges.append([members[parents], rows[-1][1:]])
    for label, nodes in ((name, np.array(rows)[:, :size]), (f"{name}-with-hubs", np.array(rows))):
        snapshots = np.arange(rumors).repeat(nodes.shape[1])
        pq.write_table(pa.table({"snapshot": snapshots, "node": nodes.ravel()}), path / f"{label}.parquet")
    return np.hstack(edges)
