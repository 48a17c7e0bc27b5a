"""Working out, on the driver and from samples, how each of an input's files is to be read."""

from __future__ import annotations

import logging
import os
import posixpath
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NotRequired

from rsd_spark.errors import InputError
from rsd_spark.io.read.catalog import open_catalog_table, open_with_connector, sample_table
from rsd_spark.io.read.columns import TableSpec
from rsd_spark.io.read.forms import SAMPLE_BYTES, Form, FormFacts, FormFinder
from rsd_spark.io.read.graph_files import GraphFile
from rsd_spark.io.read.lakes import NeedsConnector
from rsd_spark.io.read.listing import Listing, list_files
from rsd_spark.io.read.marks import find_folder_mark
from rsd_spark.io.read.plausibility import read_as_one_rumor
from rsd_spark.io.read.reading import Mark, Witness
from rsd_spark.io.read.sniff import Delimited
from rsd_spark.io.read.text import MIB
from rsd_spark.io.read.typed import sniff_columnar
from rsd_spark.io.storage.locations import Location, locate, names_table

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


_LEAST_SAMPLE_BYTES = MIB // 16
_SAMPLED_FILES = 100
_MOST_WARNINGS = 5
_log = logging.getLogger("rsd_spark")


class InputFacts(FormFacts):
    """How an input was read, as `run.json` records it: the first file's form, and those that differ."""

    path: str
    files: int
    other_forms: NotRequired[list[FormFacts]]
    skipped_rows: int
    separate_files: NotRequired[bool]
    folded_away: NotRequired[list[str]]
    direction: NotRequired[str]


@dataclass
class Survey:
    listing: Listing | None  # None for a table that Spark reads by itself
    name: str
    spec: TableSpec
    partitions: tuple[str, ...]
    groups: list[tuple[Form, list[Location]]]
    # Whether the files look like separate networks that each number their nodes from 0.
    ids_restart: bool
    table: DataFrame | None = None

    def describe(self, skipped_rows: int) -> InputFacts:
        forms: list[FormFacts] = []
        for form, _ in self.groups:
            if form.describe() not in forms:
                forms.append(form.describe())
        facts: InputFacts = {
            "path": self.name,
            "files": len(self.files),
            **forms[0],
            "skipped_rows": skipped_rows,
        }
        if forms[1:]:
            facts["other_forms"] = forms[1:]
        return facts

    @property
    def files(self) -> list[Location]:
        return self.listing.files if self.listing else []

    def has(self, column: str) -> bool:
        """Whether every file, or the folders above it, supplies this column."""
        return all(
            column in form.columns or column in form.reading.from_folders(self.spec, self.partitions)
            for form, _ in self.groups
        )

    @property
    def names(self) -> tuple[str, ...]:
        """All the column names of the first file."""
        shape = self.groups[0][0].shape
        return () if isinstance(shape, GraphFile) else shape.names

    @property
    def doubtful_mark(self) -> Mark | None:
        """A column that says which rows count only if the list proves to hold the whole network."""
        marks = (form.reading.mark for form, _ in self.groups)
        return next((mark for mark in marks if mark and not mark.certain), None)

    def trusting_marks(self) -> Survey:
        return replace(self, groups=[(form.trusting_mark(), files) for form, files in self.groups])

    def id_prefix(self, file: Location) -> str:
        """What `--separate-files` puts before this file's ids."""
        return posixpath.relpath(file.uri, self._common_folder) + ":"

    @cached_property
    def _common_folder(self) -> str:
        return posixpath.commonpath([posixpath.dirname(file.uri) for file in self.files])


def survey_input(
    path: str | os.PathLike[str], spec: TableSpec, spark: SparkSession | None, witness: Witness | None = None
) -> Survey:
    """As `survey`, for any input that a user can name."""
    path = os.fspath(path)
    if names_table(path):
        return _survey_table(open_catalog_table(path, spark), path, spec, witness)
    location = locate(path, spark)
    try:
        return survey(location, spec, spark, witness)
    except NeedsConnector as need:
        if spark is None or need.folder.uri != location.uri:
            raise
        return _survey_table(open_with_connector(need, spark), str(location), spec, witness)


def _survey_table(table: DataFrame, name: str, spec: TableSpec, witness: Witness | None) -> Survey:
    if spec.format not in (None, "edge-list"):
        raise InputError(f"{name} is a table, and --format {spec.format} is for text. Leave it out.")
    notes: list[str] = []
    form = Form("table", sniff_columnar(*sample_table(table, name), spec, notes, witness))
    _explain(form, notes, name, name)
    return Survey(None, name, spec, (), [(form, [])], False, table)


