"""The Spark stages behind the interface that the commands use."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from rsd_spark.errors import raising_input_errors
from rsd_spark.io.read.inputs import EdgeFiles
from rsd_spark.io.read.survey import Survey
from rsd_spark.io.storage.locations import Location, is_connect
from rsd_spark.methods.settings import Settings
from rsd_spark.pipeline.calibrate import calibrate_ranker
from rsd_spark.pipeline.detect import detect_with
from rsd_spark.pipeline.evaluate import evaluate_detections
from rsd_spark.pipeline.extract.snapshots import extract
from rsd_spark.pipeline.inspect import count_network
from rsd_spark.pipeline.read.frames import spark_network
from rsd_spark.pipeline.read.load import LoadedNetwork, LoadedTable, load_edge_files, load_table
from rsd_spark.pipeline.runtime.jobs import ClassicJobs, ConnectJobs
from rsd_spark.pipeline.runtime.session import is_running, start_spark
from rsd_spark.pipeline.runtime.stored_tables import read_frame, require_shared, write_frame
from rsd_spark.pipeline.runtime.tasks import collected, count_cores, map_batches
from rsd_spark.pipeline.simulate import simulate_on
from rsd_spark.pipeline.summary import summarize
from rsd_spark.pipeline.whole_network import ShippedNetwork, ship_network
from rsd_spark.progress import progress
from rsd_spark.tasks.calibrate.fit import Calibration
from rsd_spark.tasks.detect import Findings, tables_of
from rsd_spark.tasks.evaluate import Matched
from rsd_spark.tasks.extract import Rumors
from rsd_spark.tasks.inspect import NetworkCounts
from rsd_spark.tasks.simulate import Simulation
from rsd_spark.tasks.study.plan import Cell, Study
from rsd_spark.tasks.study.trials import STUDY_SCHEMA, trial_batches


class SparkEngine:
    name = "spark"

    def __init__(self, master: str | None, remote: str | None = None, environment: str | None = None) -> None:
        owns_session = not is_running()
        self.spark = start_spark(master, remote=remote, environment=environment)
        self._jobs = (
            ConnectJobs(self.spark) if is_connect(self.spark) else ClassicJobs(self.spark, owns_session)
        )

    def cores(self) -> int:
        return count_cores(self.spark)

    @contextmanager
    def working(self, draft: Location | None = None) -> Iterator[None]:
        """After an interrupt the jobs would go on, and write into the draft while it is being removed."""
        try:
            with raising_input_errors():
                if draft is not None:
                    require_shared(self.spark, draft)
                yield
        except BaseException as error:
            if _is_interrupt(error):
                with suppress(Exception):  # the same signal may have ended the JVM
                    self._jobs.cancel()
            raise

    def load_network(self, files: EdgeFiles) -> LoadedNetwork:
        return load_edge_files(self.spark, files)

    def load_table(self, found: Survey, skip_malformed: bool) -> LoadedTable:
        return load_table(self.spark, found, skip_malformed)

    def collect(self, table: LoadedTable) -> pa.Table:
        return collected(table.frame)

    def count_network(self, network: LoadedNetwork) -> NetworkCounts:
        with self._showing("Counting nodes, edges and components"):
            return count_network(spark_network(network))

    def detect(
        self, rumors: Rumors[LoadedNetwork, LoadedTable], settings: Settings, folder: Location
    ) -> Findings:
        frames = rumors.converted(spark_network, lambda table: table.frame)
        with self._showing("Extracting the snapshots and scoring their candidates"):
            found, findings = detect_with(extract(frames, settings.seed), settings)
        try:
            for table in tables_of(settings, frames.given):
                write_frame(getattr(found, table), folder / table)
        finally:
            found.unpersist()
        return findings

    def calibrate(
        self, network: LoadedNetwork | None, tables: Mapping[str, LoadedTable], level: float, seed: int
    ) -> Calibration:
        infected, truth, history = (
            tables[name].frame if name in tables else None for name in ("infected", "truth", "history")
        )
        with self._showing("Computing the features, and fitting"):
            return calibrate_ranker(network, infected, truth, level=level, seed=seed, history=history)

    def share_network(self, network: LoadedNetwork) -> ShippedNetwork:
        with self._showing("Reading the network"):
            return ship_network(spark_network(network))

    def simulate(self, network: ShippedNetwork, simulation: Simulation, folder: Location) -> int:
        cascades = simulate_on(self.spark, network, simulation)
        with _persisted(cascades.rows), self._showing("Spreading"):
            for table in simulation.views:
                write_frame(getattr(cascades, table), folder / table)
            return cascades.infected.count()

    def evaluate(
        self, network: LoadedNetwork | None, detected: Location, truth: LoadedTable, out: Location
    ) -> Matched:
        with self._showing("Evaluating"):
            found = evaluate_detections(
                network, self._read(detected / "scores"), self._read(detected / "estimates"), truth.frame
            )
            # Sorting samples its input first, which would measure every distance twice.
            with _persisted(found.trials) as trials:
                write_frame(trials.orderBy(F.length("snapshot"), "snapshot", "method"), out)
        return Matched(found.snapshots, found.without_truth, found.without_estimate)

    def run_units(
        self, study: Study, networks: Mapping[str, ShippedNetwork], units: range, tasks: int, out: Location
    ) -> None:
        def run(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            opened = {name: network.open() for name, network in networks.items()}
            return trial_batches(
                study, opened, (unit for batch in batches for unit in batch["id"].to_pylist())
            )

        trials = map_batches(self.spark.range(units.start, units.stop, 1, tasks), run, STUDY_SCHEMA)
        write_frame(trials, out)

    def sort_trials(self, batches: Sequence[Location], out: Location) -> None:
        trials = self._read(*batches).orderBy(*Cell._fields, F.length("snapshot"), "snapshot", "method")
        write_frame(trials, out)

    def summarize(
        self, trials: Location, by: Sequence[str], unmeasured: Sequence[str], out: Location
    ) -> None:
        write_frame(summarize(self._read(trials).drop(*unmeasured), by), out)

    def _read(self, *tables: Location) -> DataFrame:
        return read_frame(self.spark, tables)

    def _showing(self, activity: str) -> AbstractContextManager[None]:
        return progress(activity, self._jobs.tasks)


def _is_interrupt(error: BaseException | None) -> bool:
    """Py4J may have wrapped it in an error of its own."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _is_interrupt(error.__context__))


@contextmanager
def _persisted(frame: DataFrame) -> Iterator[DataFrame]:
    try:
        yield frame.persist()
    finally:
        frame.unpersist()
