import pickle

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

from rsd_spark.errors import InputError
from rsd_spark.model.network.key_table import KeyTable, write_key_table
from rsd_spark.model.network.network_file import NetworkFile, write_network_file
from rsd_spark.tasks import network_parts

IDS = [str(node) for node in range(40)]
EDGES = np.random.default_rng(0).integers(1, 40, (400, 2))
# Equal low bits put every key in one slot of the table.
KEYS = (np.arange(40) - 20) << 20


def build(folder, keyed, direction="none"):
    write_key_table(folder / "keys", KEYS)
    bounds = network_parts.part_bounds(np.bincount(EDGES.ravel()))
    batches = [pa.record_batch({"src": part[:, 0], "dst": part[:, 1]}) for part in np.array_split(keyed, 3)]
    ends = network_parts.split_ends(KeyTable(folder / "keys"), bounds, direction != "none", batches)
    grouped = pa.Table.from_batches(ends).sort_by("part").to_batches(2)
    parts = [
        pickle.loads(piece["batch"][0].as_py())
        for piece in network_parts.build_parts(bounds, direction, grouped)
    ]
    assert len(parts) > 5
    entries = sum(len(part.neighbours) for part in parts)
    write_network_file(folder / "network", pa.array(IDS, pa.large_string()), entries, parts)
    return NetworkFile(folder / "network")


@pytest.mark.parametrize("direction", ["none", "forward"])
def test_edges_with_repeats_become_sorted_rows(tmp_path, monkeypatch, direction):
    monkeypatch.setattr(network_parts, "ENDS_IN_A_PART", 100)
    monkeypatch.setattr(network_parts, "_ROWS_SPLIT_AT_ONCE", 100)
    network = build(tmp_path, KEYS[EDGES], direction)
    starts, neighbours = network.adjacency.rows
    arcs = nx.DiGraph([pair for pair in EDGES.tolist() if pair[0] != pair[1]])
    arcs.add_node(0)
    rows = [row.tolist() for row in np.split(neighbours, starts[1:-1])]
    assert rows == [sorted(arcs.to_undirected()[node]) for node in range(40)]
    assert [network.index_of(name) for name in [*IDS, "", "07", "400"]] == [*range(40), None, None, None]
    if direction == "forward":
        pairs = [(node, other) for node, row in enumerate(rows) for other in row]
        assert network.adjacency.rates.outward.tolist() == [arcs.has_edge(*pair) for pair in pairs]
        assert network.adjacency.rates.inward.tolist() == [arcs.has_edge(*pair[::-1]) for pair in pairs]


def test_a_node_that_appears_between_the_two_scans_is_refused(tmp_path):
    with pytest.raises(InputError, match="changed while it was being read"):
        build(tmp_path, np.vstack([KEYS[EDGES], [[KEYS[0], 12345]]]))