def survey(
    location: Location, spec: TableSpec, spark: SparkSession | None = None, witness: Witness | None = None
) -> Survey:
    """Sample the files at `location`, and warn of what is in doubt."""
    listing = list_files(location)
    files = listing.files
    mark = find_folder_mark(listing, spec)
    marking = mark and mark.column
    partitions = listing.partition_columns(lambda name: spec.may_use(name) or name == marking)
    reader = FormFinder(
        spec,
        tuple(name for name in partitions if name != marking),
        spark,
        max(SAMPLE_BYTES // len(files), _LEAST_SAMPLE_BYTES),
        witness,
    )
    # Opening every part of a warehouse table would take minutes, so a spread of them stands for the rest.
    spread = {*range(0, len(files), -(-len(files) // _SAMPLED_FILES)), len(files) - 1}
    forms = {number: reader.form(files[number]) for number in sorted(spread)}
    alike = {*forms.values()} - {None}
    one_job = len({re.sub(r"\d+", "", file.name) for file in files}) == 1
    usual = alike.pop() if len(alike) == 1 and one_job else None
    if usual and (usual.lines or isinstance(usual.shape, GraphFile)):
        usual = None
    if (
        usual
        and usual.format == "delimited text"
        and not all(file.name.startswith("part-") for file in files)
    ):
        usual = None  # text that no job wrote may have its columns in any order
    groups: dict[tuple[Form, int], list[Location]] = {}
    for number, file in enumerate(files):
        form = forms[number] if number in forms else usual or reader.form(file)
        if form:
            groups.setdefault((form, number if form.lines else -1), []).append(file)
        if not form and not file.name.endswith((".parquet", ".orc")):
            listing.whole_folder = False
    if not groups:
        raise InputError(
            f"{location} has no rows: it is empty, or holds only a header or comments. Check the export."
        )
    restart = len(files) > 1 and "part-" not in files[0].name and _ids_restart([*forms.values()], one_job)
    grouped = [(form, group) for (form, _), group in groups.items()]
    explained = grouped[0][1][0]
    if mark and all(mark.outranks(form.reading.mark) for form, _ in grouped):
        grouped, explained = [(form.marked_by(mark), group) for form, group in grouped], location
    found = Survey(listing, str(location), spec, partitions, grouped, restart)
    _require_same_columns(found)
    if spec.lists_infected and not found.has("snapshot") and (name := _unused_partition(found, listing)):
        reader.notes.append(read_as_one_rumor(location, name))
    _explain(grouped[0][0], reader.notes, location, explained)
    return found


def _unused_partition(found: Survey, listing: Listing) -> str | None:
    """A column of the folders that differs between files, and that nothing reads."""
    form, rows = found.groups[0][0], listing.folder_rows
    used = {*form.columns.values(), *form.reading.from_folders(found.spec, found.partitions).values()}
    varying = (name for name, first in rows[0].items() if any(own.get(name) != first for own in rows))
    return next((name for name in varying if name not in used), None)


def _explain(form: Form, notes: list[str], whole: object, first_file: object) -> None:
    for note in notes[:_MOST_WARNINGS]:
        _log.warning("%s", note)
    if len(notes) > _MOST_WARNINGS:
        _log.warning("%s drew %d more such warnings.", whole, len(notes) - _MOST_WARNINGS)
    for line in form.reading.understood:
        _log.info("%s: %s.", first_file, line)


def _ids_restart(forms: list[Form | None], named_alike: bool) -> bool:
    """Whether each file counts from about 0. The parts of one network are named alike and end alike."""
    shapes = [form.shape for form in forms if form]
    ranges = [shape.id_range for shape in shapes if isinstance(shape, Delimited) and shape.id_range]
    if len(ranges) < max(2, len(shapes)) or any(least > greatest // 100 for least, greatest in ranges):
        return False
    ends = [greatest for _, greatest in ranges]
    return not named_alike or max(ends) > 1.1 * min(ends)


def _require_same_columns(found: Survey) -> None:
    first_with = {"snapshot" in form.columns: files[0] for form, files in found.groups}
    if len(first_with) > 1:
        raise InputError(
            f"{first_with[True]} has a snapshot column and {first_with[False]} has none. Give each file one."
        )
