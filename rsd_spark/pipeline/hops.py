"""Distances between pairs of nodes in the whole network."""

import pyarrow as pa
from graphframes import GraphFrame
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from rsd_spark.pipeline.read.frames import AnyNetwork, SparkNetwork, spark_network
from rsd_spark.pipeline.runtime.checkpoints import can_iterate, uses_local_checkpoints
from rsd_spark.pipeline.runtime.tasks import collected, count_cores, driver_frame, map_tables
from rsd_spark.pipeline.whole_network import ship_network
from rsd_spark.tasks.evaluate import hops_in

# At 8 bytes an edge, this keeps the file that each executor maps to about 8 GB.
MOST_SHIPPED_EDGES = 1_000_000_000
# GraphFrames keeps a distance to each landmark on every node.
_LANDMARKS_AT_ONCE = 32
_HOPS = pa.schema({"source": pa.string(), "node": pa.string(), "hops": pa.int64()})


def hops_of(network: AnyNetwork, pairs: DataFrame, most_shipped_edges: int = MOST_SHIPPED_EDGES) -> DataFrame:
    """`source`, `node` and `hops`, once for each distinct pair that an undirected path joins."""
    own = spark_network(network)
    undirected = SparkNetwork(own.edges, own.vertices, "none")
    pairs = pairs.select("source", "node").dropna().distinct()
    hits = pairs.where(F.col("source") == F.col("node")).withColumn("hops", F.lit(0).cast("long"))
    apart, edges = pairs.where(F.col("source") != F.col("node")), undirected.rows.count()
    if not edges:
        return hits
    if edges > most_shipped_edges and can_iterate(pairs.sparkSession):
        return hits.union(_by_graphframes(undirected.rows, apart))
    shipped = ship_network(own if own.is_plain else undirected)

    def search(rows: pa.Table) -> pa.Table:
        hops = map(hops_in(shipped.open()), rows["source"].to_pylist(), rows["node"].to_pylist())
        return rows.append_column("hops", pa.array(hops, pa.int64()))

    cores = count_cores(pairs.sparkSession)
    return hits.union(map_tables(apart.repartition(cores), search, _HOPS).dropna())


def _by_graphframes(edges: DataFrame, pairs: DataFrame) -> DataFrame:
    vertices = edges.select(F.explode(F.array("src", "dst")).alias("id")).distinct()
    present = vertices.join(pairs.select(F.col("source").alias("id")), "id", "left_semi")
    landmarks = sorted(row.id for row in present.collect())
    spark, parts = pairs.sparkSession, [_HOPS.empty_table()]
    for start in range(0, len(landmarks), _LANDMARKS_AT_ONCE):
        paths = GraphFrame(vertices, edges).shortestPaths(
            landmarks[start : start + _LANDMARKS_AT_ONCE],
            is_directed=False,
            use_local_checkpoints=uses_local_checkpoints(spark),
        )
        try:
            reached = paths.select(F.col("id").alias("node"), F.explode("distances").alias("source", "hops"))
            wanted = reached.join(pairs, ["source", "node"], "left_semi")
            parts.append(collected(wanted.select("source", "node", F.col("hops").cast("long"))))
        finally:
            paths.unpersist()
    return driver_frame(spark, pa.concat_tables(parts))
