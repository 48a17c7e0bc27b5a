"""The inputs of a run, surveyed and explained in the same way for both engines."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rsd_spark.errors import InputError
from rsd_spark.io.read.columns import EDGES, HISTORY, INFECTED, INFECTED_AT, OBSERVED_AT, STATE, TableSpec
from rsd_spark.io.read.graph_files import GraphFile
from rsd_spark.io.read.reading import Witness
from rsd_spark.io.read.survey import InputFacts, Survey, survey_input
from rsd_spark.model.network.adjacency import require_direction

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_ONE_WAY_NAMES = re.compile("follow|sender|infector|retweet", re.IGNORECASE)
_log = logging.getLogger("rsd_spark")


@dataclass(frozen=True)
class EdgeFiles:
    """A file, folder or glob of edges, and how to read it."""

    path: str
    columns: str | None = None
    skip_malformed: bool = False
    separate_files: bool = False
    direction: str = "none"
    weight: str | None = None
    format: str | None = None

    def __post_init__(self) -> None:
        require_direction("direction", self.direction)
        self.spec()

    def spec(self) -> TableSpec:
        return EDGES.choosing(self.columns).weighted_by(self.weight).laid_out_as(self.format)

    @property
    def weighted(self) -> bool:
        return self.weight is not None

    @property
    def folded_away(self) -> list[str]:
        unused = ["direction"] if self.direction == "none" else []
        return [*unused, *(() if self.weight else ("weights", "repeated edges")), "self-loops"]

    def describe(self, found: Survey, skipped_rows: int) -> InputFacts:
        facts = found.describe(skipped_rows)
        facts["separate_files"], facts["folded_away"] = self.separate_files, self.folded_away
        if self.direction != "none":
            facts["direction"] = way_of_travel(found, self.direction)
        return facts


def survey_edges(files: EdgeFiles, spark: SparkSession | None = None) -> Survey:
    found = survey_input(files.path, files.spec(), spark)
    root = found.name
    if files.separate_files and not found.files:
        raise InputError(f"{root} is a table, which has no files to keep apart. Leave out --separate-files.")
    if found.ids_restart and not files.separate_files:
        _log.warning(
            "each file of %s seems to number its nodes from 0, and equal ids were read as one node. "
            "If the files are separate networks, pass --separate-files.",
            root,
        )
    *others, last = files.folded_away
    folded = f"{', '.join(others)} and {last}" if others else last
    _log.info("Reading %s. %s are folded away.", root, folded.capitalize())
    if files.direction != "none":
        _require_directed(found)
        _log.info("The rumor travels %s.", way_of_travel(found, files.direction))
    elif any(_ONE_WAY_NAMES.search(str(name)) for name in found.groups[0][0].columns.values()):
        ways = (way_of_travel(found, direction) for direction in ("forward", "backward"))
        _log.info("To use the edges' direction, pass --direction forward (%s) or backward (%s).", *ways)
    if not files.weight and (name := next((name for name in found.names if name.lower() == "weight"), None)):
        _log.info("To use the column %s as the edges' rates, pass --weight %s.", name, name)
    return found


def survey_infected(
    path: str,
    spark: SparkSession | None = None,
    *,
    times: bool = False,
    states: bool = False,
    node_column: str | None = None,
    witness: Witness | None = None,
) -> Survey:
    spec = INFECTED.adding(*([INFECTED_AT, OBSERVED_AT] if times else []), *([STATE] if states else []))
    found = survey_input(path, spec.choosing(node_column), spark, witness)
    if not states and (mark := found.groups[0][0].reading.sure_mark) and "r" in (mark.counted or ()):
        _log.info(
            "To tell the recovered from the infectious by the column %s, pass --recovery-rate.", mark.column
        )
    names = [*found.names, *found.partitions]
    if times:
        require_column(found, "infected_at", "--times needs the times of infection")
    elif name := INFECTED.adding(INFECTED_AT).optional_among(names).get("infected_at"):
        _log.info("To use the column %s as times of infection, pass --times.", name)
    return found


def settle_mark(found: Survey, holds_network: Callable[[], bool]) -> Survey:
    """A second look at a list of the infected that may be a table of every node."""
    mark, root = found.doubtful_mark, found.name
    if mark is None:
        return found
    if not holds_network():
        if mark.doubt and not mark.in_folders and not any(found.names):
            raise InputError(
                f"{root} has no header, and it is not clear what its column {mark.column} means. "
                "Add a header that names it `infected`, `infected_at` or `snapshot`, and the ids `node`."
            )
        if mark.doubt:
            _log.warning("%s", mark.doubt)
        return found
    if not mark.left_out:
        raise InputError(
            f"{root} lists the whole network, and it is not clear how its column {mark.column} tells who is "
            "infected. Put S, I or R in a column named `state`, or keep only the infected ids."
        )
    _log.warning("%s lists the whole network: %s.", root, mark.summary)
    return found.trusting_marks()


def survey_history(path: str, spark: SparkSession | None = None, witness: Witness | None = None) -> Survey:
    found = survey_input(path, HISTORY, spark, witness)
    require_column(found, "snapshot", "a history must tell its rumors apart")
    require_column(found, "infected_at", "a history must give each member's time")
    return found


def way_of_travel(found: Survey, direction: str) -> str:
    """In the file's own words, such as "from followee to follower"."""
    columns = found.groups[0][0].columns or {"src": "an edge's source", "dst": "an edge's target"}
    ends = [
        columns[end] if isinstance(columns[end], str) else f"column {columns[end]}" for end in ("src", "dst")
    ]
    return "from {} to {}".format(*(ends if direction == "forward" else ends[::-1]))


def _require_directed(found: Survey) -> None:
    for form, files in found.groups:
        if isinstance(form.shape, GraphFile) and not form.shape.directed:
            raise InputError(f"{files[0]} declares edges that have no direction. Leave out --direction.")


def require_column(found: Survey, column: str, purpose: str) -> None:
    if not found.has(column):
        has = f"has the columns {', '.join(found.names)}" if any(found.names) else "has no header"
        raise InputError(f"{found.name} {has}, and {purpose}. Name that column `{column}`.")
