"""Writing and reading a result's tables, where the executors may not see the driver's disk."""

import os
import uuid
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, Observation, SparkSession
from pyspark.sql import functions as F

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import LocalLocation, Location, is_connect
from rsd_spark.io.storage.tables import parts_of, read_table, writing_table
from rsd_spark.pipeline.runtime.session import is_one_machine
from rsd_spark.pipeline.runtime.tasks import (
    arrow_schema,
    count_cores,
    driver_frame,
    map_tables,
    packed,
    unpacked,
)


def require_shared(spark: SparkSession, draft: Location) -> None:
    """Before any work. Spark itself would write on each executor's own disk, and call that a success."""
    if not _may_be_unshared(spark, draft):
        return
    mark = draft / f"_{uuid.uuid4().hex}"
    path, tasks = str(mark), count_cores(spark)

    def look(_: pa.Table) -> pa.Table:
        return pa.table({"seen": [os.path.exists(path)]})

    mark.write(b"")
    try:
        answers = map_tables(spark.range(0, tasks, 1, tasks), look, pa.schema({"seen": pa.bool_()})).collect()
    finally:
        mark.remove()
    if not all(row.seen for row in answers):
        raise _unshared(draft.parent)


def write_frame(frame: DataFrame, table: Location) -> None:
    """It replaces what an interrupted attempt left there."""
    spark = frame.sparkSession
    if _is_on_client(spark, table):
        schema = arrow_schema(frame)
        with writing_table(table, schema) as writer:
            for rows in unpacked(packed(frame)):
                writer.write(rows.cast(schema))
    elif _may_be_unshared(spark, table):
        # An executor that joined after `require_shared` may still lack the mount.
        written = Observation()
        frame.observe(written, F.count(F.lit(1)).alias("rows")).write.mode("overwrite").parquet(table.uri)
        if sum(pq.read_metadata(str(part)).num_rows for part in parts_of(table)) != written.get["rows"]:
            raise _unshared(table.parent.parent)
    else:
        frame.write.mode("overwrite").parquet(table.uri)
    if not parts_of(table):
        raise _unshared(table.parent.parent)


def read_frame(spark: SparkSession, tables: Sequence[Location]) -> DataFrame:
    if _is_on_client(spark, tables[0]):
        return driver_frame(spark, pa.concat_tables(map(read_table, tables)))
    return spark.read.parquet(*(table.literal_pattern for table in tables))


def _is_on_client(spark: SparkSession, place: Location) -> bool:
    return isinstance(place, LocalLocation) and is_connect(spark)


def _may_be_unshared(spark: SparkSession, place: Location) -> bool:
    return isinstance(place, LocalLocation) and not is_connect(spark) and not is_one_machine(spark)


def _unshared(folder: Location) -> InputError:
    return InputError(
        f"The executors and the driver do not share {folder}, so rows would be lost. "
        "Give --out a folder on a shared mount, on HDFS or on an object store."
    )
