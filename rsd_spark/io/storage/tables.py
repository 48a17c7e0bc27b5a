"""A result's tables: Parquet folders, as Spark writes them."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import Location

_ROW_GROUP = 500_000


class TableWriter:
    """Gathers small pieces into row groups of a useful size."""

    def __init__(self, parquet: pq.ParquetWriter) -> None:
        self._parquet, self._rows = parquet, 0
        self._waiting: list[pa.Table] = []

    def write(self, rows: pa.Table) -> None:
        self._waiting.append(rows)
        self._rows += len(rows)
        if self._rows >= _ROW_GROUP:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            self._parquet.write_table(pa.concat_tables(self._waiting))
        self._waiting, self._rows = [], 0


@contextmanager
def writing_table(folder: Location, schema: pa.Schema) -> Iterator[TableWriter]:
    """On the local disk. It replaces what an interrupted attempt left there."""
    folder.remove()
    part = folder / "part-00000.snappy.parquet"
    part.write(b"")
    with pq.ParquetWriter(str(part), schema) as parquet:
        writer = TableWriter(parquet)
        yield writer
        writer.flush()
    (folder / "_SUCCESS").write(b"")


def write_table(folder: Location, rows: pa.Table) -> None:
    with writing_table(folder, rows.schema) as writer:
        writer.write(rows)


def parts_of(folder: Location) -> list[Location]:
    return [part for part in folder.children() if part.name.startswith("part-")] if folder.is_folder() else []


def read_table(folder: Location, columns: list[str] | None = None) -> pa.Table:
    try:
        return pa.concat_tables(
            [pq.ParquetFile(pa.BufferReader(part.read())).read(columns) for part in parts_of(folder)]
        )
    except (pa.ArrowInvalid, OSError) as error:
        raise damaged_result(folder) from error


def damaged_result(place: Location) -> InputError:
    return InputError(f"{place} is missing or damaged. Copy the whole result folder, or run the job again.")
