import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from graphframes import GraphFrame

import rsd_spark
from rsd_spark import pipeline
from rsd_spark.model.snapshot.scene import Observing, scene_of
from rsd_spark.model.snapshot.snapshot import take_snapshot
from rsd_spark.pipeline.extract import hubs
from rsd_spark.pipeline.extract import snapshots as extract
from rsd_spark.pipeline.runtime import tasks

pytestmark = pytest.mark.filterwarnings("ignore::rsd_spark.RsdWarning")
METHODS = ["starlike", "rumor-centrality", "jordan", "distance", "posterior", "posterior-median", "random"]


@pytest.fixture
def frame(spark, tmp_path):
    """Rows as a DataFrame, in a shuffled order."""

    def make(rows, *columns, seed=0):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.parquet"
        pd.DataFrame(random.Random(seed).sample(rows, len(rows)), columns=columns).to_parquet(path)
        return spark.read.parquet(str(path))

    return make


@pytest.fixture
def configured(spark):
    names = ["spark.sql.shuffle.partitions", "spark.sql.execution.arrow.maxRecordsPerBatch"]
    before = [spark.conf.get(name) for name in names]

    def configure(*values):
        for name, value in zip(names, values, strict=True):
            spark.conf.set(name, value)

    yield configure
    configure(*before)


def as_graphframe(frame, graph, seed=0):
    edges = list(graph.edges)
    untidy = [*edges, *((v, u) for u, v in edges[::3]), *((u, u) for u, _ in edges[::7])]
    return GraphFrame(frame([(node,) for node in graph], "id"), frame(untidy, "src", "dst", seed=seed))


def assert_same_as_in_memory(found, graph, rumors, methods, times=None, suspects=None):
    scores, estimates = found.scores.toPandas(), found.estimates.collect()
    found.unpersist()
    assert len(estimates) == len(rumors) * len(methods)
    network = rsd_spark.Network(graph)
    for row in estimates:
        infected = rumors[row.snapshot]
        options = {"snapshot": row.snapshot, "candidates": (suspects or {}).get(row.snapshot), "seed": 3}
        own = rsd_spark.detect(network, infected, row.method, (times or {}).get(row.snapshot), **options)
        rows = scores[(scores.snapshot == row.snapshot) & (scores.method == row.method)]
        assert dict(zip(rows.node.astype(int), rows.score, strict=True)) == pytest.approx(
            own.scores, rel=1e-12
        )
        assert (row.node, row.ties, row.converged) == (str(own.source), own.ties, own.converged)
        assert row.credible_set == (own.credible_set and [str(node) for node in own.credible_set])
        assert row.elapsed == pytest.approx(own.elapsed)
        assert rows.probability.isna().all() == (own.probabilities is None)
        present = [node for node in infected if node in graph]
        assert row.n_boundary == len(nx.node_boundary(graph, present))
        assert row.n_absent == len(infected) - len(present)
        assert row.n_components == nx.number_connected_components(graph.subgraph(present)) + row.n_absent


@pytest.mark.parametrize(("partitions", "batch", "block_size"), [(1, 10_000, 512), (3, 37, 16)])
def test_spark_agrees_with_memory_however_the_work_is_cut(frame, configured, partitions, batch, block_size):
    configured(partitions, batch)
    graph = nx.powerlaw_cluster_graph(600, 2, 0.3, seed=1)
    graph.add_edges_from([(700, 701), (701, 702)])
    graph.add_node(800)
    rumors = {
        "timed": rsd_spark.simulate(graph, 40, size=70, seed=1).infected,
        "untimed": rsd_spark.simulate(graph, 90, size=40, seed=2).infected,
        "scattered": [*range(150, 600), 800, 999],
        "alone": [5],
        "filled": [700, 701, 702],
    }
    times = {"timed": 1.0, "alone": 0.5}
    rows = [(name, node, times.get(name)) for name, nodes in rumors.items() for node in nodes]
    infected = frame(rows + rows[::5], "snapshot", "node", "elapsed", seed=partitions)
    snapshots = pipeline.extract_snapshots(as_graphframe(frame, graph, partitions), infected, seed=3)
    found = pipeline.detect_sources(snapshots, METHODS, block_size=block_size)
    assert [found.counts[name] for name in ("absent", "disconnected", "saturated")] == [1, 1, 1]
    assert_same_as_in_memory(found, graph, rumors, METHODS, times)


