"""The load stage: users' files as a GraphFrame and DataFrames.

Loading samples the files on the driver. A malformed row is found later, by the job that scans it, and
`rsd_spark.errors.input_error_within` recovers the message from that job's error.
"""

import math
import os
from dataclasses import dataclass, replace
from functools import cached_property

import pyarrow as pa
from graphframes import GraphFrame
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from rsd_spark.io.read.columns import CANDIDATES, TRUTH
from rsd_spark.io.read.forms import Form
from rsd_spark.io.read.graph_files import GraphFile
from rsd_spark.io.read.inputs import EdgeFiles, settle_mark, survey_edges, survey_history, survey_infected
from rsd_spark.io.read.kept_networks import KeptNetwork
from rsd_spark.io.read.survey import InputFacts, Survey, survey_input
from rsd_spark.pipeline.read.scan import Scan, scan
from rsd_spark.pipeline.runtime.tasks import collected, driver_frame, hinted, map_tables
from rsd_spark.tasks.missing_ids import some_ids

_Path = str | os.PathLike[str]
_SAMPLED_NODES = 20_000


@dataclass
class _Loaded:
    _survey: Survey
    _scan: Scan

    @cached_property
    def _skipped_rows(self) -> int:
        skipped = self._scan.count_skipped()
        skipped.warn()
        return skipped.rows

    def describe(self) -> InputFacts:
        """What was understood, as JSON values. With `skip_malformed`, the first call costs a scan."""
        return self._survey.describe(self._skipped_rows)


@dataclass
class LoadedTable(_Loaded):
    frame: DataFrame

    def members(self, among: list[str] | None = None) -> pa.Table:
        """A list's `snapshot` and `node`, on the driver."""
        rows = self.frame.select("snapshot", "node")
        return collected(rows if among is None else _among(rows, "node", among))


@dataclass
class LoadedNetwork(_Loaded):
    """`graph.edges` has the file's rows as they are, repeats and self-loops included.

    `declared` has the `id` of each node that the file lists without an edge, if there are any.
    """

    graph: GraphFrame
    declared: DataFrame | None
    _files: EdgeFiles

    def describe(self) -> InputFacts:
        return self._files.describe(self._survey, self._skipped_rows)

    @property
    def most_rows(self) -> float:
        """A guess from the files' size, which only steers the plan."""
        return sum(file.size() for file in self._survey.files) or math.inf

    def kept(self, direction: str) -> KeptNetwork | None:
        return KeptNetwork.of(replace(self._files, direction=direction), self._scan.rows.sparkSession)

    def known(self, ids: list[str]) -> list[str]:
        """Those of these ids that are nodes. It costs a scan."""
        ends = self._scan.rows.select(F.explode(F.array("src", "dst")).alias("id"))
        return collected(_among(ends, "id", ids).distinct())["id"].to_pylist()

    def some_nodes(self) -> list[str]:
        spread = map_tables(self._scan.rows, some_ids, pa.schema({"id": pa.string()}))
        return list({row.id for row in spread.take(_SAMPLED_NODES)})

    def lookalikes(self, missing: list[str]) -> list[str]:
        from rsd_spark.pipeline.read.frames import spark_network  # which imports this module

        return spark_network(self).lookalikes(missing)


def _among(rows: DataFrame, column: str, ids: list[str]) -> DataFrame:
    wanted = driver_frame(rows.sparkSession, pa.table({column: pa.array(ids, pa.string())}))
    return rows.join(hinted(wanted, len(ids)), column, "left_semi").select(*rows.columns)


def load_network(
    spark: SparkSession,
    path: _Path,
    *,
    columns: str | None = None,
    skip_malformed: bool = False,
    separate_files: bool = False,
    direction: str = "none",
    weight: str | None = None,
    format: str | None = None,
) -> LoadedNetwork:
    """Read a file, folder, glob or `table:NAME` of edges, with no shuffle.

    `columns` is "A,B": names, or positions from 1. With `separate_files`, each id becomes `FILE:ID`. The
    later stages follow `direction`, and take each edge's rate from the column `weight`. `format` is
    "edge-list", "adjacency-list" or "adjacency-matrix", for a file that could be either.
    """
    return load_edge_files(
        spark, EdgeFiles(os.fspath(path), columns, skip_malformed, separate_files, direction, weight, format)
    )


def load_edge_files(spark: SparkSession, files: EdgeFiles) -> LoadedNetwork:
    found = survey_edges(files, spark)
    read = scan(spark, found, files.skip_malformed, files.separate_files)
    vertices = read.rows.select(F.explode(F.array("src", "dst")).alias("id")).dropna().distinct()
    graph = GraphFrame(vertices, read.rows.where(F.col("dst").isNotNull()))
    lone = any(_gives_lone_nodes(form) for form, _ in found.groups)
    declared = read.rows.where(F.col("dst").isNull()).select(F.col("src").alias("id")) if lone else None
    return LoadedNetwork(found, read, graph, declared, files)


def _gives_lone_nodes(form: Form) -> bool:
    if isinstance(form.shape, GraphFile):
        return bool(form.shape.isolated)
    return bool(form.reading.optional_ends) or form.reading.has_missing_ends


def load_infected(
    spark: SparkSession,
    path: _Path,
    *,
    skip_malformed: bool = False,
    times: bool = False,
    states: bool = False,
    node_column: str | None = None,
) -> LoadedTable:
    """`snapshot` ("0" if the file has none), `node`, and `elapsed` (null if unknown).

    `times` adds `infected_at` and `observed_at`, and `states` adds `state`: I, R or null.
    """
    found = survey_infected(os.fspath(path), spark, times=times, states=states, node_column=node_column)
    # There is no network here to show that the list holds all of it.
    return load_table(spark, settle_mark(found, lambda: False), skip_malformed)


def load_truth(spark: SparkSession, path: _Path, *, skip_malformed: bool = False) -> LoadedTable:
    """`snapshot` ("0" if the file has none) and `source`."""
    return load_table(spark, survey_input(path, TRUTH, spark), skip_malformed)


def load_candidates(spark: SparkSession, path: _Path, *, skip_malformed: bool = False) -> LoadedTable:
    """`snapshot` (null for a suspect in every snapshot) and `node`."""
    return load_table(spark, survey_input(path, CANDIDATES, spark), skip_malformed)


def load_history(spark: SparkSession, path: _Path, *, skip_malformed: bool = False) -> LoadedTable:
    """`snapshot`, `node` and `infected_at`: a number as it stands, or a timestamp as seconds since 1970."""
    return load_table(spark, survey_history(os.fspath(path), spark), skip_malformed)


def load_table(spark: SparkSession, found: Survey, skip_malformed: bool) -> LoadedTable:
    read = scan(spark, found, skip_malformed)
    return LoadedTable(found, read, read.rows)
