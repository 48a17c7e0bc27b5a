"""Running a task's function on a DataFrame, and getting Arrow to and from the driver."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack

import pyarrow as pa
from pyspark.sql import DataFrame, Row, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from rsd_spark.errors import TASK_ERROR_END, TASK_ERROR_START, InputError
from rsd_spark.io.storage.locations import is_connect

Task = Callable[[Iterator[pa.RecordBatch]], Iterable[pa.RecordBatch | pa.Table]]

# A 2 GB driver can build the few tables of this size that one join needs.
MOST_BROADCAST_ROWS = 2_000_000
_ROWS_IN_A_BATCH = 10_000
_ROWS_IN_AN_UPLOAD = 250_000
_BYTES_IN_A_REQUEST = 128 << 20
_MOST_CORES = 100_000


def map_batches(frame: DataFrame, task: Task, schema: pa.Schema) -> DataFrame:
    """A task's InputError is marked, so that `raising_input_errors` finds it inside Spark's exception."""

    def marked(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        try:
            for rows in task(batches):
                yield from rows.to_batches(_ROWS_IN_A_BATCH) if isinstance(rows, pa.Table) else [rows]
        except InputError as error:
            raise InputError(f"{TASK_ERROR_START}{error}{TASK_ERROR_END}") from None

    return frame.mapInArrow(marked, from_arrow_schema(schema))


def map_tables(
    frame: DataFrame, task: Callable[[pa.Table], pa.Table | pa.RecordBatch], schema: pa.Schema
) -> DataFrame:
    """For a task that can take any batch on its own."""
    return map_batches(frame, lambda batches: (task(pa.table(batch)) for batch in batches), schema)


def arrow_schema(frame: DataFrame) -> pa.Schema:
    return pa.schema([field.with_nullable(True) for field in to_arrow_schema(frame.schema)])


def grouped_by_snapshot(frame: DataFrame, partitions: int, snapshots: int | None = None) -> DataFrame:
    """As `tasks.groups` takes it. The count is explicit, or adaptive execution would merge costly tasks."""
    if snapshots == 1:
        return frame.repartition(1)
    return frame.repartition(min(partitions, snapshots or partitions), "snapshot").sortWithinPartitions(
        "snapshot"
    )


def shuffle_partitions(frame: DataFrame) -> int:
    return int(frame.sparkSession.conf.get("spark.sql.shuffle.partitions") or 1)


def packed(frame: DataFrame) -> DataFrame:
    """Each Arrow batch as one row, because rows reach the driver one by one."""
    return map_tables(
        frame, lambda rows: pa.table({"batch": [_serialized(rows)]}), pa.schema({"batch": pa.binary()})
    )


def unpacked(frame: DataFrame) -> Iterator[pa.Table]:
    return (_deserialized(bytes(row.batch)) for row in streamed(frame))


def streamed(frame: DataFrame) -> Iterator[Row]:
    """In order, and never all in memory. The bulk of a row is in its column `batch`."""
    if not is_connect(frame.sparkSession):
        # The RDD's iterator, because under the DataFrame's the JVM keeps every partition that it has sent.
        yield from frame.rdd.toLocalIterator(prefetchPartitions=True)
        return
    # A Connect server gathers the whole answer to a request, up to spark.driver.maxResultSize.
    with ExitStack() as cleanup:
        kept = held(frame.withColumn("partition", F.spark_partition_id()), cleanup)
        sizes = sorted(kept.groupBy("partition").agg(F.sum(F.length("batch"))).collect())
        first = waiting = 0
        for partition, size in sizes:
            waiting += size
            if waiting >= _BYTES_IN_A_REQUEST or partition == sizes[-1][0]:
                yield from kept.where(F.col("partition").between(first, partition)).collect()
                first, waiting = partition + 1, 0


def held(frame: DataFrame, cleanup: ExitStack) -> DataFrame:
    cleanup.callback(frame.unpersist)
    return frame.persist()


def fits_broadcast(rows: int) -> bool:
    return rows <= MOST_BROADCAST_ROWS


def hinted(frame: DataFrame, rows: int) -> DataFrame:
    """Broadcast in a join if it has few enough rows. Forced on more, the join would fail."""
    return F.broadcast(frame) if fits_broadcast(rows) else frame


def count_cores(spark: SparkSession) -> int:
    if is_connect(spark):  # which has no context to ask, but cuts a range in as many partitions
        return spark.range(_MOST_CORES).select(F.spark_partition_id()).distinct().count()
    return spark.sparkContext.defaultParallelism


def collected(frame: DataFrame) -> pa.Table:
    schema = arrow_schema(frame)
    parts = (_deserialized(bytes(row.batch)).cast(schema) for row in packed(frame).collect())
    return pa.concat_tables([schema.empty_table(), *parts])


def driver_frame(spark: SparkSession, rows: pa.Table) -> DataFrame:
    """Rows from the driver, sent as Arrow."""
    schema = from_arrow_schema(rows.schema)
    if not len(rows):
        return spark.createDataFrame([], schema)
    if is_connect(spark):
        return _uploaded(spark, rows)
    settings = {
        "spark.sql.execution.arrow.pyspark.enabled": "true",
        # A local relation would be evaluated, row by row, each time a query is planned.
        "spark.sql.execution.arrow.localRelationThreshold": "0",
    }
    before = {name: spark.conf.get(name, None) for name in settings}
    try:
        for name, value in settings.items():
            spark.conf.set(name, value)
        return spark.createDataFrame(rows.to_pandas(), schema)
    finally:
        for name, old in before.items():
            spark.conf.unset(name) if old is None else spark.conf.set(name, old)


def _uploaded(spark: SparkSession, rows: pa.Table) -> DataFrame:
    """Packed, which keeps every type as it is, and needs no setting that a managed server might refuse."""
    schema = pa.schema(
        [field.with_nullable(True) for field in to_arrow_schema(from_arrow_schema(rows.schema))]
    )
    starts = range(0, len(rows), _ROWS_IN_AN_UPLOAD)
    parts = [(_serialized(rows.slice(start, _ROWS_IN_AN_UPLOAD).cast(schema), "zstd"),) for start in starts]
    return map_batches(
        spark.createDataFrame(parts, "batch binary"),
        lambda batches: (_deserialized(data.as_py()) for batch in batches for data in batch["batch"]),
        schema,
    )


def _serialized(rows: pa.Table, compression: str | None = None) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(
        sink, rows.schema, options=pa.ipc.IpcWriteOptions(compression=compression)
    ) as writer:
        writer.write_table(rows)
    return sink.getvalue().to_pybytes()


def _deserialized(data: bytes) -> pa.Table:
    return pa.ipc.open_stream(data).read_all()
