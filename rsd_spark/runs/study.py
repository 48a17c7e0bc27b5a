"""`rsd study`: every method on the same simulated cascades, over a grid of settings."""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rsd_spark.io.read.inputs import EdgeFiles
from rsd_spark.io.read.listing import files_of
from rsd_spark.io.storage.locations import Location, locate, locate_all
from rsd_spark.io.storage.publish import WORK_FOLDER, RunRecord, publishing
from rsd_spark.model.spreading.process import require_room
from rsd_spark.runs.engines import Engine, EngineChoice, Shared, check_paths
from rsd_spark.runs.summary import SummaryRow, summarize, summary_warnings
from rsd_spark.tasks.study.batches import resume_key, run_batches
from rsd_spark.tasks.study.config import locate_config
from rsd_spark.tasks.study.plan import Cell, Study

# A longer table is shown pooled over these columns.
_MOST_SHOWN_ROWS = 60
_POOLED = ("nodes", "infected_fraction", "size", "elapsed")

_log = logging.getLogger("rsd_spark")


class Studied(NamedTuple):
    record: RunRecord
    out: Location
    shown: list[SummaryRow]
    by: list[str]
    pooled: bool


def run_study(
    choice: EngineChoice, study_in: Callable[[Any], Study], config: str, out: str, overwrite: bool
) -> Studied:
    """`study_in` takes the Spark session, or None, that can reach the study's files."""
    study, edges = None, []
    if choice.checks_early([config, out]):
        study = study_in(None)
        edges = [network.origin for network in study.networks if isinstance(network.origin, EdgeFiles)]
        if choice.checks_early(study.edge_paths):
            check_paths([config, *study.edge_paths], out, overwrite)
    began = time.monotonic()
    engine = choice.start([files.path for files in edges], [config, out], edges)
    study = study or study_in(engine.spark)
    target, own_file = locate(out, engine.spark), locate_config(config, engine.spark)
    inputs = [own_file, *locate_all(study.edge_paths, engine.spark)]
    with (
        publishing(target, overwrite, inputs, _resume_key(study, engine)) as draft,
        engine.working(draft.folder),
    ):
        _log.info("Studying %s cascades.", f"{study.cascades:,}")
        networks, described = _shared_networks(engine, study)
        work, trials = draft.folder / WORK_FOLDER, draft.folder / "trials"
        batches, resumed = run_batches(study, work, partial(engine.run_units, study, networks), engine.cores)
        engine.sort_trials(batches, trials)
        by = list(Cell._fields)
        shown = rows = summarize(engine, trials, draft.folder / "summary", by)
        if len(rows) > _MOST_SHOWN_ROWS:
            by = [name for name in by if name not in _POOLED]
            shown = summarize(engine, trials, work / "pooled", by)
        record = RunRecord(
            engine=engine.name,
            settings=study.describe(),
            seed=study.settings.seed,
            inputs={"config": str(own_file), "networks": described},
            counts={
                "cascades": study.cascades,
                "cells": len(rows) // len(study.settings.methods),
                "trials": sum(row["runs"] for row in rows),
                "units": study.units,
                "resumed_units": resumed,
            },
            timings={"total": round(time.monotonic() - began, 3)},
            warnings=_unseen(study, rows) + summary_warnings(rows),
        )
        draft.complete("study", record)
    return Studied(record, target, shown, by, len(shown) < len(rows))


def _resume_key(study: Study, engine: Engine) -> str | None:
    """None with a network in a catalog or behind a connector, where nothing would show a change."""
    files = [files_of(path, engine.spark) for path in study.edge_paths]
    return resume_key(study, (file for own in files for file in own)) if all(files) else None


def _unseen(study: Study, rows: list[SummaryRow]) -> list[str]:
    judged = [row["runs"] for row in rows]
    if judged and min(judged) == study.runs:
        return []
    return ["Some cascades had no listed node, and are left out. The column runs counts the others."]


def _shared_networks(engine: Engine, study: Study) -> tuple[dict[str, Shared], dict[str, object]]:
    """Also how each network's files were read, and its counts."""
    networks: dict[str, Shared] = {}
    described: dict[str, object] = {}
    for network in study.networks:
        if isinstance(network.origin, EdgeFiles):
            _log.info("Reading the network %s.", network.name)
            loaded = engine.load_network(network.origin)
            networks[network.name] = engine.share_network(loaded)
            adjacency = networks[network.name].open().adjacency
            require_room(
                adjacency,
                max(stop.size_on(adjacency.size) or 1 for stop in network.stops),
                network.name,
                max(one.sources or 1 for one in network.scenarios),
            )
            described[network.name] = {
                **loaded.describe(),
                "nodes": adjacency.size,
                "edges": adjacency.n_edges,
            }
    return networks, described
