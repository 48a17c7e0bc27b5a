"""`rsd simulate`: rumors with known sources, ready for `detect` and `evaluate`."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rsd_spark.io.storage.locations import Location, locate, locate_all
from rsd_spark.io.storage.publish import RunRecord, publishing
from rsd_spark.runs.engines import EngineChoice, check_paths
from rsd_spark.runs.inputs import InputFiles, open_inputs
from rsd_spark.tasks.simulate import Simulation


def run_simulate(
    choice: EngineChoice,
    files: InputFiles,
    simulation_in: Callable[[Any], Simulation],
    delay: str,
    out: str,
    overwrite: bool,
) -> tuple[RunRecord, Location]:
    """`simulation_in` takes the Spark session, or None, that can reach the file that `delay` may name."""
    if choice.checks_early([*files.paths, delay, out]):
        simulation_in(None)
        check_paths(files.paths, out, overwrite)
    began = time.monotonic()
    engine = choice.start(files.paths, [delay, out], [files.edges] if files.edges else [])
    simulation, target = simulation_in(engine.spark), locate(out, engine.spark)
    with (
        publishing(target, overwrite, locate_all(files.paths, engine.spark)) as draft,
        engine.working(draft.folder),
    ):
        inputs = open_inputs(engine, files)
        if "observers" in inputs.tables:
            observers = engine.collect(inputs.tables["observers"])["node"].to_pylist()
            simulation = replace(simulation, observers=tuple(observers))
        network = engine.share_network(inputs.network)
        ready, adjacency = time.monotonic(), network.open().adjacency
        infected = engine.simulate(network, simulation, draft.folder)
        record = RunRecord(
            engine=engine.name,
            settings=simulation.describe(),
            seed=simulation.seed,
            inputs=inputs.describe(),
            counts={
                "snapshots": simulation.runs,
                "infected": infected,
                "nodes": adjacency.size,
                "edges": adjacency.n_edges,
            },
            timings={"load": round(ready - began, 3), "total": round(time.monotonic() - began, 3)},
            warnings=[],
        )
        draft.complete("simulate", record)
    return record, target