@pytest.mark.parametrize("direction", ["none", "forward"])
def test_hubs_shared_by_many_snapshots_change_no_score(frame, monkeypatch, direction):
    monkeypatch.setattr(hubs, "HUB_ROWS", 400)
    draw, graph = random.Random(0), nx.gnm_random_graph(300, 400, seed=2, directed=direction != "none")
    for hub, step in ((300, 2), (301, 3), (302, 1), (303, 5)):
        graph.add_edges_from(draw.sample((hub, node), 2) for node in [*range(0, hub, step), *range(0, 99, 7)])
    rumors = {
        str(run): [*draw.sample(range(300, 304), run % 5), *draw.sample(range(300), 1 + run)]
        for run in range(15)
    }
    infected = frame([(name, node) for name, nodes in rumors.items() for node in nodes], "snapshot", "node")
    edges = frame([*graph.edges, *list(graph.edges)[::3], (300, 300)], "src", "dst")
    own = GraphFrame(frame([(node,) for node in graph], "id"), edges)
    snapshots = pipeline.extract_snapshots(own, infected, seed=3, direction=direction)
    network, methods = rsd_spark.Network(graph, direction=direction), ["starlike", "lpsi", "harmonic"]
    standing_in = 0
    for row in snapshots.frame.collect():
        ours = extract.unpack(row.payload).snapshot
        listed = take_snapshot(row.snapshot, network._adjacency, np.array(sorted(rumors[row.snapshot])), 3)
        standing_in += ours.whole.copies is not None
        assert (
            ours.n_boundary
            == listed.n_boundary
            == len(nx.node_boundary(graph.to_undirected(), rumors[row.snapshot]))
        )
        if direction != "none":
            scene = scene_of(network._adjacency, np.array(sorted(rumors[row.snapshot])), Observing())
            assert ours.scene.region.exposure.tolist() == scene.region.exposure.tolist()
            assert [counts.tolist() for counts in ours.flow[1:]] == [
                counts.tolist() for counts in listed.flow[1:]
            ]
    assert standing_in >= 6
    if direction == "none":
        assert_same_as_in_memory(pipeline.detect_sources(snapshots, methods), graph, rumors, methods)
    snapshots.unpersist()


def test_a_list_too_long_to_broadcast_is_not_forced(spark, frame, monkeypatch):
    graph, infected = as_graphframe(frame, nx.path_graph(9)), frame([(node,) for node in range(2, 7)], "node")
    history = frame([("old", 2, 0.0), ("old", 3, 1.0)], "snapshot", "node", "infected_at")

    def is_forced(snapshots):
        return "strategy=broadcast" in snapshots.frame._jdf.queryExecution().analyzed().toString()

    assert is_forced(pipeline.extract_snapshots(graph, infected))
    monkeypatch.setattr(tasks, "MOST_BROADCAST_ROWS", 0)
    snapshots = pipeline.extract_snapshots(graph, infected, history=history)
    assert not is_forced(snapshots)
    assert pipeline.detect_sources(snapshots).estimates.first().node == "4"


def test_an_id_is_text_even_where_the_edges_hold_numbers(frame):
    infected = frame([("03",), ("4",), ("5",), ("x",)], "node")
    found = pipeline.detect_sources(
        pipeline.extract_snapshots(as_graphframe(frame, nx.path_graph(9)), infected)
    )
    assert found.estimates.select("n_absent", "n_boundary").first() == (2, 2)


def test_candidates_restrict_their_own_snapshot_and_odd_ones_stop_nothing(frame):
    graph = nx.path_graph(12)
    rumors = {name: list(range(2, 9)) for name in ("named", "unnamed", "nobody", "two times")}
    rows = [(name, node, node if name == "two times" else None) for name in rumors for node in rumors[name]]
    candidates = frame([("named", 2), ("named", 4), ("named", 11), ("nobody", 0)], "snapshot", "node")
    infected = frame(rows, "snapshot", "node", "elapsed")
    snapshots = pipeline.extract_snapshots(as_graphframe(frame, graph), infected, candidates=candidates)
    found = pipeline.detect_sources(snapshots, "distance")
    estimates = {row.snapshot: (row.node, row.elapsed) for row in found.estimates.collect()}
    found.unpersist()
    assert estimates == {
        "named": ("4", None),
        "unnamed": ("5", None),
        "nobody": (None, None),
        "two times": ("5", None),
    }
    assert "taken as unknown in 1" in found.warnings[0]
    assert "no candidate is infected" in found.warnings[1]


def test_a_snapshot_past_the_edge_limit_is_refused(frame, monkeypatch):
    monkeypatch.setattr(extract, "MOST_EDGES", 10)
    snapshots = pipeline.extract_snapshots(as_graphframe(frame, nx.star_graph(20)), frame([(0,)], "node"))
    with pytest.raises(rsd_spark.InputError, match="More than 10 edges touch snapshot '0'"):
        pipeline.detect_sources(snapshots)
