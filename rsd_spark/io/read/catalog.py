"""Inputs that Spark reads for us: a catalog's tables, and those of a lake's own connector."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import pyarrow as pa

from rsd_spark.errors import InputError
from rsd_spark.io.read.lakes import NeedsConnector
from rsd_spark.io.read.reading import SAMPLE_ROWS, Sample
from rsd_spark.io.read.typed import sample_of, sampled_names
from rsd_spark.io.storage.locations import TABLE_PREFIX

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


def open_catalog_table(path: str, spark: SparkSession | None) -> DataFrame:
    if spark is None:
        raise InputError(f"{path} names a catalog's table, which only Spark can read. Pass --engine spark.")
    try:
        # Spark parses this as a name and never as a query.
        table = spark.table(path.removeprefix(TABLE_PREFIX))
        return table.select(*map(quoted, table.columns))  # Connect looks a name up only when asked
    except Exception as error:  # PySpark's own types cannot be imported below the engines
        raise InputError(
            f"Spark cannot open {path} ({_cause(error)}). Check the name, and the session's catalog: "
            "a Hive metastore needs spark.sql.catalogImplementation=hive."
        ) from error


def open_with_connector(need: NeedsConnector, spark: SparkSession) -> DataFrame:
    try:
        table = spark.read.format(need.format).load(need.folder.uri)
        return table.select(*map(quoted, table.columns))
    except Exception as error:
        if re.search("DATA_SOURCE_NOT_FOUND|Failed to find (the )?data source", str(error)):
            raise need from None
        raise InputError(
            f"The {need.format} connector cannot open {need.folder} ({_cause(error)})."
        ) from error


def sample_table(table: DataFrame, where: str) -> tuple[Sample, dict[str, str]]:
    """Its first rows, and each column's type."""
    types = {name: re.sub(r"^(binary|(var)?char\(\d+\))$", "string", kind) for name, kind in table.dtypes}
    read = sampled_names(types)
    rows = table.select(*map(quoted, read)).take(SAMPLE_ROWS + 1)
    if not rows:
        raise InputError(f"{where} has no rows. Check the table.")
    first = pa.table({name: [row[at] for row in rows] for at, name in enumerate(read)})
    return sample_of(first, list(types), where), types


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _cause(error: Exception) -> str:
    return str(getattr(error, "java_exception", error)).strip().splitlines()[0].partition(". ")[0][:200]
