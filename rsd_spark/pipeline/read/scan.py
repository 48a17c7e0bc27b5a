"""Reading surveyed files with Spark, which hands their records to the parser that both engines share."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial, reduce
from operator import and_
from urllib.parse import unquote

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from rsd_spark.io.read.catalog import quoted
from rsd_spark.io.read.forms import Form
from rsd_spark.io.read.graph_files import GraphFile
from rsd_spark.io.read.listing import folder_values
from rsd_spark.io.read.rows import RowParser, Skipped, graph_rows, row_schema
from rsd_spark.io.read.streaming import RowStream
from rsd_spark.io.read.survey import Survey
from rsd_spark.io.read.typed import Typed
from rsd_spark.io.storage.locations import Location
from rsd_spark.pipeline.read.integer_ends import near_nodes
from rsd_spark.pipeline.read.records import FILE, only_on_client, records_of
from rsd_spark.pipeline.runtime.tasks import driver_frame, map_batches
from rsd_spark.tasks.records import batch_of, schema_of


@dataclass
class Scan:
    """Its rows are those of `row_schema`."""

    # All the rows, given None. Given a few of a network's nodes, it may leave out edges that touch none.
    rows_near: Callable[[DataFrame | None], DataFrame]
    count_skipped: Callable[[], Skipped]  # it costs a scan, where rows may be skipped

    def __post_init__(self) -> None:
        self.rows = self.rows_near(None)


def scan(spark: SparkSession, found: Survey, skip_malformed: bool, separate_files: bool = False) -> Scan:
    if only_on_client(spark, found):
        # The stream has warned of what it skipped, so there is no example to show again.
        stream = RowStream(found, skip_malformed, separate_files)
        return _held_scan(driver_frame(spark, stream.table()), Skipped(stream.skipped_rows))
    scans = []
    for form, files in found.groups:
        for group in [[file] for file in files] if separate_files else [files]:
            part = _scan_group(spark, found, form, group, skip_malformed)
            scans.append(_with_prefix(part, found, group[0]) if separate_files else part)
    return Scan(
        lambda nodes: reduce(
            lambda first, second: first.union(second), [one.rows_near(nodes) for one in scans]
        ),
        lambda: reduce(Skipped.joined, (part.count_skipped() for part in scans)),
    )


def _held_scan(rows: DataFrame, skipped: Skipped) -> Scan:
    return Scan(lambda _: rows, lambda: skipped)


def _with_prefix(part: Scan, found: Survey, file: Location) -> Scan:
    prefix = F.lit(found.id_prefix(file))
    rows = part.rows.withColumns({end: F.concat(prefix, end) for end in found.spec.required})
    return Scan(lambda _: rows, part.count_skipped)


def _scan_group(spark: SparkSession, found: Survey, form: Form, files: list[Location], skip: bool) -> Scan:
    if isinstance(form.shape, GraphFile):
        table, skipped = graph_rows(found, form, files[0], skip)
        return _held_scan(driver_frame(spark, table), skipped)
    records, sound = records_of(spark, found, form, files), None
    if _has_plain_ends(found, form):
        sound, records = _split_sound_edges(records, form)
    parse = partial(_parse, RowParser.of(found, form, skip), str(files[0]) if files else found.name)
    rows = map_batches(records, lambda batches: (rows for rows, _ in parse(batches)), row_schema(found.spec))

    def rows_near(nodes: DataFrame | None) -> DataFrame:
        if sound is None:
            return rows
        kept = sound if nodes is None else near_nodes(sound, nodes)
        return kept.select(*(F.col(end).cast("string") for end in ("src", "dst"))).union(rows)

    def count_skipped() -> Skipped:
        def count(batches: Iterator[pa.RecordBatch]) -> list[pa.RecordBatch]:
            return [batch_of([reduce(Skipped.joined, (own for _, own in parse(batches)), Skipped())], schema)]

        schema = schema_of(Skipped)
        parts = map_batches(records, count, schema).collect() if skip else []
        return reduce(Skipped.joined, map(Skipped._make, parts), Skipped())

    return Scan(rows_near, count_skipped)


def _parse(
    parser: RowParser, only_file: str, batches: Iterator[pa.RecordBatch]
) -> Iterator[tuple[pa.RecordBatch, Skipped]]:
    def file_of(batch: pa.RecordBatch, row: int) -> str:
        return _path(batch[FILE][row].as_py()) if FILE in batch.schema.names else only_file

    for batch in batches:
        if parser.partitions:
            batch = _with_folders(batch, parser.partitions, only_file)
        yield parser.parse(batch, partial(file_of, batch))


def _with_folders(batch: pa.RecordBatch, partitions: tuple[str, ...], only_file: str) -> pa.RecordBatch:
    paths, codes = [only_file], pa.repeat(0, len(batch))
    if FILE in batch.schema.names:
        encoded = batch[FILE].dictionary_encode()
        paths, codes = list(map(_path, encoded.dictionary.to_pylist())), encoded.indices
    values = [folder_values(path, partitions) for path in paths]
    for name in partitions:
        batch = batch.append_column(name, pa.array([own[name] for own in values], pa.string()).take(codes))
    return batch


def _path(uri: str) -> str:
    return unquote(re.sub("^file:/+", "/", uri))


def _has_plain_ends(found: Survey, form: Form) -> bool:
    if form.encoding or not isinstance(form.shape, Typed) or not found.spec.is_network or found.spec.weight:
        return False
    if form.reading.numeric_ids or form.reading.listed_end or form.reading.optional_ends:
        return False
    return all(
        name not in found.partitions and (kind == "string" or kind.endswith("int"))
        for _, name, kind in form.shape.columns
    )


def _split_sound_edges(records: DataFrame, form: Form) -> tuple[DataFrame, DataFrame]:
    """Ends that are there need no parsing, and stay in the JVM. A file's statistics skip the rest's scan."""
    assert isinstance(form.shape, Typed)
    ends = {column: (F.col(quoted(name)), kind) for column, name, kind in form.shape.columns}
    sound = reduce(
        and_,
        (
            end.isNotNull() & (end != "") if kind == "string" else end.isNotNull()
            for end, kind in ends.values()
        ),
    )
    edges = records.where(sound).select(*(ends[column][0].alias(column) for column in ("src", "dst")))
    return edges, records.where(~sound)
