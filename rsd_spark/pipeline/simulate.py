"""The simulate stage: many cascades on one network, in parallel."""

from collections.abc import Iterator
from dataclasses import dataclass

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from rsd_spark.errors import raising_input_errors, require_whole
from rsd_spark.io.storage.delay_files import resolve_delay
from rsd_spark.model.delays.law import DelayLaw
from rsd_spark.model.spreading.observation import checked_observation
from rsd_spark.model.spreading.process import checked_process
from rsd_spark.pipeline.read.frames import AnyNetwork, spark_network
from rsd_spark.pipeline.runtime.tasks import count_cores, map_batches
from rsd_spark.pipeline.whole_network import ShippedNetwork, ship_network
from rsd_spark.tasks.settings import Delay
from rsd_spark.tasks.simulate import INFECTION_SCHEMA, Simulation, View

_TASKS_PER_CORE = 2
_LEAST_RUNS_PER_TASK = 4


@dataclass(frozen=True)
class Cascades:
    """Three views of `rows`, which has one row for each infected node. Persist it to simulate only once."""

    rows: DataFrame
    _views: dict[str, View]

    @property
    def infected(self) -> DataFrame:
        return self._view("infected")

    @property
    def truth(self) -> DataFrame:
        return self._view("truth")

    @property
    def transmissions(self) -> DataFrame:
        return self._view("transmissions")

    def _view(self, name: str) -> DataFrame:
        columns, where = self._views[name]
        rows = self.rows.where(where) if where else self.rows
        return rows.select(*(F.col(column).alias(own) for own, column in columns.items()))


@raising_input_errors()
def simulate_cascades(
    network: AnyNetwork,
    runs: int,
    *,
    size: int | None = None,
    elapsed: float | None = None,
    source: str | None = None,
    rate: float = 1.0,
    delay: Delay | DelayLaw = "exponential",
    seed: int = 0,
    direction: str | None = None,
    weight: str | None = None,
    recovery_rate: float | None = None,
    sources: int = 1,
    seen: float = 1.0,
    timed: float = 0.0,
    observers: DataFrame | None = None,
) -> Cascades:
    """Spread `runs` rumors, named "0", "1" and so on, each to `size` nodes or for `elapsed` time.

    With no `source`, each run draws one uniformly from the nodes that can reach `size`. `direction` and
    `weight` are for a GraphFrame of your own.
    """
    own = spark_network(network, direction, weight)
    spark = own.rows.sparkSession
    process = checked_process(size, elapsed, resolve_delay(delay, rate, spark), recovery_rate, sources)
    watching = (
        None if observers is None else tuple(str(row.node) for row in observers.select("node").collect())
    )
    simulation = Simulation(
        require_whole("runs", runs), process, seed, source, checked_observation(seen, timed), watching
    )
    return simulate_on(spark, ship_network(own), simulation)


def simulate_on(spark: SparkSession, shipped: ShippedNetwork, simulation: Simulation) -> Cascades:
    def simulate(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        return simulation.batches(
            shipped.open(), (run for batch in batches for run in batch["id"].to_pylist())
        )

    simulation.check(shipped.open())
    tasks = min(_TASKS_PER_CORE * count_cores(spark), -(-simulation.runs // _LEAST_RUNS_PER_TASK))
    return Cascades(
        map_batches(spark.range(0, simulation.runs, 1, tasks), simulate, INFECTION_SCHEMA), simulation.views
    )
