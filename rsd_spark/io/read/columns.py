"""What each kind of input must hold, and which of a file's columns hold it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from rsd_spark.errors import InputError
from rsd_spark.io.read.names import NOT_AN_END, end_pairs, key_of

Positions = dict[str, int]
Rows = Sequence[Sequence[str]]
FORMATS = ("edge-list", "adjacency-list", "adjacency-matrix")

_NODE = ("node", "user", "account", "vertex", "username", "screenname", "handle", "id", "name")
_SNAPSHOT = ("snapshot", "rumor", "rumour", "cascade")


@dataclass(frozen=True)
class ColumnSpec:
    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    kind: Literal["id", "number", "weight", "time", "state"] = "id"
    may_be_blank: bool = False
    default: str | None = None  # where the file has no such column

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "weight", "time")


@dataclass(frozen=True)
class TableSpec:
    """The columns to find. `chosen` is the user's own choice of the required ones, made with `flag`."""

    what: str
    columns: tuple[ColumnSpec, ...]
    flag: str | None = None
    chosen: tuple[str, ...] = ()
    weight: str | None = None  # the user's choice of an edge list's column of weights
    format: str | None = None  # the user's choice among FORMATS
    marked_by: str | None = None  # a pattern for the names of a yes-or-no column that says which rows count

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]

    @property
    def is_network(self) -> bool:
        return len(self.required) == 2

    @property
    def id_columns(self) -> list[str]:
        return [column.name for column in self.columns if column.required and column.kind == "id"]

    @property
    def lists_infected(self) -> bool:
        return self.marked_by == _REACHED

    @property
    def remedy(self) -> str:
        if self.flag:
            value = "A,B" if self.is_network else "NAME"
            header = (
                " Add a header that names `snapshot`, if any column is one." if self.lists_infected else ""
            )
            return f"Choose with {self.flag} {value} (names, or positions from 1).{header}"
        optional = " and ".join(f"`{column.name}`" for column in self.columns if not column.required)
        return f"Add a header that names the `{self.required[0]}` column, and {optional} if present."

    def choosing(self, columns: str | None) -> "TableSpec":
        if columns is None:
            return self
        chosen = tuple(name.strip() for name in columns.split(",")) if self.is_network else (columns.strip(),)
        if len(chosen) != len(self.required) or len({*chosen} - {"", "0"}) != len(chosen):
            takes = "two different columns, such as from,to or 2,3" if self.is_network else "one column"
            raise InputError(f"{self.flag} takes {takes} (names, or positions from 1); got {columns!r}.")
        return replace(self, chosen=chosen)

    def choosing_nothing(self) -> "TableSpec":
        return replace(self, chosen=())

    def laid_out_as(self, format: str | None) -> "TableSpec":
        if format not in (None, *FORMATS):
            raise InputError(f"--format takes {', '.join(FORMATS)}; got {format!r}.")
        if format not in (None, "edge-list") and self.chosen:
            raise InputError(f"--format {format} has no columns to choose. Leave out --columns.")
        return replace(self, format=format)

    def weighted_by(self, weight: str | None) -> "TableSpec":
        if weight is None:
            return self
        if not isinstance(weight, str) or weight.strip() in ("", "0"):
            raise InputError(f"--weight takes a column's name, or its position from 1; got {weight!r}.")
        return replace(self, columns=(*self.columns, _WEIGHT_COLUMN), weight=weight.strip())

    def adding(self, *columns: ColumnSpec) -> "TableSpec":
        return replace(self, columns=(*self.columns, *columns))

    def recognise(self, names: Sequence[str]) -> list[Positions]:
        """Each way in which these names cover the required columns, best first."""
        if not all(map(str.isdecimal, self.chosen)) and (found := self._find_chosen(names)):
            return [found]
        keys = [key_of(name) for name in names]
        if self.is_network:
            return [{"src": first, "dst": second} for first, second in end_pairs(keys)]
        found_by_column = {column.name: _matches(column, keys) for column in self.columns}
        optional = {name: found[0] for name, found in found_by_column.items() if found}
        return [optional | {self.required[0]: position} for position in found_by_column[self.required[0]]]

    def surely_ids(self, names: Sequence[str]) -> list[int]:
        """The columns of a list that are named for ids, and not also as marks are."""
        found = (way[self.required[0]] for way in self.recognise(names))
        return [i for i in found if not re.fullmatch(self.marked_by or "", key_of(names[i]))]

    def optional_positions(self, names: Sequence[str]) -> Positions:
        keys = [key_of(name) for name in names]
        others = (column for column in self.columns if not column.required)
        return {column.name: found[0] for column in others if (found := _matches(column, keys))}

    def optional_among(self, names: Sequence[str]) -> dict[str, str]:
        """The name that each optional column has among these, if any."""
        return {column: names[position] for column, position in self.optional_positions(names).items()}

    def may_use(self, name: str) -> bool:
        """Whether a column of this name could be one of ours."""
        named = any(_matches(column, [key_of(name)]) for column in self.columns if not column.required)
        return named or name in (*self.chosen, self.weight)

    def heads_another_table(self, names: Sequence[str]) -> bool:
        """Whether these names are surely a header, but of a table that lacks the required columns."""
        if self.is_network:
            return _lists_nodes([key_of(name) for name in names])
        return len(names) == 1 and bool(self.optional_among(names))

    def _find_chosen(self, names: Sequence[str]) -> Positions | None:
        positions = [found for choice in self.chosen if (found := _position(choice, names)) is not None]
        if len({*positions}) < len(self.chosen):
            return None
        return dict(zip(self.required, positions, strict=True))

    def resolve(
        self, names: Sequence[str], named: bool, rows: Rows, where: object, notes: list[str]
    ) -> Positions:
        """Each column's position. With no header, `names` are blank. Warnings go to `notes`."""
        shown = ", ".join(name or '""' for name in names[:20])
        has = f"has the columns {shown}" if named else f"has {len(names)} column(s) and no header"
        found = self._resolve_by_name(names, named, rows, where, has, notes)
        if self.weight is None:
            return found
        position = _position(self.weight, names)
        if position is None or position in found.values():
            raise InputError(
                f"{where} {has}, so --weight {self.weight} does not fit. "
                "Give the name or the position, from 1, of a column beside an edge's two ends."
            )
        return found | {"weight": position}

    def _resolve_by_name(
        self, names: Sequence[str], named: bool, rows: Rows, where: object, has: str, notes: list[str]
    ) -> Positions:
        if self.chosen:
            if found := self._find_chosen(names):
                return found
            raise InputError(
                f"{where} {has}, so {self.flag} {','.join(self.chosen)} does not fit. {self.remedy}"
            )
        if ways := self.recognise(names):
            taken = [names[ways[0][column]] for column in self.required]
            if [key_of(name) for name in names].count(key_of(taken[0])) > 1:
                raise InputError(f"{where} has more than one column named {taken[0]}. Rename all but one.")
            if len(ways) > 1 and [key_of(name) for name in taken] != self.required:
                notes.append(f"{where} {has}; the ids were taken from {' and '.join(taken)}. {self.remedy}")
            return ways[0]
        if found := self._guess(names, named, rows, where, notes):
            return found
        raise InputError(f"{where} {has}, and it is not clear where {self.what} are. {self.remedy}")

    def _guess(
        self, names: Sequence[str], named: bool, rows: Rows, where: object, notes: list[str]
    ) -> Positions | None:
        filled = [i for i in range(len(names)) if not rows or any(any(row[i : i + 1]) for row in rows)]
        keys = [key_of(name) for name in names]
        if self.is_network:
            if _lists_nodes(keys):
                return None
            if named and len(filled) > 2:
                filled = [i for i in filled if not NOT_AN_END.fullmatch(keys[i])]
            elif named and any(re.fullmatch("weight|label|time(stamp)?", keys[i]) for i in filled):
                return None
            enough = len(filled) == 2 or (len(filled) > 2 and not named)
            return {"src": filled[0], "dst": filled[1]} if enough else None
        known = {column.name: found[0] for column in self.columns if (found := _matches(column, keys))}
        others = [i for i in filled if i not in known.values() and (keys[i] or not named)]
        if len(others) == 1:
            if named and known:
                notes.append(f"{where}: {self.what} were taken from the column {names[others[0]]}.")
            return known | {self.required[0]: others[0]}
        if self.required == ["source"] and len(others) == 2 and not named:
            notes.append(f"{where} has no header, and was read as snapshot, source. {self.remedy}")
            return {"snapshot": others[0], "source": others[1]}
        return None


