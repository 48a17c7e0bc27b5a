"""The edges that touch each snapshot, found in one scan that shuffles none of the others.

Only a list too long to broadcast makes Spark shuffle the whole network.
"""

from contextlib import ExitStack

from graphframes import GraphFrame
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from rsd_spark.io.storage.locations import is_connect
from rsd_spark.pipeline.extract.hubs import find_hubs, may_have_hubs, rows_around_hubs
from rsd_spark.pipeline.read.frames import SparkNetwork
from rsd_spark.pipeline.runtime.tasks import fits_broadcast, held, hinted


def contact_rows(
    network: SparkNetwork, members: DataFrame, sizes: dict[str, int], cleanup: ExitStack
) -> DataFrame:
    """One row for each member, with no `neighbour`, and one for each of its edges, repeats included.

    Where a row has `copies`, its neighbour stands for so many of a hub's.
    """
    places, n_places = members.select("snapshot", "node"), sum(sizes.values())
    pairs, listed = _touching(network, places, n_places), None
    if network.weighted:
        places = places.distinct()  # a member listed twice would have its edges' weights added twice
    if may_have_hubs(network, len(sizes)):
        pairs = held(pairs, cleanup)
        hubs = held(find_hubs(network, pairs, places), cleanup)
        if hubs.count():
            listed = rows_around_hubs(pairs, places, n_places, hubs, cleanup)
    if listed is None:
        listed = pairs.join(hinted(places, n_places), "node", "inner")
    return listed.unionByName(members, allowMissingColumns=True)


def region_rows(
    network: SparkNetwork, members: DataFrame, n_members: int, hops: int, cleanup: ExitStack
) -> DataFrame:
    """As `contact_rows`, for all the nodes within `hops` of a snapshot's members. Each hop costs one scan.

    The snapshots' regions can be far larger than their lists, so only their distinct nodes are broadcast.
    """
    places, n_places = members.select("snapshot", "node").distinct(), n_members
    for _ in range(hops):
        reached = _touching(network, places, n_places).join(places, "node", "inner")
        places = held(places.union(reached.select("snapshot", "neighbour")).distinct(), cleanup)
        n_places = places.count()
    edges = _touching(network, places, n_places).join(places, "node", "inner")
    return edges.unionByName(members, allowMissingColumns=True)


def _touching(network: SparkNetwork, places: DataFrame, n_places: int) -> DataFrame:
    """Each edge as its infected ends see it. A node without an edge shows that it exists by a self-loop."""
    infected = places.select("node").distinct()
    n_infected = n_places if fits_broadcast(n_places) else infected.count()
    rows = network.near(infected) if network.near and fits_broadcast(n_infected) else network.rows
    edges = rows.withColumn("dst", F.coalesce("dst", "src"))
    for end in ("src", "dst"):
        marks = infected.select(F.col("node").alias(end), F.lit(True).alias(f"{end}_infected"))
        edges = edges.join(hinted(marks, n_infected), end, "left")
    either = "src_infected OR dst_infected"
    if is_connect(edges.sparkSession):  # where `filterEdges` needs GraphFrames' plugin
        touching = edges.where(either)
    else:
        touching = GraphFrame(network.vertices, edges).filterEdges(either).edges
    both_ways = [
        F.struct(
            F.col(end).alias("node"),
            F.col(other).alias("neighbour"),
            F.col(f"{end}_infected").alias("kept"),
            *([F.lit(end == "src").alias("is_src")] if network.direction != "none" else []),
            *(["weight"] if network.weighted else []),
        )
        for end, other in (("src", "dst"), ("dst", "src"))
    ]
    return touching.select(F.inline(F.array(*both_ways))).where("kept").drop("kept")
