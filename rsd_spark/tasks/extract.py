"""From a snapshot's rows, which an engine has brought together, to its arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rsd_spark.errors import InputError, require_positive
from rsd_spark.methods.settings import Given
from rsd_spark.model.network.adjacency import adjacency_of_ends, node_order
from rsd_spark.model.network.named import NamedNetwork, numbered, weights_of
from rsd_spark.model.numeric.arrays import Flags, Ints
from rsd_spark.model.snapshot.scene import Observing, Scene, scene_of
from rsd_spark.model.snapshot.snapshot import Snapshot, take_snapshot, with_candidates
from rsd_spark.tasks.candidates import Candidates
from rsd_spark.tasks.history import past_of
from rsd_spark.tasks.sightings import sightings_of

Edges = TypeVar("Edges")
Rows = TypeVar("Rows")
OtherEdges = TypeVar("OtherEdges")
OtherRows = TypeVar("OtherRows")


@dataclass(frozen=True)
class Rumors(Generic[Edges, Rows]):
    """A run's inputs, in an engine's own types."""

    network: Edges | None
    infected: Rows
    candidates: Rows | None = None
    history: Rows | None = None
    observers: Rows | None = None
    elapsed: float | None = None  # it replaces the list's own times
    ignore_elapsed: bool = False
    observing: Observing = field(default_factory=Observing)

    @property
    def given(self) -> Given:
        hidden = self.observing.seen < 1 or self.observers is not None
        return Given.of(cast(Any, self.network), self.history is not None, self.observing.times, hidden)

    @property
    def reach(self) -> int:
        """The tasks need all the edges of the nodes within this many hops of the listed ones."""
        return self.observing.hidden_hops if self.given.hidden else 0

    def converted(
        self, network: Callable[[Edges], OtherEdges], table: Callable[[Rows], OtherRows]
    ) -> "Rumors[OtherEdges, OtherRows]":
        names = ("infected", "candidates", "history", "observers")
        others: Any = {name: table(rows) for name in names if (rows := getattr(self, name)) is not None}
        others["network"] = None if self.network is None else network(self.network)
        return cast("Rumors[OtherEdges, OtherRows]", replace(self, **others))


class ListFacts(NamedTuple):
    """Of one snapshot's rows in the infected list."""

    snapshot: str | None
    rows: int
    with_node: int
    least_elapsed: float | None
    most_elapsed: float | None


class NamedSnapshot(NamedTuple):
    ids: list[str]  # the listed nodes in node order, and then any unlisted ones
    snapshot: Snapshot


@dataclass(frozen=True)
class Extraction:
    """What holds for all of a run's snapshots, and goes to every task."""

    given: Given
    seed: int
    elapsed: float | None
    untimed: frozenset[str]  # those whose own elapsed times cannot be used
    observing: Observing
    candidates: Candidates | None
    observers: pa.Array | None
    only_earlier: bool  # whether a snapshot that is in the history may see only earlier rumors

    @classmethod
    def of(
        cls,
        rumors: Rumors[Any, Rows],
        untimed: frozenset[str],
        held: Callable[[Rows], pa.Table],
        seed: int,
        only_earlier: bool,
    ) -> "Extraction":
        """`held` brings one of the engine's tables into memory."""
        candidates = None if rumors.candidates is None else Candidates.from_rows(held(rumors.candidates))
        observers = None if rumors.observers is None else held(rumors.observers)["node"].unique()
        return cls(
            rumors.given, seed, rumors.elapsed, untimed, rumors.observing, candidates, observers, only_earlier
        )

    def snapshot(
        self, name: str, members: pa.Table, network: NamedNetwork | None, past: pa.Table | None
    ) -> NamedSnapshot:
        """`members` has the list's columns, and each node's network `index`."""
        nodes, columns = members["node"].to_pylist(), members.column_names
        row_of = {node: row for row, node in enumerate(nodes)}
        listed = sorted(row_of, key=node_order)
        rows, position_of = [row_of[node] for node in listed], {node: at for at, node in enumerate(listed)}
        indices = members["index"].to_numpy()[rows]
        elapsed = self.elapsed
        if elapsed is None and "elapsed" in columns and name not in self.untimed:
            elapsed = pc.max(members["elapsed"]).as_py()
        scene, hidden = self._scene(network, indices) if network else (None, [])
        snapshot = replace(
            take_snapshot(name, network.adjacency if network else None, indices, self.seed),
            elapsed=elapsed,
            past=None if past is None else past_of(name, listed, past, self.only_earlier),
            sightings=sightings_of(members, np.array([position_of[node] for node in nodes]), self.observing),
            scene=scene,
        )
        ids = listed + hidden
        return NamedSnapshot(
            ids, with_candidates(snapshot, ids, self.candidates.of(name) if self.candidates else None)
        )

    def _scene(self, network: NamedNetwork, indices: Ints) -> tuple[Scene | None, list[str]]:
        def is_observer(nodes: Ints) -> Flags:
            return pc.is_in(network.ids.take(nodes), self.observers).to_numpy(zero_copy_only=False)

        scene = scene_of(
            network.adjacency, indices, self.observing, None if self.observers is None else is_observer
        )
        return scene, network.ids.take(scene.hidden).to_pylist() if scene else []


