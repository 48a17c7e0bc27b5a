"""The columns of formats that name their own: Parquet, ORC and JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import BinaryIO

import pyarrow as pa

from rsd_spark.errors import InputError
from rsd_spark.io.read.columns import TableSpec
from rsd_spark.io.read.json_records import flattened, records_in
from rsd_spark.io.read.listing import unreadable
from rsd_spark.io.read.reading import MARK, SAMPLE_ROWS, Reading, Sample, Witness
from rsd_spark.io.read.understand import understand
from rsd_spark.io.storage.locations import Location

# Spark has no type for these, and reads their ticks as whole numbers.
NANOSECONDS = "nanoseconds"
_MOST_PATHS = 2000
_SPARK_TYPES = {
    "bool": "boolean",
    "int8": "tinyint",
    "int16": "smallint",
    "int32": "int",
    "int64": "bigint",
    "uint8": "smallint",
    "uint16": "int",
    "uint32": "bigint",
    "uint64": "decimal(20,0)",
    "float": "float",
    "double": "double",
    "date32[day]": "date",
    "null": "int",
    **dict.fromkeys(("string", "large_string", "string_view", "binary", "large_binary"), "string"),
}


@dataclass(frozen=True)
class Typed:
    # Our name for a column, the file's, and its type in Spark SQL.
    columns: tuple[tuple[str, str, str], ...]
    names: tuple[str, ...] = field(compare=False)
    reading: Reading = field(default_factory=Reading)


def column_types(file: Location, format_name: str) -> dict[str, str]:
    """Empty for a file with no rows. Arrow reads the footer on any store, where Spark would run a job."""
    with _reporting_damage(file, format_name), file.open() as opened:
        return _arrow_types(opened, format_name)


@contextmanager
def _reporting_damage(file: Location, format_name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Arrow's errors share no type
        if isinstance(error, OSError) and error.errno:
            raise unreadable(file, error) from error
        cause = (str(error).splitlines() or [""])[0][:200]
        raise InputError(
            f"{file} is a damaged or incomplete {format_name} file ({cause}). Write it again."
        ) from error


def sample_columnar(
    file: Location, format_name: str, types: dict[str, str], partitions: tuple[str, ...]
) -> Sample:
    own = {name: kind for name, kind in types.items() if name not in partitions}
    with _reporting_damage(file, format_name), file.open() as opened:
        sample = sample_of(_first_rows(opened, format_name, sampled_names(own)), list(own), file)
    return _with_folders(sample, partitions)


def sampled_names(types: dict[str, str]) -> list[str]:
    return [name for name, kind in types.items() if not re.search("`|struct|map|variant|interval", kind)]


def sample_of(first: pa.Table | pa.RecordBatch, names: list[str], where: object) -> Sample:
    """`first` has one row more than a sample, unless those are all. A column that it lacks is blank."""
    count = min(len(first), SAMPLE_ROWS)
    columns = [
        texts_of(first[name][:count]) if name in first.column_names else [""] * count for name in names
    ]
    return Sample(where, names, list(zip(*columns, strict=True)), len(first) == count)


def _with_folders(sample: Sample, partitions: tuple[str, ...]) -> Sample:
    return replace(sample, names=[*sample.names, *partitions], in_folders=partitions)


def _first_rows(file: BinaryIO, format_name: str, names: list[str]) -> pa.RecordBatch:
    if format_name == "Parquet":
        from pyarrow import parquet

        with parquet.ParquetFile(file, pre_buffer=False, buffer_size=1 << 20) as opened:
            return next(opened.iter_batches(SAMPLE_ROWS + 1, columns=names))
    from pyarrow import orc

    return orc.ORCFile(file).read_stripe(0, names)


def texts_of(cells: pa.Array | pa.ChunkedArray) -> list[str]:
    """As a text file would hold them."""
    if pa.types.is_temporal(cells.type):
        cells = cells.cast(pa.string())
    return [
        "" if cell is None else cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
        for cell in cells.to_pylist()
    ]


def sniff_columnar(
    sample: Sample, types: dict[str, str], spec: TableSpec, notes: list[str], witness: Witness | None
) -> Typed:
    positions, reading = understand(sample, spec, notes, witness)
    found = {column: sample.names[position] for column, position in positions.items()}
    for column in (column for column in spec.columns if column.name in found):
        kind = types.get(found[column.name], "string")
        is_time = kind.startswith(("date", "timestamp", NANOSECONDS)) and column.kind in ("id", "time")
        is_plain = kind.startswith(("string", "decimal", "double", "float")) or kind.endswith("int")
        is_list = kind.startswith("array") and reading.listed_end and reading.listed_end[0] == column.name
        if not (is_plain or is_time or is_list or (kind, column.kind) == ("boolean", "state")):
            raise InputError(
                f"{sample.where}: the column {found[column.name]} holds {kind}. "
                "Store it as text or as a number."
            )
    if types.get(found.get(MARK, ""), "").startswith(("`", "array", "struct", "map")):
        del found[MARK]
        reading = replace(reading, mark=None)
    # Stored ids that need no mending in the sample are taken as they are, so that Spark need not parse them.
    if all(
        cell.lstrip("-").isdecimal()
        for end in spec.id_columns
        for cell in sample.columns[positions[end]]
        if cell
    ):
        reading = replace(reading, numeric_ids=False)
    columns = tuple((column, name, types.get(name, "string")) for column, name in found.items())
    return Typed(columns, tuple(sample.names), reading)


def _arrow_types(file: BinaryIO, format_name: str) -> dict[str, str]:
    if format_name == "Parquet":
        from pyarrow import parquet

        with parquet.ParquetFile(file) as opened:
            schema, rows = opened.schema_arrow, opened.metadata.num_rows
            instants = {column.path for column in opened.schema if column.physical_type == "INT96"}
    else:
        from pyarrow import orc

        opened = orc.ORCFile(file)
        schema, rows = opened.schema, opened.nrows
        instants = {column.name for column in schema if pa.types.is_timestamp(column.type)}
    # pandas stores its row labels as a column.
    columns = [column for column in schema if rows and not column.name.startswith("__index_level_")]
    return {one.name: "timestamp" if one.name in instants else _spark_type(one.type) for one in columns}


def _spark_type(kind: pa.DataType) -> str:
    """Arrow's own name, for a type that no column of ours may have."""
    if pa.types.is_dictionary(kind):
        return _spark_type(kind.value_type)
    if (pa.types.is_list(kind) or pa.types.is_large_list(kind)) and "`" not in _spark_type(kind.value_type):
        return f"array<{_spark_type(kind.value_type)}>"
    if pa.types.is_decimal(kind):
        return f"decimal({kind.precision},{kind.scale})"
    if pa.types.is_timestamp(kind):
        return NANOSECONDS if kind.unit == "ns" else "timestamp" if kind.tz else "timestamp_ntz"
    return _SPARK_TYPES.get(str(kind), f"`{kind}`")


def sample_json(
    lines: list[str], complete: bool, spec: TableSpec, partitions: tuple[str, ...], file: Location
) -> Sample:
    """A line that is no object is left for the scan to report."""
    records = (record for line in lines for record in records_in(line) or ())
    flat = [dict(flattened(record, file)) for record in islice(records, SAMPLE_ROWS + 1)]
    names = list(dict.fromkeys(path for record in flat for path in record))[:_MOST_PATHS]
    if not any(value not in ("", "[]") for record in flat for value in record.values()):
        example = json.dumps(dict(zip(spec.required, ("ann", "bob"), strict=False)))
        raise InputError(f"{file} is not JSON Lines. Write one object on each line, such as {example}.")
    rows = [[record.get(name, "") for name in names] for record in flat[:SAMPLE_ROWS]]
    return _with_folders(Sample(file, names, rows, complete and len(flat) == len(rows)), partitions)


def sniff_json(sample: Sample, spec: TableSpec, notes: list[str], witness: Witness | None) -> Typed:
    positions, reading = understand(sample, spec, notes, witness)
    columns = tuple((column, sample.names[position], "string") for column, position in positions.items())
    return Typed(columns, tuple(sample.names), reading)