def _position(choice: str, names: Sequence[str]) -> int | None:
    if choice.isdecimal() and 0 < int(choice) <= len(names):
        return int(choice) - 1
    if choice in names:
        return names.index(choice)
    keys = [key_of(name) for name in names]
    return keys.index(key_of(choice)) if key_of(choice) and key_of(choice) in keys else None


def _lists_nodes(keys: list[str]) -> bool:
    """Gephi exports a table of nodes beside the table of edges."""
    return keys[:2] in (["id", "label"], ["id", "name"])


def _matches(column: ColumnSpec, keys: list[str]) -> list[int]:
    endings = ("", "s", "id", "ids") if column.kind == "id" else ("", "s")
    spellings = [alias + ending for alias in column.aliases for ending in endings]
    return [keys.index(spelling) for spelling in dict.fromkeys(spellings) if spelling in keys]


# The snapshot of a list that names none.
ONLY_SNAPSHOT = "0"
_SNAPSHOT_COLUMN = ColumnSpec("snapshot", _SNAPSHOT, required=False, default=ONLY_SNAPSHOT)
_ELAPSED_COLUMN = ColumnSpec(
    "elapsed", ("elapsed", "elapsedtime", "timeelapsed"), required=False, kind="number"
)
_WEIGHT_COLUMN = ColumnSpec("weight", required=False, kind="weight")
_TIMES = (
    *("infectedat", "infectiontime", "infectedtime", "timeinfected", "infectiondate", "dateofinfection"),
    *("time", "timestamp", "createdat", "datacreatedat", "postedat", "date", "datetime"),
    *("onset", "onsetdate", "dateonset", "dateofonset", "t"),
)
_REACHED = "infected|infection|infectious|reached|sick|ill|case|positive|informed|adopted|activated|spreader"
INFECTED_AT = ColumnSpec("infected_at", _TIMES, required=False, kind="time", may_be_blank=True)
OBSERVED_AT = ColumnSpec("observed_at", ("observedat",), required=False, kind="time", may_be_blank=True)
STATE = ColumnSpec("state", ("state", "status"), required=False, kind="state")

