"""Counting a network's nodes, edges, degrees and components with GraphFrames."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial

import pyarrow as pa
from graphframes import GraphFrame
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from rsd_spark.model.network.named import network_of
from rsd_spark.model.network.network_file import NetworkFile
from rsd_spark.pipeline.read.frames import SparkNetwork
from rsd_spark.pipeline.runtime.checkpoints import can_iterate, uses_local_checkpoints
from rsd_spark.pipeline.runtime.tasks import held, map_batches
from rsd_spark.pipeline.whole_network import network_file
from rsd_spark.tasks.inspect import NetworkCounts, count_components

# Up to here one task finds the components, in about 1 GB. GraphFrames takes dozens of jobs on any graph.
ONE_TASK_UP_TO_EDGES = 10_000_000


def count_network(network: SparkNetwork) -> NetworkCounts:
    with ExitStack() as cached:
        keep = partial(held, cleanup=cached)
        # A declared node's row keeps its null, which `least` and `greatest` would pass over.
        ends = (
            F.least("src", "dst").alias("src"),
            F.when(F.col("dst").isNotNull(), F.greatest("src", "dst")).alias("dst"),
        )
        carrying = F.count_if(F.col("weight") > 0) if network.weighted else F.count("*")
        pairs = keep(network.rows.groupBy(*ends).agg(F.count("*").alias("rows"), carrying.alias("carrying")))
        totals = pairs.selectExpr(
            "sum(if(dst IS NULL, 0, rows))",
            "sum(if(src = dst, rows, 0))",
            "sum(if(src != dst, rows - carrying, 0))",
            "count_if(src != dst AND carrying > 0)",
        )
        rows, loops, weightless, edges = (total or 0 for total in totals.collect()[0])
        vertices = keep(pairs.select(F.explode(F.array("src", "dst")).alias("id")).dropna().distinct())
        simple = GraphFrame(vertices, pairs.where("src != dst AND carrying > 0").select("src", "dst"))
        degrees = dict(simple.degrees.groupBy("degree").count().collect())
        isolated = vertices.count() - sum(degrees.values())
        count, largest = 0, 1
        if edges > ONE_TASK_UP_TO_EDGES and can_iterate(pairs.sparkSession):
            count, largest = _by_graphframes(simple.edges, keep)
        elif edges > ONE_TASK_UP_TO_EDGES:
            whole = NetworkFile(network_file(SparkNetwork(simple.edges, vertices, "none")))
            count, largest = count_components(whole.adjacency)
        elif edges:
            count, largest = _in_one_task(simple.edges)
    return NetworkCounts(rows, loops, weightless, degrees | {0: isolated}, count + isolated, largest)


def _in_one_task(edges: DataFrame) -> tuple[int, int]:
    schema = pa.schema({"components": pa.int64(), "largest": pa.int64()})

    def count(batches: Iterator[pa.RecordBatch]) -> list[pa.RecordBatch]:
        found = count_components(network_of(pa.Table.from_batches(list(batches))).adjacency)
        return [pa.record_batch([[figure] for figure in found], schema=schema)]

    components, largest = map_batches(edges.repartition(1), count, schema).collect()[0]
    return components, largest


def _by_graphframes(edges: DataFrame, keep: Callable[[DataFrame], DataFrame]) -> tuple[int, int]:
    """Its two-phase algorithm takes rounds in the log of the nodes, where GraphX takes one for each hop."""
    # GraphFrames can mislabel components with string ids. Sorting keeps the numbers fixed under retries.
    ordered = (
        edges.select(F.explode(F.array("src", "dst")).alias("name")).distinct().sortWithinPartitions("name")
    )
    numbers = keep(ordered.withColumn("id", F.monotonically_increasing_id()))
    for end in ("src", "dst"):
        numbered = numbers.select(F.col("name").alias(end), "id")
        edges = edges.join(numbered, end, "inner").drop(end).withColumnRenamed("id", end)
    labelled = GraphFrame(numbers.select("id"), edges).connectedComponents(
        algorithm="two_phase",
        broadcastThreshold=-1,
        use_local_checkpoints=uses_local_checkpoints(edges.sparkSession),
    )
    try:
        count, largest = labelled.groupBy("component").count().agg(F.count("*"), F.max("count")).collect()[0]
    finally:
        labelled.unpersist()
    return count, largest
