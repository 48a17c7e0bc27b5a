"""Calibrating on tables in memory."""

from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from rsd_spark.local.inputs import LocalNetwork
from rsd_spark.local.processes import Mapper
from rsd_spark.local.snapshots import LocalSnapshots
from rsd_spark.methods.settings import Settings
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
from rsd_spark.tasks.evaluate import known_sources
from rsd_spark.tasks.extract import Rumors


def calibrate(
    network: LocalNetwork | None,
    tables: dict[str, pa.Table],
    level: float,
    seed: int,
    mapper: Mapper,
    compares: bool = True,
) -> Calibration:
    """`tables` may have `infected`, `truth` and `history`. Comparing methods costs far more than the fit."""
    require_something_to_learn(
        network is not None, *(name in tables for name in ("infected", "truth", "history"))
    )
    history = tables.get("history")
    members = tables.get("infected", history)
    labels = _label_by_truth(members, tables["truth"]) if "truth" in tables else _label_history(history)
    rumors = Rumors(
        network, _named(members, list(labels.sources)).select(["snapshot", "node"]), history=history
    )
    fitting = fitting_for(labels, rumors.given, level, seed)
    snapshots = LocalSnapshots(rumors, seed, only_earlier=True)
    settings = compared_settings(rumors.given, level, seed) if compares else Settings((), seed=seed)
    parts = snapshots.score(settings, partial(describe, settings=settings, given=rumors.given), list, mapper)
    return fit((one for part in parts for one in part), labels, fitting, snapshots.lookalikes)


def _label_by_truth(members: pa.Table, truth: pa.Table) -> Labels:
    rows = set(zip(members["snapshot"].to_pylist(), members["node"].to_pylist(), strict=True))
    sources = known_sources(zip(truth["snapshot"].to_pylist(), truth["source"].to_pylist(), strict=True))
    names = {name for name, _ in rows}
    return labels_of_truth(
        sources, {name: [one for one in sources.get(name, ()) if (name, one) in rows] for name in names}
    )


def _label_history(history: pa.Table) -> Labels:
    rumors = history.group_by("snapshot").aggregate([("infected_at", "min"), ([], "count_all")])
    rumors = rumors.filter(pc.greater(rumors["count_all"], 1))
    latest = rumors.sort_by([("infected_at_min", "descending"), ("snapshot", "ascending")])[:MOST_RUMORS]
    sizes = zip(latest["snapshot"].to_pylist(), latest["count_all"].to_pylist(), strict=True)
    return labels_of_history(_named(history, rumors_to_learn(sizes)))


def _named(rows: pa.Table, snapshots: list[str]) -> pa.Table:
    return rows.filter(pc.is_in(rows["snapshot"], pa.array(snapshots, pa.string())))