def usable_times(facts: list[ListFacts], elapsed: float | None) -> tuple[frozenset[str], list[str]]:
    """Check the infected list. Gives the snapshots whose time is taken as unknown, and the warnings."""
    if not facts:
        raise InputError("The infected list has no rows. List at least one infected node.")
    if any(one.snapshot is None or one.with_node < one.rows for one in facts):
        raise InputError("The infected list has a row with no node or no snapshot. Drop such rows first.")
    timed = {
        str(name): (least, most)
        for name, _, _, least, most in facts
        if least is not None and most is not None
    }
    if elapsed is not None:
        require_positive("elapsed", elapsed)
        replaced = f"The given elapsed time, {elapsed:g}, replaces the infected list's own times."
        return frozenset(), [replaced] if timed else []
    odd = sorted(name for name, (least, most) in timed.items() if not 0 < least == most < math.inf)
    if not odd:
        return frozenset(), []
    problem = (
        "A snapshot's elapsed time must be one positive, finite number, the time since its rumor began; "
        f"snapshot {odd[0]!r} has times from {timed[odd[0]][0]:g} to {timed[odd[0]][1]:g}."
    )
    if len(odd) == len(facts):
        raise InputError(f"{problem} Correct the column, or pass --elapsed or --ignore-elapsed.")
    return frozenset(odd), [f"{problem} The time was taken as unknown in {len(odd):,} such snapshot(s)."]


def with_indices(members: pa.Table, network: NamedNetwork | None) -> pa.Table:
    indices = network.indices_of(members["node"]) if network else np.full(len(members), -1)
    return members.append_column("index", pa.array(indices, pa.int64()))


def network_of_contacts(contacts: pa.Table, direction: str) -> NamedNetwork:
    """From edges as their infected ends see them: `node`, `neighbour`, and perhaps `is_src` and `weight`.

    A neighbour with `copies` stands for so many nodes.
    """
    ids, (node, neighbour) = numbered(contacts["node"], contacts["neighbour"])
    is_src = contacts["is_src"].to_numpy() if direction != "none" else np.ones(len(node), dtype=bool)
    adjacency = adjacency_of_ends(len(ids), node, neighbour, is_src, direction, weights_of(contacts))
    if "copies" in contacts.column_names and contacts["copies"].null_count < len(contacts):
        copies = np.ones(len(ids), dtype=np.int64)
        copies[neighbour] = contacts["copies"].fill_null(1).to_numpy()
        adjacency = adjacency._replace(copies=copies)
    return NamedNetwork(ids, adjacency)
