"""Reading surveyed files on Arrow, a block at a time."""

import codecs
import os
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from rsd_spark.errors import InputError
from rsd_spark.io.read.compression import named_compression, unpacked_blocks
from rsd_spark.io.read.forms import Form
from rsd_spark.io.read.graph_files import GraphFile
from rsd_spark.io.read.listing import FolderValues, folder_values, unreadable
from rsd_spark.io.read.rows import LINE, RowParser, Skipped, graph_rows, row_schema
from rsd_spark.io.read.survey import Survey
from rsd_spark.io.read.text import MAX_LINE, MIB
from rsd_spark.io.read.typed import Typed
from rsd_spark.io.storage.locations import LocalLocation, Location

_BLOCK_BYTES = 4 * MIB
_BLOCK_ROWS = 262_144

_Result = TypeVar("_Result")
_Parse = Callable[[], tuple[pa.Table | pa.RecordBatch, Skipped]]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class RowStream:
    """The rows of an input, which can be gone through any number of times."""

    def __init__(self, found: Survey, skip_malformed: bool | None, separate_files: bool = False) -> None:
        self.survey, self._skip_malformed, self._separate_files = found, skip_malformed, separate_files
        self._skipped: Skipped | None = None

    def table(self) -> pa.Table:
        return self.kept(lambda rows: rows)

    def kept(self, keep: Callable[[pa.Table], pa.Table]) -> pa.Table:
        """What `keep` leaves of each block, so that the rest is never held."""
        return pa.concat_tables([keep(row_schema(self.survey.spec).empty_table()), *self.map(keep)])

    def map(self, work: Callable[[pa.Table], _Result]) -> Iterator[_Result]:
        """`work` on each block, in order. Threads suffice, since Arrow releases Python's lock."""
        skipped, cores = Skipped(), usable_cores()
        waiting: deque[Future[tuple[_Result, Skipped]]] = deque()

        def run(parse: _Parse, file: Location) -> tuple[_Result, Skipped]:
            rows, own_skipped = parse()
            rows = pa.table(rows)
            return work(self._with_prefix(rows, file) if self._separate_files else rows), own_skipped

        def finished(most_waiting: int) -> Iterator[_Result]:
            nonlocal skipped
            while len(waiting) > most_waiting:
                result, own_skipped = waiting.popleft().result()
                skipped = skipped.joined(own_skipped)
                yield result

        with ThreadPoolExecutor(cores) as pool:
            for parse, file in self._blocks():
                waiting.append(pool.submit(run, parse, file))
                yield from finished(2 * cores)
            yield from finished(0)
        if self._skipped is None:
            skipped.warn()
        self._skipped = skipped

    @property
    def skipped_rows(self) -> int:
        if self._skipped is None and self._skip_malformed:
            deque(self.map(len), maxlen=0)
        return self._skipped.rows if self._skipped else 0

    def _with_prefix(self, rows: pa.Table, file: Location) -> pa.Table:
        for position, end in enumerate(self.survey.spec.required):
            prefixed = pc.binary_join_element_wise(self.survey.id_prefix(file), rows[end], "")
            rows = rows.set_column(position, end, prefixed)
        return rows

    def _blocks(self) -> Iterator[tuple[_Parse, Location]]:
        found = self.survey
        for form, files in found.groups:
            for file in files:
                if isinstance(form.shape, GraphFile):
                    yield partial(graph_rows, found, form, file, self._skip_malformed), file
                    continue
                parser = RowParser.of(found, form, self._skip_malformed)
                if form.line_end:
                    parser = replace(parser, encoding="UTF-8")  # `_byte_blocks` has recoded it
                folders = folder_values(file.uri, found.partitions)
                for records in _record_blocks(form, file, found.partitions):
                    yield partial(_parse, parser, records, folders, str(file)), file


def _parse(
    parser: RowParser, records: pa.RecordBatch | bytes, folders: FolderValues, file: str
) -> tuple[pa.RecordBatch, Skipped]:
    if isinstance(records, bytes):
        if b"\r" in records:
            records = records.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        lines = pc.split_pattern(pa.array([records.removesuffix(b"\n")], pa.binary()), "\n")
        records = pa.record_batch({LINE: lines.values})
    for name, value in folders.items():
        records = records.append_column(name, pa.repeat(pa.scalar(value, pa.string()), len(records)))
    return parser.parse(records, lambda _: file)


def _record_blocks(
    form: Form, file: Location, partitions: tuple[str, ...]
) -> Iterator[pa.RecordBatch | bytes]:
    try:
        if form.lines:
            for start in range(0, len(form.lines), _BLOCK_ROWS):
                yield "\n".join(form.lines[start : start + _BLOCK_ROWS]).encode()
        elif form.encoding:
            yield from _whole_lines(_byte_blocks(file, form.encoding))
        else:
            assert isinstance(form.shape, Typed)
            names = list({name: None for _, name, _ in form.shape.columns if name not in partitions})
            yield from _columnar_blocks(file, form.format, names)
    except (OSError, EOFError, zlib.error, UnicodeError, pa.ArrowException) as error:
        if isinstance(error, OSError) and error.errno:
            raise unreadable(file, error) from error
        raise InputError(f"{file} is damaged or incomplete ({error}). Fetch or write it again.") from error


def _columnar_blocks(file: Location, format_name: str, names: list[str]) -> Iterator[pa.RecordBatch]:
    path = str(file) if isinstance(file, LocalLocation) else pa.BufferReader(file.read())
    if format_name == "Parquet":
        from pyarrow import parquet

        with parquet.ParquetFile(path, pre_buffer=False) as opened:
            if lacking := [name for name in names if name not in opened.schema_arrow.names]:
                raise InputError(f"{file} lacks the column {lacking[0]}, which the other files have.")
            yield from opened.iter_batches(_BLOCK_ROWS, columns=names)
    else:
        from pyarrow import orc

        opened = orc.ORCFile(path)
        yield from (opened.read_stripe(stripe, names) for stripe in range(opened.nstripes))


def _byte_blocks(file: Location, encoding: str) -> Iterator[bytes]:
    """The survey has checked that the name tells the compression."""
    with file.open() as opened:
        blocks = _gathered(unpacked_blocks(opened, named_compression(file.name)))
        if encoding.startswith("UTF-16"):
            blocks = (text.encode() for text in codecs.iterdecode(blocks, encoding))
        yield next(blocks, b"").removeprefix(codecs.BOM_UTF8)
        yield from blocks


def _gathered(pieces: Iterator[bytes]) -> Iterator[bytes]:
    block = bytearray()
    for piece in pieces:
        block += piece
        if len(block) >= _BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)


def _whole_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        data = rest + block
        end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        if end:
            yield data[:end]
        rest = data[end:][: MAX_LINE + 1]  # enough for the parser to refuse it
    if rest:
        yield rest
