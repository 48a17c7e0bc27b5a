"""Parsing a batch of a file's records into rows. Every engine and every reader of tables comes here."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rsd_spark.errors import InputError
from rsd_spark.io.read.cells import Cells, decoded, delimited_cells, json_cells
from rsd_spark.io.read.columns import TableSpec
from rsd_spark.io.read.forms import Form
from rsd_spark.io.read.graph_files import GraphFile
from rsd_spark.io.read.ids import spread
from rsd_spark.io.read.reading import MARK
from rsd_spark.io.read.sniff import Delimited
from rsd_spark.io.read.survey import Survey
from rsd_spark.io.read.typed import NANOSECONDS, Typed, texts_of
from rsd_spark.io.read.values import Values, arrow_type, counted_by, values_of
from rsd_spark.model.numeric.arrays import Ints

# The column of a batch that holds a text file's lines, as bytes.
LINE = "value"
_SHOWN_CHARACTERS = 200


class Skipped(NamedTuple):
    """The malformed rows that were left out."""

    rows: int = 0
    example: str | None = None

    def joined(self, other: "Skipped") -> "Skipped":
        # The least example is the same however the file was cut into batches.
        examples = filter(None, (self.example, other.example))
        return Skipped(self.rows + other.rows, min(examples, default=None))

    def warn(self) -> None:
        if self.example:
            log = logging.getLogger("rsd_spark")
            log.warning("skipped %s malformed row(s). For example, %s", f"{self.rows:,}", self.example)


def row_schema(spec: TableSpec) -> pa.Schema:
    """An edge with a null `dst` only declares its `src` as a node."""
    return pa.schema({column.name: arrow_type(column) for column in spec.columns})


@dataclass(frozen=True)
class RowParser:
    """For the files of one form. A batch holds LINE or the file's own columns, and the folders' columns."""

    spec: TableSpec
    shape: Delimited | Typed
    is_text: bool
    encoding: str | None
    partitions: tuple[str, ...]
    skip_malformed: bool | None  # None where the command has no such flag

    @classmethod
    def of(cls, found: Survey, form: Form, skip_malformed: bool | None) -> "RowParser":
        if isinstance(form.shape, GraphFile):
            return cls.of_columns(found.spec, skip_malformed)
        encoding = None if form.lines else form.encoding
        return cls(found.spec, form.shape, bool(form.encoding), encoding, found.partitions, skip_malformed)

    @classmethod
    def of_columns(cls, spec: TableSpec, skip_malformed: bool | None) -> "RowParser":
        """For batches that are in no file, and have all of the spec's columns under its own names."""
        names = tuple(column.name for column in spec.columns)
        return cls(
            spec, Typed(tuple((name, name, "") for name in names), names), False, None, (), skip_malformed
        )

    def parse(self, batch: pa.RecordBatch, file_of: Callable[[int], str]) -> tuple[pa.RecordBatch, Skipped]:
        """`file_of` names the file of a record, by its position in the batch."""
        (rows, cells, problems), text_of = self._text_cells(batch) if self.is_text else self._own_cells(batch)
        for name, folder_name in self._from_folders().items():
            cells[name] = batch[folder_name].take(rows)
        parsed, rows, bad_values = self._values(rows, cells)
        problems = bad_values | problems
        if not problems:
            return self._with_ids(parsed), Skipped()

        def report(row: int) -> str:
            shown = re.sub(r"[\x00-\x08\x0a-\x1f]", "?", text_of(row)[:_SHOWN_CHARACTERS])
            return f"{file_of(row)} has a malformed row: `{shown}` ({problems[row]})."

        if not self.skip_malformed:
            flag = "" if self.skip_malformed is None else ", or pass --skip-malformed to leave such rows out"
            raise InputError(f"{report(min(problems))} Correct it{flag}.")
        kept = self._with_ids(parsed.filter(~np.isin(rows, list(problems))))
        return kept, Skipped(len(problems), min(map(report, problems)))

    def _values(self, rows: Ints, cells: dict[str, pa.Array]) -> tuple[pa.RecordBatch, Ints, dict[int, str]]:
        """The rows that count, the record of each, and why each malformed record is."""
        reading = self.shape.reading
        problems: dict[int, str] = {}

        def checked(found: Values) -> pa.Array:
            if found.malformed is not None and found.malformed.true_count:
                for row in rows[pc.indices_nonzero(found.malformed)].tolist():
                    problems.setdefault(row, found.why)
            return found.values

        if reading.sure_mark:
            counted = pc.indices_nonzero(checked(counted_by(reading.sure_mark, cells[MARK])))
            rows, cells = rows[counted], {name: own.take(counted) for name, own in cells.items()}
        if reading.listed_end:
            end, between = reading.listed_end
            owners, ids = spread(cells[end], between)
            rows, cells = rows[owners], {name: own.take(owners) for name, own in cells.items()} | {end: ids}
        columns: dict[str, pa.Array] = {}
        for column in self.spec.columns:
            if column.name not in cells:
                columns[column.name] = pa.repeat(pa.scalar(column.default, arrow_type(column)), len(rows))
                continue
            found = values_of(cells[column.name], column, reading)
            if column.kind == "weight":  # a row that gives no edge needs none
                joined = pc.and_(columns["src"].is_valid(), columns["dst"].is_valid())
                found = found._replace(malformed=pc.and_(found.malformed, joined))
            columns[column.name] = checked(found)
        return pa.record_batch(list(columns.values()), schema=row_schema(self.spec)), rows, problems

    def _with_ids(self, rows: pa.RecordBatch) -> pa.RecordBatch:
        """A row with one end declares that node, and a row with no id is left out."""
        if not self.spec.id_columns or not rows[self.spec.id_columns[0]].null_count:
            return rows
        if self.spec.is_network:
            src, dst, *others = rows.columns
            ends = [pc.coalesce(src, dst), pc.if_else(src.is_valid(), dst, None)]
            rows = pa.record_batch([*ends, *others], schema=rows.schema)
        return rows.filter(rows[self.spec.id_columns[0]].is_valid())

    def _from_folders(self) -> dict[str, str]:
        """The columns that the folders supply, and not the file."""
        shape = self.shape
        if isinstance(shape, Typed):
            own = {column for column, _, _ in shape.columns}
            found = {column: name for column, name, _ in shape.columns if name in self.partitions}
        else:
            own, found = {column for column, _ in shape.positions}, {}
        offered = shape.reading.from_folders(self.spec, self.partitions)
        return found | {column: name for column, name in offered.items() if column not in own - {MARK}}

    def _text_cells(self, batch: pa.RecordBatch) -> tuple[Cells, Callable[[int], str]]:
        lines, unreadable = decoded(batch[LINE], self.encoding)
        if isinstance(self.shape, Typed):
            cells = json_cells(lines, self.shape)
        else:
            cells = delimited_cells(lines, self.shape, self._advice(self.shape))
        if unreadable:
            counted = {*cells.rows.tolist(), *cells.problems}  # a comment may hold anything
            cells.problems.update({row: why for row, why in unreadable.items() if row in counted})
        return cells, lambda row: lines[row].as_py()

    def _advice(self, shape: Delimited) -> str:
        if not (shape.layout.most and self.spec.is_network) or any(shape.names):
            return ""
        chosen = ",".join(str(dict(shape.positions)[end] + 1) for end in self.spec.required)
        return (
            f"; if a line is a node and its neighbours, pass --format adjacency-list, "
            f"and if it is one edge, --columns {chosen} allows rows of different lengths"
        )

    def _own_cells(self, batch: pa.RecordBatch) -> tuple[Cells, Callable[[int], str]]:
        assert isinstance(self.shape, Typed)
        own = self.shape.columns
        columns = {
            column: batch[name].cast(pa.timestamp("ns")) if kind == NANOSECONDS else batch[name]
            for column, name, kind in own
        }

        def text_of(row: int) -> str:
            texts = {name: texts_of(batch[name][row : row + 1])[0] for _, name, _ in own}
            return ", ".join(f"{name}={text or 'null'}" for name, text in texts.items())

        return Cells(np.arange(len(batch)), columns, {}), text_of


def graph_rows(found: Survey, form: Form, file: object, skip: bool | None) -> tuple[pa.Table, Skipped]:
    """The rows of a graph format, which the survey has read whole."""
    graph = form.shape
    assert isinstance(graph, GraphFile)
    own = {"src": graph.src, "dst": graph.dst} | ({"weight": graph.weights} if found.spec.weight else {})
    batch = pa.record_batch({name: pa.array(cells, pa.string()) for name, cells in own.items()})
    edges, skipped = RowParser.of(found, form, skip).parse(batch, lambda _: str(file))
    lone = pa.RecordBatch.from_pylist([{"src": node} for node in graph.isolated], edges.schema)
    return pa.Table.from_batches([edges, lone]), skipped
