"""The calibrate stage: features on Spark, then a small fit on the driver."""

import pickle
from dataclasses import replace

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from rsd_spark.errors import raising_input_errors
from rsd_spark.io.read.columns import ONLY_SNAPSHOT
from rsd_spark.methods.ranking import ComponentScores
from rsd_spark.pipeline.extract.snapshots import extract
from rsd_spark.pipeline.read.frames import (
    AnyNetwork,
    history_rows,
    snapshot_and_node,
    source_pairs,
    spark_network,
)
from rsd_spark.pipeline.runtime.tasks import collected, driver_frame, hinted
from rsd_spark.pipeline.score import score_snapshots
from rsd_spark.tasks.calibrate.describe import compared_settings, describe
from rsd_spark.tasks.calibrate.fit import Calibration, fit, fitting_for
from rsd_spark.tasks.calibrate.labels import (
    MOST_RUMORS,
    Labels,
    labels_of_history,
    labels_of_truth,
    require_something_to_learn,
    rumors_to_learn,
)
from rsd_spark.tasks.extract import NamedSnapshot, Rumors


@raising_input_errors()
def calibrate_ranker(
    network: AnyNetwork | None,
    infected: DataFrame | None = None,
    truth: DataFrame | None = None,
    *,
    level: float = 0.9,
    seed: int = 0,
    history: DataFrame | None = None,
    direction: str | None = None,
) -> Calibration:
    """Fit the `calibrated` method's model, to `infected` and its `truth`, to a `history`, or to both.

    `truth` has `snapshot` and `source`, and `history` has `snapshot`, `node` and `infected_at`. With a
    history the network may be None. `direction` is for a GraphFrame of your own.
    """
    require_something_to_learn(
        network is not None, infected is not None, truth is not None, history is not None
    )
    past = None if history is None else history_rows(history)
    if infected is None or truth is None:
        assert past is not None
        labels, members = _label_history(past)
    else:
        members = snapshot_and_node(infected, "infected list", ONLY_SNAPSHOT)
        labels = _label_by_truth(members, source_pairs(truth))
    rumors = Rumors(None if network is None else spark_network(network, direction), members, history=past)
    given = rumors.given
    fitting = fitting_for(labels, given, level, seed)
    snapshots = extract(
        replace(rumors, infected=_named(members, list(labels.sources))), seed, only_earlier=True
    )
    settings = compared_settings(given, level, seed)

    def finish(named: NamedSnapshot, scored: list[ComponentScores]) -> tuple[bytes]:
        return (pickle.dumps(describe(named, scored, settings, given)),)

    try:
        rows = score_snapshots(snapshots, settings, finish, pa.schema({"described": pa.binary()})).collect()
    finally:
        snapshots.unpersist()
    fitted = fit((pickle.loads(row.described) for row in rows), labels, fitting, snapshots._lookalikes)
    return replace(fitted, _session=members.sparkSession)


def _label_by_truth(members: DataFrame, truth: DataFrame) -> Labels:
    listed = F.collect_set(F.when(F.col("node") == F.col("source"), F.col("source"))).alias("listed")
    facts = (
        members.join(truth, "snapshot", "left").groupBy("snapshot").agg(F.count("source"), listed).collect()
    )
    return labels_of_truth({name for name, known, _ in facts if known}, {name: own for name, _, own in facts})


def _label_history(history: DataFrame) -> tuple[Labels, DataFrame]:
    """Only the rumors to learn from reach the driver, and they are bounded."""
    rumors = history.groupBy("snapshot").agg(F.min("infected_at").alias("began"), F.count("*").alias("rows"))
    latest = rumors.where("rows > 1").orderBy(F.desc("began"), "snapshot").limit(MOST_RUMORS).collect()
    rows = collected(_named(history, rumors_to_learn((row.snapshot, row.rows) for row in latest)))
    return labels_of_history(rows), driver_frame(history.sparkSession, rows.select(["snapshot", "node"]))


def _named(frame: DataFrame, snapshots: list[str]) -> DataFrame:
    names = driver_frame(frame.sparkSession, pa.table({"snapshot": pa.array(snapshots, pa.string())}))
    return frame.join(hinted(names, len(snapshots)), "snapshot", "semi")
