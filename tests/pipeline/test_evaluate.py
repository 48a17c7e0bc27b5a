import networkx as nx
import numpy as np
import pandas as pd
import pytest
from graphframes import GraphFrame
from scipy import stats

from rsd_spark.errors import InputError
from rsd_spark.model.network.in_memory import Network
from rsd_spark.pipeline.evaluate import evaluate_detections
from rsd_spark.pipeline.hops import hops_of
from rsd_spark.pipeline.read.frames import spark_network
from rsd_spark.pipeline.summary import summarize
from rsd_spark.pipeline.whole_network import ship_network

# In code point order the emoji follows the full-width letter; in UTF-16 it would come first.
EDGES = [("10", "9"), ("é", "9"), ("é", "😀"), ("ｚ", "😀"), ("9", "10"), ("x", "y"), ("loop", "loop")]  # noqa: RUF001
GRAPH = nx.Graph(EDGES)
GRAPH.add_node("alone")


def table(spark, columns, rows):
    return spark.sql(f"SELECT * FROM VALUES {', '.join(map(str, rows))} AS rows({columns})")


@pytest.fixture(scope="module")
def graph(spark):
    return GraphFrame(table(spark, "id", [f"('{node}')" for node in GRAPH]), table(spark, "src, dst", EDGES))


def test_the_shipped_network_is_the_one_in_memory(graph):
    shipped, expected = ship_network(spark_network(graph)), Network(GRAPH)
    assert (shipped.open().adjacency.size, shipped.open().adjacency.n_edges) == (9, 5)
    assert shipped.open().ids.to_pylist() == expected.nodes
    for ours, theirs in zip(shipped.open().adjacency, expected._adjacency, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_the_shipped_ids_are_in_order_of_length_and_then_of_text(spark):
    ids = [letter * length for length in (1, 9, 126, 127, 128, 1000, 10_000) for letter in "az\xe9"]
    edges = table(spark, "src, dst", zip(ids[::-1], ids, strict=True))
    network = spark_network(GraphFrame(edges.selectExpr("src AS id"), edges))
    assert ship_network(network).open().ids.to_pylist() == ids


@pytest.mark.parametrize("most_shipped_edges", [100, 0], ids=["in tasks", "by GraphFrames"])
def test_hops_match_networkx(spark, graph, most_shipped_edges):
    pairs = table(spark, "source, node", [(one, other) for one in [*GRAPH, "absent"] for other in GRAPH])
    lengths = nx.all_pairs_shortest_path_length(GRAPH)
    expected = [(source, node, hops) for source, reached in lengths for node, hops in reached.items()]
    assert sorted(map(tuple, hops_of(graph, pairs, most_shipped_edges).collect())) == sorted(expected)


@pytest.fixture(scope="module")
def estimates(spark):
    rows = [
        "('split', 'posterior', '10', 4, array('10', '9'), 0.95D, 0.6D, true)",
        "('split', 'calibrated', 'x', 4, array('x', 'y'), 0.9D, 0.5D, NULL)",
        "('missed', 'jordan', '10', 1, NULL, NULL, NULL, NULL)",
        "('empty', 'jordan', NULL, 1, NULL, NULL, NULL, NULL)",
        "('unknown', 'jordan', '9', 1, NULL, NULL, NULL, NULL)",
    ]
    columns = "snapshot, method, node, n_infected, credible_set, credible_mass, probability, converged"
    return table(spark, columns, rows)


def test_unreachable_and_unranked_trials_are_kept(spark, graph, estimates):
    places = {
        "posterior": [("10", 0, 1), ("9", 0, 2), ("x", 1, 2), ("y", 1, 1)],
        "calibrated": [("10", 0, 3), ("9", 0, 4), ("x", 1, 1), ("y", 1, 2)],
    }
    rows = [("split", method, *place) for method in places for place in places[method]]
    scores = table(
        spark, "snapshot, method, node, component, rank", [*rows, ("missed", "jordan", "10", 0, 1)]
    )
    known = [("split", "y"), ("split", "y"), ("missed", "😀"), ("empty", "9"), ("other", "9")]
    found = evaluate_detections(graph, scores, estimates, table(spark, "snapshot, source", known))
    assert (found.snapshots, found.without_truth, found.without_estimate) == (3, 1, 1)
    trials = found.trials.select("snapshot", "method", "hops", "source_rank", "covered", "set_size")
    assert set(map(tuple, trials.collect())) == {
        ("split", "posterior", None, 3, False, 2),
        ("split", "calibrated", 1, 2, True, 2),
        ("missed", "jordan", 3, None, None, None),
        ("empty", "jordan", None, None, None, None),
    }


def test_a_truth_that_does_not_fit_is_refused(spark, graph, estimates):
    with pytest.raises(InputError, match="No snapshot"):
        evaluate_detections(graph, estimates, estimates, table(spark, "snapshot, source", [("0", "x")]))


def test_the_summary_matches_scipy_however_it_is_partitioned(spark):
    trials = spark.range(400).selectExpr(
        "CASE WHEN id = 0 THEN 'one' WHEN id < 9 THEN 'few' ELSE 'many' END AS method",
        "'0' AS source",
        "if(id = 3, NULL, string(id % 4)) AS node",
        "if(id % 7 = 3, NULL, id % 4) AS hops",
        "if(id = 3, NULL, 1 + id % 8) AS source_rank",
        "if(id < 9, NULL, id % 10 > 0) AS covered",
        "abs(sin(id)) AS probability",
        *("id AS set_size", "0.9D AS credible_mass", "true AS converged", "8 AS n_infected"),
    )
    rows = summarize(trials).collect()
    assert rows == summarize(trials.repartition(5)).collect()
    summary = {row.method: row for row in rows}
    assert (summary["one"].hop_error, summary["one"].hop_error_low, summary["few"].coverage_low) == (
        0,
        None,
        None,
    )
    for method, own in pd.DataFrame(row.asDict() for row in trials.collect()).groupby("method"):
        row = summary[method]
        assert (row.runs, row.unreachable) == (len(own), own.hops.isna().sum())
        for name, hits in {"accuracy": own.node == "0", "top5": own.source_rank <= 5}.items():
            interval = stats.binomtest(hits.sum(), len(own)).proportion_ci(method="wilson")
            assert [row[name], row[f"{name}_low"], row[f"{name}_high"]] == pytest.approx(
                [hits.mean(), *interval]
            )
        for name, values in {"hop_error": own.hops.dropna(), "probability": own.probability}.items():
            if len(values) > 1:
                interval = stats.ttest_1samp(values, 0).confidence_interval()
                assert [row[f"{name}_low"], row[f"{name}_high"]] == pytest.approx(list(interval))
