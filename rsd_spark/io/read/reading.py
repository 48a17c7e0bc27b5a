"""A sample of a table in any format, and what it shows about how the table's cells are meant."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rsd_spark.io.read.columns import STATE, Rows, TableSpec
from rsd_spark.io.read.dialect import NO_NUMBER
from rsd_spark.io.read.names import key_of

SAMPLE_ROWS = 2000
# Beside a spec's own columns, the one that says which rows count.
MARK = "mark"
NO_ID = (*NO_NUMBER, "<na>", "nil", "nat")
NO_INFECTOR = (*NO_ID, "#n/a", "unknown", "unk", "?", "-", "–", ".", "index", "imported", "seed")
WHOLE_FLOAT = r"-?[0-9]+\.0+"
SCIENTIFIC = r"[0-9](?:[.,][0-9]+)?[eE]\+[0-9]{2}"
BRACKETS = "[]"
is_whole_number = re.compile(f"-?[0-9]+|{WHOLE_FLOAT}|{SCIENTIFIC}").fullmatch


@dataclass(frozen=True)
class Sample:
    where: object
    names: Sequence[str]  # blank where the file has no header
    rows: Rows
    complete: bool
    separator: str | None = None
    # The last of the names, whose values are in the folders' names and not in `rows`.
    in_folders: tuple[str, ...] = ()
    unit: str = "rows"  # what each of `rows` stands for

    @property
    def named(self) -> bool:
        return any(self.names)

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(name) for name in self.names]

    @cached_property
    def columns(self) -> list[list[str]]:
        return [[row[i] if i < len(row) else "" for row in self.rows] for i in range(len(self.names))]

    def filled(self, position: int) -> list[str]:
        return [cell for cell in self.columns[position] if cell.lower() not in NO_ID]

    def label(self, position: int) -> str:
        """As a flag takes it."""
        return self.names[position] or str(position + 1)


@dataclass
class Witness:
    """The network, which can be asked which ids it knows. Each question costs a scan of it."""

    known: Callable[[list[str]], list[str]]
    # The column of ids under each header, so that the parts of one table ask once.
    answers: dict[tuple[str, ...], int | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Mark:
    """Which rows of a list count, by a column's words in lower case. A word in neither set is malformed."""

    column: str
    counted: frozenset[str] | None  # None for all that are not left out
    left_out: frozenset[str]  # empty where the words are not understood
    # If not, it applies only to a list that proves to hold the whole network.
    certain: bool
    summary: str = field(compare=False)
    # The warning for a list that is read whole in spite of it.
    doubt: str | None = field(default=None, compare=False)
    in_folders: bool = False
    holds_states: bool = False

    def outranks(self, other: "Mark | None") -> bool:
        """By being sure, or else by leaving out some of its sample."""
        return not other or (self.certain, bool(self.doubt)) > (other.certain, bool(other.doubt))


@dataclass(frozen=True)
class Reading:
    decimal_comma: bool = False
    # Whether the sample proves the decimal mark, so that the other one groups thousands.
    proven_mark: bool = False
    day_first: bool | None = None
    # Among whole numbers, `NA` is no id and `12.0` is 12.
    numeric_ids: bool = False
    # The end that may be blank, and the words that stand for a blank there.
    optional_ends: tuple[tuple[str, tuple[str, ...]], ...] = ()
    # The end whose cells list several ids, and what stands between them, or BRACKETS.
    listed_end: tuple[str, str] | None = None
    mark: Mark | None = None
    has_missing_ends: bool = field(default=False, compare=False)  # in the sample, such as `NA`
    remarks: tuple[str, ...] = field(default=(), compare=False)

    @property
    def sure_mark(self) -> Mark | None:
        return self.mark if self.mark and self.mark.certain else None

    def from_folders(self, spec: TableSpec, partitions: Sequence[str]) -> dict[str, str]:
        """The optional columns that folders named like `snapshot=3` can supply, and the folders' names."""
        found = spec.optional_among(partitions)
        if self.mark and self.mark.in_folders:
            found[MARK] = self.mark.column
            if self.mark.holds_states and STATE in spec.columns:
                found[STATE.name] = self.mark.column
        return found

    @property
    def understood(self) -> list[str]:
        return [*self.remarks, *([self.sure_mark.summary] if self.sure_mark else [])]
