"""Hubs that lie in many snapshots, whose neighbours would otherwise be copied to each.

A boundary node that only a snapshot's hubs touch matters only by its `ties`: which of them it touches, and
which way. So one stand-in with a count of `copies` takes the place of all that have the same ties.
"""

from contextlib import ExitStack

from graphframes import GraphFrame
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from rsd_spark.pipeline.read.frames import SparkNetwork
from rsd_spark.pipeline.runtime.tasks import held, hinted

# A node is a hub when it is in this many snapshots, and listing its neighbours for each takes this many rows.
HUB_SNAPSHOTS = 4
HUB_ROWS = 5_000_000


def may_have_hubs(network: SparkNetwork, snapshots: int) -> bool:
    """Weights that were added up in another order would change a score's last digits."""
    few_rows = network.origin is not None and network.origin.most_rows * snapshots < HUB_ROWS
    return snapshots >= HUB_SNAPSHOTS and not network.weighted and not few_rows


def find_hubs(network: SparkNetwork, pairs: DataFrame, places: DataFrame) -> DataFrame:
    popular = places.groupBy("node").count().where(F.col("count") >= HUB_SNAPSHOTS)
    edges = pairs.select(F.col("node").alias("src"), F.col("neighbour").alias("dst")).where("src != dst")
    degrees = GraphFrame(network.vertices, edges).outDegrees.toDF("node", "degree")
    return degrees.join(popular, "node").where(F.col("degree") * F.col("count") >= HUB_ROWS).select("node")


def rows_around_hubs(
    pairs: DataFrame, places: DataFrame, n_places: int, hubs: DataFrame, cleanup: ExitStack
) -> DataFrame:
    """As `pairs` joined with `places`, with stand-ins among the hubs' neighbours."""
    hubs = hinted(hubs, hubs.count())
    listed = pairs.join(hubs, "node", "anti").join(hinted(places, n_places), "node")
    # A snapshot's team is the hubs that it holds.
    teams = (
        places.join(hubs, "node", "semi").groupBy("snapshot").agg(_sorted_set(F.col("node")).alias("team"))
    )
    tie = F.struct(*(name for name in pairs.columns if name != "neighbour"))
    of_hubs = pairs.join(hubs, "node", "semi").where("node != neighbour")
    neighbours = held(of_hubs.groupBy("neighbour").agg(_sorted_set(tie).alias("ties")), cleanup)

    touched = listed.select("snapshot", "neighbour").union(places.select("snapshot", "node")).distinct()
    named = _within_team(touched.join(neighbours, "neighbour").join(teams, "snapshot"))
    everyone = _counted_for_teams(neighbours, teams.select("team").distinct()).join(teams, "team")
    counts = everyone.select("snapshot", "ties", "copies").union(named.select("snapshot", "ties", F.lit(-1)))
    stand_ins = counts.groupBy("snapshot", "ties").agg(F.sum("copies").alias("copies")).where("copies > 0")
    stand_in = F.sha2(F.to_json("ties"), 256).alias("neighbour")
    return listed.unionByName(named.select("snapshot", "neighbour", F.inline("ties"))).unionByName(
        stand_ins.select("snapshot", stand_in, "copies", F.inline("ties")), allowMissingColumns=True
    )


def _counted_for_teams(neighbours: DataFrame, teams: DataFrame) -> DataFrame:
    """`team`, `ties` and `copies`. Snapshots with the same team share this work."""
    kinds = neighbours.groupBy("ties").agg(F.count("*").alias("copies"))
    by_hub = kinds.withColumn("hub", F.explode(F.array_distinct("ties.node")))
    met = _within_team(by_hub.join(teams.withColumn("hub", F.explode("team")), "hub"))
    once = met.where(F.col("hub") == F.col("ties")[0]["node"])
    return once.groupBy("team", "ties").agg(F.sum("copies").alias("copies"))


def _within_team(rows: DataFrame) -> DataFrame:
    ties = F.expr("filter(ties, tie -> array_contains(team, tie.node))")
    return rows.withColumn("ties", ties).where(F.size("ties") > 0)


def _sorted_set(values: Column) -> Column:
    return F.sort_array(F.collect_set(values))
