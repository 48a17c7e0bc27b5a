"""The part of a history that touches the snapshots' nodes. The rest is scanned, and never shuffled."""

from contextlib import ExitStack

from pyspark.sql import DataFrame

from rsd_spark.pipeline.runtime.tasks import (
    grouped_by_snapshot,
    held,
    hinted,
    map_batches,
    shuffle_partitions,
)
from rsd_spark.tasks.groups import whole_snapshots
from rsd_spark.tasks.history import APPEARANCES, appearances


def past_rows(history: DataFrame, places: DataFrame, n_places: int, cleanup: ExitStack) -> DataFrame:
    """For each (`snapshot`, `node`) of `places`, that node's `appearances`."""
    places = places.distinct()
    rows = history.join(hinted(places.select("node").distinct(), n_places), "node", "semi")
    touched = held(rows.select("snapshot").distinct(), cleanup)
    # A member's place in a past rumor depends on all of that rumor's rows.
    rumors = grouped_by_snapshot(
        history.join(hinted(touched, touched.count()), "snapshot", "semi"), shuffle_partitions(history)
    )
    found = map_batches(rumors, lambda batches: map(appearances, whole_snapshots(batches)), APPEARANCES)
    return found.join(hinted(places, n_places), "node", "inner")
