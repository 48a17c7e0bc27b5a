"""A DataFrame of the files' own records, before they are parsed."""

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from rsd_spark.io.read.catalog import quoted
from rsd_spark.io.read.forms import Form
from rsd_spark.io.read.rows import LINE
from rsd_spark.io.read.survey import Survey
from rsd_spark.io.read.typed import NANOSECONDS, Typed
from rsd_spark.io.storage.locations import LocalLocation, Location, is_connect
from rsd_spark.pipeline.runtime.tasks import driver_frame

# Each record's file, where there are several.
FILE = "_file"
# A smaller input is sent to a Connect server sooner than the server could be asked whether it has it.
_ALWAYS_SENT_BYTES = 8 << 20


def records_of(spark: SparkSession, found: Survey, form: Form, files: list[Location]) -> DataFrame:
    if form.lines:
        return driver_frame(spark, pa.table({LINE: [line.encode() for line in form.lines]}))
    types = {LINE: "string"}
    if not form.encoding:
        assert isinstance(form.shape, Typed)
        own = [(name, kind) for _, name, kind in form.shape.columns if name not in found.partitions]
        types = {name: "bigint" if kind == NANOSECONDS else kind for name, kind in own}
    if found.table is not None:
        return found.table.select(
            *(F.col(quoted(name)).cast(kind).alias(name) for name, kind in types.items())
        )
    reader = spark.read.schema(", ".join(f"{quoted(name)} {kind}" for name, kind in types.items()))
    # The parser takes the folders' columns from each file's name, by the embedded engine's rule.
    reader = reader.format("text" if form.encoding else form.format.lower()).option(
        "recursiveFileLookup", True
    )
    if form.line_end:
        reader = reader.options(encoding=form.encoding, lineSep=form.line_end)
    # Given many paths, Spark starts a job just to list them.
    listing = found.listing
    if listing and listing.whole_folder and len(found.groups) == 1 and len(files) > 1:
        frame = reader.load(listing.root.literal_pattern)
    else:
        frame = reader.load([file.literal_pattern for file in files])
    if len(files) > 1:
        frame = frame.withColumn(FILE, F.col("_metadata.file_path"))
    # Spark's text reader hands over each line's bytes as they are.
    return frame.withColumn(LINE, F.col(LINE).cast("binary")) if form.encoding else frame


def only_on_client(spark: SparkSession, found: Survey) -> bool:
    """Whether a Connect server cannot read these files itself, as it can on a shared mount."""
    if not is_connect(spark) or not found.files or not isinstance(first := found.files[0], LocalLocation):
        return False
    if sum(file.size() for file in found.files) <= _ALWAYS_SENT_BYTES:
        return True
    try:
        listed = spark.read.format("binaryFile").load(first.literal_pattern)
        ((size, modified),) = listed.select("length", F.col("modificationTime").cast("double")).collect()
    except Exception:  # it has no such file, or may not look
        return True
    return size != first.size() or abs(modified - first.modified()) >= 1
