"""Working out how one file is to be read, from its first bytes."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NotRequired, TypedDict

from rsd_spark.errors import InputError
from rsd_spark.io.read.adjacency import MAX_MATRIX_BYTES, read_matrix
from rsd_spark.io.read.columns import TableSpec
from rsd_spark.io.read.compression import named_compression
from rsd_spark.io.read.dialect import PADDING, SEPARATOR_NAMES
from rsd_spark.io.read.graph_files import GraphFile, graph_format, read_graph
from rsd_spark.io.read.head import is_row
from rsd_spark.io.read.json_records import document_lines
from rsd_spark.io.read.reading import MARK, Mark, Reading, Witness
from rsd_spark.io.read.sniff import IN_TAIL, Delimited, Matrix, join_quoted_lines, sniff
from rsd_spark.io.read.text import (
    MAX_LINE,
    MAX_ON_DRIVER,
    MIB,
    Content,
    decode,
    read_content,
    read_whole,
    split_lines,
    windows_1252_warning,
)
from rsd_spark.io.read.typed import (
    Typed,
    column_types,
    sample_columnar,
    sample_json,
    sniff_columnar,
    sniff_json,
)
from rsd_spark.io.read.workbook import is_workbook, sheet_lines
from rsd_spark.io.storage.locations import Location

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


SAMPLE_BYTES = 4 * MIB
_WORKBOOK = "Excel workbook"


class FormFacts(TypedDict):
    format: str
    columns: dict[str, str | int]
    encoding: str | None
    separator: NotRequired[str | None]
    header: NotRequired[bool]
    ids: NotRequired[str]
    understood: NotRequired[list[str]]


@dataclass(frozen=True)
class Form:
    """How to read a file. Files of equal form are read in one scan."""

    format: str
    shape: Delimited | Typed | GraphFile
    encoding: str | None = None
    # Set for UTF-16, where Spark must be told.
    line_end: str | None = None
    # The whole text, when Spark cannot read the file itself.
    lines: tuple[str, ...] | None = field(default=None, repr=False)

    @property
    def columns(self) -> dict[str, str | int]:
        """Where the file has each of our columns: a name, or a position from 1."""
        shape = self.shape
        found: dict[str, str | int] = {}
        if isinstance(shape, Typed):
            found = {column: name for column, name, _ in shape.columns}
        elif isinstance(shape, Delimited) and shape.lists_neighbours:
            found = {"src": "node", "dst": "neighbours"}
        elif isinstance(shape, Delimited):
            for column, i in shape.positions:
                found[column] = str(shape.attribute) if i == IN_TAIL else shape.names[i] or i + 1
        return {column: name for column, name in found.items() if column != MARK}

    @property
    def reading(self) -> Reading:
        return Reading() if isinstance(self.shape, GraphFile) else self.shape.reading

    def trusting_mark(self) -> Form:
        mark = self.reading.mark
        return self.marked_by(replace(mark, certain=True)) if mark and mark.left_out else self

    def marked_by(self, mark: Mark) -> Form:
        if isinstance(self.shape, GraphFile):
            return self
        return replace(self, shape=replace(self.shape, reading=replace(self.reading, mark=mark)))

    def describe(self) -> FormFacts:
        facts: FormFacts = {"format": self.format, "columns": self.columns, "encoding": self.encoding}
        if self.format == _WORKBOOK:
            facts["encoding"] = None
        elif isinstance(self.shape, Delimited):
            separator = self.shape.layout.dialect.separator
            facts["separator"] = SEPARATOR_NAMES.get(separator, separator)
            facts["header"] = any(self.shape.names)
        if isinstance(self.shape, GraphFile):
            facts["ids"] = self.shape.ids
        if self.reading.understood:
            facts["understood"] = self.reading.understood
        return facts


@dataclass
class FormFinder:
    spec: TableSpec
    partitions: tuple[str, ...]
    spark: SparkSession | None
    sample_bytes: int
    witness: Witness | None
    notes: list[str] = field(default_factory=list)
    sibling: Delimited | None = None
    # The first part with a schema is sampled for all that share it.
    by_schema: dict[tuple[tuple[str, str], ...], Typed] = field(default_factory=dict)

    def form(self, file: Location) -> Form | None:
        """None for a file with no rows."""
        if is_workbook(file):
            lines = sheet_lines(file, self.spec, self.notes)
            form = self._delimited(lines, True, file, "UTF-8", lines)
            return form and replace(form, format=_WORKBOOK)
        start = read_content(file, 1024)
        # Text may begin with these letters too, but holds no control characters.
        if re.match(rb"(PAR1|ORC).*[\x00-\x08]", start.data, re.DOTALL):
            return self._columnar(file, "ORC" if start.data[:3] == b"ORC" else "Parquet", start)
        content = read_content(file, self.sample_bytes)
        text, encoding = decode(content, file)
        if not content.complete and not re.search("[\r\n]", text):
            content = read_content(file, SAMPLE_BYTES)
            text, encoding = decode(content, file)
        name = graph_format(text)
        form = self._graph(file, name) if name else self._text(file, content, text, encoding)
        if form and form.encoding == "Windows-1252":
            self.notes.append(windows_1252_warning(file))
        return form

    def _columnar(self, file: Location, name: str, start: Content) -> Form | None:
        if start.compression:
            raise InputError(f"{file} is a {name} file inside {start.compression}. Unpack it first.")
        if self.spark and _spark_ignores(file):
            raise InputError(f"Spark cannot read {file}, because of its name. {_RENAME}")
        self._require_no_layout(file, name)
        types = column_types(file, name)
        if not types:
            return None
        schema = tuple(types.items())
        if schema not in self.by_schema:
            sample = sample_columnar(file, name, types, self.partitions)
            own = {column: kind for column, kind in schema if column not in self.partitions}
            self.by_schema[schema] = sniff_columnar(sample, own, self.spec, self.notes, self.witness)
        return Form(name, self.by_schema[schema])

    def _require_no_layout(self, file: Location, name: str) -> None:
        if self.spec.format not in (None, "edge-list"):
            raise InputError(f"{file} is {name}, and --format {self.spec.format} is for text. Leave it out.")

    def _graph(self, file: Location, name: str) -> Form:
        if not self.spec.is_network:
            raise InputError(
                f"{file} is a network in {name}, not a list of {self.spec.what}. Check the path."
            )
        self._require_no_layout(file, name)
        if self.spec.chosen:
            raise InputError(f"{file} is {name}, which has no columns to choose. Leave out --columns.")
        text, encoding = _whole_text(file, name, "Convert it to a CSV or Parquet edge list.")
        graph = read_graph(text, name, file, self.spec.weight)
        if not graph.src and not graph.isolated:
            raise InputError(f"{file} holds no nodes. Check the export.")
        return Form(name, graph, encoding)

    def _text(self, file: Location, content: Content, text: str, encoding: str) -> Form | None:
        if re.match(r"(?i)\s*<(\?xml|!doctype|html)", text):
            raise InputError(f"{file} is a web page or XML, not a table or GraphML. Check the download.")
        is_document = _is_json_document(text)
        is_json = is_document or re.match(r'(?:\s|(?:```|//|#).*+)*+\{\s*["}]', text) is not None
        joined = text if is_json else join_quoted_lines(text)
        obstacle = (
            "a JSON document"
            if is_document
            else "text with line breaks inside quotes"
            if joined != text
            else _obstacle(file, content, encoding, self.spark)
        )
        if obstacle:
            remedy = "Save it as plain UTF-8, with one row on each line, under a name such as edges.csv."
            text, encoding = _whole_text(file, obstacle, remedy)
            joined = text if is_json else join_quoted_lines(text)
        lines = document_lines(text, self.spec.required, file) if is_document else split_lines(joined)
        if max(map(len, lines), default=0) > MAX_LINE:
            raise InputError(
                f"{file} has a line of more than {MAX_LINE // MIB} MiB. Put one row on each line."
            )
        complete = bool(obstacle) or content.complete
        sample, held = lines if complete else lines[:-1] or lines, lines if obstacle else None
        if not is_json:
            form = self._delimited(sample, complete, file, encoding, held)
        elif lines:
            self._require_no_layout(file, "JSON")
            records = sample_json(sample, complete, self.spec, self.partitions, file)
            typed = sniff_json(records, self.spec, self.notes, self.witness)
            form = Form("JSON Lines", typed, encoding, lines=tuple(held) if held else None)
        else:
            form = None
        if form is None and not complete:
            raise InputError(
                f"{file} starts with too many comments or blank lines to find a row. Remove them."
            )
        if form and not held and encoding.startswith("UTF-16"):
            return replace(form, line_end="\n" if "\n" in text else "\r")
        return form

    def _delimited(
        self, sample: list[str], complete: bool, file: Location, encoding: str, held: list[str] | None
    ) -> Form | None:
        """`held` are all the lines, of a file that is read on the driver."""
        shape = sniff(sample, self.spec, file, self.notes, self.sibling, self.witness, complete)
        if isinstance(shape, Matrix):
            if not held:
                whole = read_whole(file, MAX_MATRIX_BYTES, "an adjacency matrix", "Save it as an edge list.")
                held = split_lines(decode(whole, file)[0])
            rows = [line for line in held if is_row(line) and line.strip(PADDING) not in shape.titles]
            return Form(
                "adjacency matrix", read_matrix(rows, shape.dialect, bool(self.spec.weight), file), encoding
            )
        if shape is None:
            return None
        self.sibling = self.sibling or shape
        return Form("delimited text", shape, encoding, lines=tuple(held) if held else None)


def _is_json_document(text: str) -> bool:
    """An array, or objects that are indented over many lines."""
    return re.match(r"""\s*(?:\[\s*[{\["\]]|\[[\s\d,]*\]\s*\Z|\{[ \t]*[\r\n]\s*")""", text) is not None


_RENAME = "Rename it so that it does not start with `_` or `.` and holds no colon."


def _spark_ignores(file: Location) -> bool:
    return file.name.startswith(("_", ".")) or ":" in file.name


def _obstacle(file: Location, content: Content, encoding: str, spark: SparkSession | None) -> str | None:
    """Why Spark's text reader would misread this file, if it would."""
    if _spark_ignores(file):
        return "a file whose name starts with `_` or `.`, or holds a colon"
    if {named_compression(file.name), named_compression(file.name.lower())} != {content.compression}:
        return "a file whose name does not match its compression"
    if content.compression == "zstd" and spark and tuple(map(int, spark.version.split(".")[:2])) < (4, 1):
        return "zstd text on a Spark before 4.1"
    if encoding.startswith("UTF-32") or (encoding.startswith("UTF-16") and content.complete):
        return f"{encoding} text"
    return None


def _whole_text(file: Location, what: str, remedy: str) -> tuple[str, str]:
    return decode(read_whole(file, MAX_ON_DRIVER, f"{what}, which is read on the driver", remedy), file)
