"""The extract stage: each snapshot's rumor graph, boundary and past, as arrays in one row."""

import pickle
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

import pyarrow as pa
from graphframes import GraphFrame
from pyspark.sql import DataFrame

from rsd_spark.errors import InputError, raising_input_errors
from rsd_spark.methods.settings import Given
from rsd_spark.pipeline.extract.contacts import contact_rows, region_rows
from rsd_spark.pipeline.extract.history import past_rows
from rsd_spark.pipeline.extract.members import members_of
from rsd_spark.pipeline.read.frames import (
    AnyNetwork,
    SparkNetwork,
    history_rows,
    snapshot_and_node,
    spark_network,
)
from rsd_spark.pipeline.runtime.tasks import collected, grouped_by_snapshot, map_batches, shuffle_partitions
from rsd_spark.tasks.extract import (
    Extraction,
    NamedSnapshot,
    Rumors,
    network_of_contacts,
    usable_times,
    with_indices,
)
from rsd_spark.tasks.groups import each_snapshot
from rsd_spark.tasks.sightings import checked_observing

MOST_EDGES = 200_000_000
# Fewer infected nodes than the first do not repay a task. More than the second could overfill a batch.
_FEWEST_PER_TASK, _MOST_PER_TASK = 250, 50_000
_SCHEMA = pa.schema({"snapshot": pa.string(), "n_infected": pa.int64(), "payload": pa.binary()})


@dataclass
class Snapshots:
    """`frame` has a row for each snapshot, whose `payload` only the later stages read."""

    frame: DataFrame
    graph: GraphFrame | None
    seed: int
    sizes: dict[str, int]
    warnings: list[str]
    _network: SparkNetwork | None
    _given: Given
    _cleanup: ExitStack

    @property
    def partitions(self) -> int:
        return _partitions(self.frame, self.sizes)

    def unpersist(self) -> None:
        self._cleanup.close()

    def _count_nodes(self) -> int:
        return self._network.vertices.count() if self._network else 0

    def _lookalikes(self, missing: list[str]) -> list[str]:
        return self._network.lookalikes(missing) if self._network else []


def extract_snapshots(
    network: AnyNetwork | None,
    infected: DataFrame,
    *,
    elapsed: float | None = None,
    candidates: DataFrame | None = None,
    seed: int = 0,
    history: DataFrame | None = None,
    direction: str | None = None,
    weight: str | None = None,
    times: bool = False,
    observed_at: object = None,
    time_step: float | None = None,
    seen: float | None = None,
    observers: DataFrame | None = None,
    hidden_hops: int | None = None,
) -> Snapshots:
    """`infected` has `node`, and may have `snapshot` and `elapsed`. `candidates` may have `snapshot` too.

    `history` has `snapshot`, `node` and `infected_at`, and with it the network may be None. `direction` and
    `weight` are for a GraphFrame of your own, since `load_network` takes them itself.

    `times` uses the list's `infected_at` and `observed_at`, and a `state` of I or R is used under recovery.
    `observers` has `node`.
    """
    own = None if network is None else spark_network(network, direction, weight)
    past = None if history is None else history_rows(history)
    suspects = None if candidates is None else snapshot_and_node(candidates, "list of candidates", None)
    watching = None if observers is None else snapshot_and_node(observers, "list of observers", None)
    observing = checked_observing(times, observed_at, time_step, seen, hidden_hops)
    snapshots = extract(Rumors(own, infected, suspects, past, watching, elapsed, observing=observing), seed)
    snapshots.graph = getattr(network, "graph", network)
    return snapshots


@raising_input_errors()
def extract(rumors: Rumors[SparkNetwork, DataFrame], seed: int, only_earlier: bool = False) -> Snapshots:
    listed = rumors.infected.drop("elapsed") if rumors.ignore_elapsed else rumors.infected
    members, facts = members_of(listed, rumors.observing.times)
    untimed, warnings = usable_times(facts, rumors.elapsed)
    sizes, cleanup = {str(one.snapshot): one.rows for one in facts}, ExitStack()
    extraction, rows = Extraction.of(rumors, untimed, collected, seed, only_earlier), members
    if rumors.network is not None and rumors.reach:
        rows = region_rows(rumors.network, members, sum(sizes.values()), rumors.reach, cleanup)
    elif rumors.network is not None:
        rows = contact_rows(rumors.network, members, sizes, cleanup)
    if rumors.history is not None:
        past = past_rows(rumors.history, members.select("snapshot", "node"), sum(sizes.values()), cleanup)
        rows = rows.unionByName(past, allowMissingColumns=True)
    grouped = grouped_by_snapshot(rows, _partitions(rows, sizes), len(sizes))
    frame = map_batches(grouped, partial(_build, extraction, MOST_EDGES), _SCHEMA)
    return Snapshots(frame, None, seed, sizes, warnings, rumors.network, extraction.given, cleanup)


def unpack(payload: bytes) -> NamedSnapshot:
    return pickle.loads(payload)


def _partitions(frame: DataFrame, sizes: dict[str, int]) -> int:
    infected = sum(sizes.values())
    return max(min(shuffle_partitions(frame), 1 + infected // _FEWEST_PER_TASK), infected // _MOST_PER_TASK)


def _build(
    extraction: Extraction, most_edges: int, batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    for name, parts in each_snapshot(batches):
        members, contacts, past = _by_kind(name, parts, most_edges)
        network = None if contacts is None else network_of_contacts(contacts, extraction.given.direction)
        named = extraction.snapshot(name, with_indices(members, network), network, past)
        yield pa.record_batch([[name], [named.snapshot.size], [pickle.dumps(named)]], schema=_SCHEMA)


def _by_kind(
    name: str, parts: Iterable[pa.RecordBatch], most_edges: int
) -> tuple[pa.Table, pa.Table | None, pa.Table | None]:
    """The members' own rows, those with a `neighbour`, and those with a `past` rumor."""
    members, edges = [], 0
    kinds: dict[str, list[pa.RecordBatch]] = {}
    for part in parts:
        for column in {"neighbour", "past"}.intersection(part.schema.names):
            kinds.setdefault(column, []).append(part.filter(part[column].is_valid()).drop_columns("snapshot"))
            part = part.filter(part[column].is_null())
        members.append(part)
        edges += len(kinds["neighbour"][-1]) if "neighbour" in kinds else 0
        if edges > most_edges:
            raise InputError(
                f"More than {most_edges:,} edges touch snapshot {name!r}, which is more than one task can "
                "hold. Use an earlier snapshot, or drop repeats."
            )
    contacts, past = (
        pa.Table.from_batches(kinds[kind]) if kind in kinds else None for kind in ("neighbour", "past")
    )
    return pa.Table.from_batches(members), contacts, past
