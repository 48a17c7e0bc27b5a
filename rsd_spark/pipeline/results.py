"""Reading many finished results as one table."""

import os
from functools import reduce

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import locate
from rsd_spark.io.storage.results import Finished, finished_results
from rsd_spark.pipeline.runtime.stored_tables import read_frame


def read_results(spark: SparkSession, path: str | os.PathLike[str], table: str = "estimates") -> DataFrame:
    """One table of every finished result that a folder or a glob such as `sources/day=*` names.

    Folders named like `day=2026-03-01` give text columns, and `result` is the folder. A result is read whole
    even while it is being replaced, and unfinished ones are left out.
    """
    pattern = locate(path, spark)
    found = finished_results(pattern)
    if not (holding := [one for one in found if table in one.record["contents"]]):
        raise InputError(f"{pattern} names no finished result with a table {table!r}. Check the path.")
    frames = [_labelled(spark, one, table) for one in holding]
    # Spark has listed the files by now, and will fail rather than pass over one that goes.
    if any(one.has_changed() for one in holding):
        return read_results(spark, path, table)
    return reduce(lambda first, second: first.unionByName(second, allowMissingColumns=True), frames)


def _labelled(spark: SparkSession, result: Finished, table: str) -> DataFrame:
    labels = {**result.labels, "result": str(result.folder)}
    frame = read_frame(spark, [result.whole / table])
    return frame.withColumns(
        {name: F.lit(value) for name, value in labels.items() if name not in frame.columns}
    )