EDGES = TableSpec("an edge's two ends", (ColumnSpec("src"), ColumnSpec("dst")), "--columns")
INFECTED = TableSpec(
    "the infected ids",
    (_SNAPSHOT_COLUMN, ColumnSpec("node", ("node", "infected", *_NODE)), _ELAPSED_COLUMN),
    "--node-column",
    marked_by=_REACHED,
)
TRUTH = TableSpec(
    "the sources",
    (_SNAPSHOT_COLUMN, ColumnSpec("source", ("source", "truesource", "src", "origin", *_NODE))),
    marked_by="(true)?source|origin|seed",
)
CANDIDATES = TableSpec(
    "the candidates",
    (
        replace(_SNAPSHOT_COLUMN, may_be_blank=True, default=None),
        ColumnSpec("node", ("node", "candidate", "suspect", *_NODE, "source")),
    ),
    marked_by="candidate|suspect",
)
HISTORY = TableSpec(
    "the past rumors' members",
    (_SNAPSHOT_COLUMN, ColumnSpec("node", _NODE), replace(INFECTED_AT, may_be_blank=False)),
)
OBSERVERS = TableSpec(
    "the observers",
    (ColumnSpec("node", ("node", "observer", "sensor", *_NODE)),),
    marked_by="observer|observed|sensor",
)
DELAYS = TableSpec(
    "the delays", (ColumnSpec("delay", ("delay", "lag", "duration"), kind="number"),), "--column"
)
