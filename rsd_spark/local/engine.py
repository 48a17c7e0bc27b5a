"""The embedded engine behind the interface that the commands use. Each job loads only what it needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rsd_spark.io.read.inputs import EdgeFiles, survey_edges
from rsd_spark.io.read.streaming import RowStream, usable_cores
from rsd_spark.io.read.survey import Survey
from rsd_spark.io.storage.locations import Location
from rsd_spark.local.inputs import HeldNetwork, NetworkFiles, TableFile
from rsd_spark.model.network.named import network_of
from rsd_spark.tasks.inspect import NetworkCounts, count_components

if TYPE_CHECKING:
    from rsd_spark.methods.settings import Settings
    from rsd_spark.tasks.calibrate.fit import Calibration
    from rsd_spark.tasks.detect import Findings
    from rsd_spark.tasks.evaluate import Matched
    from rsd_spark.tasks.extract import Rumors
    from rsd_spark.tasks.simulate import Simulation
    from rsd_spark.tasks.study.plan import Study


class LocalEngine:
    name = "local"
    spark = None

    def cores(self) -> int:
        return usable_cores()

    def working(self, draft: Location | None = None) -> AbstractContextManager[None]:
        return nullcontext()

    def load_network(self, files: EdgeFiles) -> NetworkFiles:
        return NetworkFiles(RowStream(survey_edges(files), files.skip_malformed, files.separate_files), files)

    def load_table(self, found: Survey, skip_malformed: bool) -> TableFile:
        return TableFile(RowStream(found, skip_malformed))

    def collect(self, table: TableFile) -> pa.Table:
        return table.rows.table()

    def count_network(self, network: NetworkFiles) -> NetworkCounts:
        rows = network.rows.table()
        adjacency, apart = network_of(rows).adjacency, pc.not_equal(rows["src"], rows["dst"])
        edges, proper = len(rows) - rows["dst"].null_count, pc.sum(apart, min_count=0).as_py()
        weightless = (
            pc.sum(pc.and_(apart, pc.equal(rows["weight"], 0)), min_count=0).as_py()
            if network.weighted
            else 0
        )
        degrees = dict(enumerate(np.bincount(np.diff(adjacency.starts)).tolist()))
        return NetworkCounts(edges, edges - proper, weightless, degrees, *count_components(adjacency))

    def detect(
        self, rumors: Rumors[NetworkFiles, TableFile], settings: Settings, folder: Location
    ) -> Findings:
        from rsd_spark.local.detect import detect

        return detect(rumors.converted(lambda network: network, self.collect), settings, folder)

    def calibrate(
        self, network: NetworkFiles | None, tables: Mapping[str, TableFile], level: float, seed: int
    ) -> Calibration:
        from rsd_spark.local.calibrate import calibrate
        from rsd_spark.local.processes import map_in_processes

        return calibrate(
            network,
            {name: table.rows.table() for name, table in tables.items()},
            level,
            seed,
            map_in_processes,
        )

    def share_network(self, network: NetworkFiles) -> HeldNetwork:
        return HeldNetwork(network.whole())

    def simulate(self, network: HeldNetwork, simulation: Simulation, folder: Location) -> int:
        from rsd_spark.local.trials import simulate

        return simulate(network.open(), simulation, folder)

    def evaluate(
        self, network: NetworkFiles | None, detected: Location, truth: TableFile, out: Location
    ) -> Matched:
        from rsd_spark.local.trials import evaluate

        return evaluate(network.whole() if network else None, detected, truth.rows.table(), out)

    def run_units(
        self, study: Study, networks: Mapping[str, HeldNetwork], units: range, tasks: int, out: Location
    ) -> None:
        from rsd_spark.local.trials import run_units

        run_units(study, {name: network.open() for name, network in networks.items()}, units, out)

    def sort_trials(self, batches: Sequence[Location], out: Location) -> None:
        from rsd_spark.local.trials import sort_trials

        sort_trials(batches, out)

    def summarize(
        self, trials: Location, by: Sequence[str], unmeasured: Sequence[str], out: Location
    ) -> None:
        from rsd_spark.local.trials import summarize

        summarize(trials, by, unmeasured, out)
