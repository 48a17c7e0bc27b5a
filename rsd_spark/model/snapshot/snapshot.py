"""A snapshot cut into its components, from the edges that touch its infected nodes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from rsd_spark.model.network.adjacency import Adjacency
from rsd_spark.model.numeric.arrays import Flags, Ints
from rsd_spark.model.numeric.compiled import kernel
from rsd_spark.model.numeric.randomness import stream, uniforms
from rsd_spark.model.snapshot.arcs import Flow, arcs_between, entries_of
from rsd_spark.model.snapshot.past import Appearances
from rsd_spark.model.snapshot.rumor_graph import RumorGraph
from rsd_spark.model.snapshot.scene import Scene, Sightings

_NO_NETWORK = Adjacency(np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int32))


class _Contacts(NamedTuple):
    """The distinct neighbours of each of N infected nodes, which are numbered in node order.

    A code below N is an infected node, and the others, up to `n_codes`, are boundary nodes.
    """

    starts: Ints  # int64
    codes: Ints  # int32
    n_codes: int
    degrees: Ints
    copies: Ints | None  # for each code, as in Adjacency


class Component(NamedTuple):
    members: Ints  # positions in the snapshot, ascending
    graph: RumorGraph


@dataclass(frozen=True)
class Snapshot:
    """It holds no ids and no infection order. A node is its position in node order."""

    name: str
    components: list[Component]  # the largest first; equal sizes in a seeded order
    whole: RumorGraph  # all of them as one graph
    n_boundary: int
    absent: Flags  # infected, but not in the network
    elapsed: float | None = None
    suspects: Flags | None = None  # of any unlisted nodes too; None when every node is a candidate
    flow: Flow | None = None  # on a directed network
    past: Appearances | None = None  # given a history
    has_network: bool = True
    sightings: Sightings = field(default_factory=Sightings)
    scene: Scene | None = None  # where edges have rates, or nodes may be unlisted
    n_candidates: int | None = None  # in the whole network, where they are restricted

    @property
    def size(self) -> int:
        return len(self.absent)

    @property
    def may_hide(self) -> bool:
        """Whether the rumor may have reached nodes that are not listed."""
        return self.scene is not None and len(self.scene.hidden) > 0

    @property
    def is_plain(self) -> bool:
        return self.scene is None and not self.sightings.has_times

    @property
    def component_of(self) -> Ints:
        labels = np.empty(self.size, dtype=np.int64)
        for index, (members, _) in enumerate(self.components):
            labels[members] = index
        return labels


def with_candidates(snapshot: Snapshot, ids: Sequence[Any], candidates: Collection[Any] | None) -> Snapshot:
    if candidates is None:
        return snapshot
    suspects = np.array([node in candidates for node in ids], dtype=bool)
    return replace(snapshot, suspects=suspects, n_candidates=len(candidates))


def take_snapshot(name: str, adjacency: Adjacency | None, infected: Ints, seed: int) -> Snapshot:
    """`infected` holds network indices in node order, with −1 for a node that the network lacks.

    Only their own rows are read.
    """
    contacts = _contacts(adjacency or _NO_NETWORK, infected)
    labels = _label_components(contacts.starts, contacts.codes)
    sizes = np.bincount(labels)
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes)[:-1])
    order = np.lexsort((uniforms(stream(seed, name, "components"), len(sizes)), -sizes))
    scratch = np.zeros(contacts.n_codes, dtype=np.int32)
    components = [
        Component(members[label], _rumor_graph(contacts, members[label], scratch)) for label in order
    ]
    whole = (
        components[0].graph if len(sizes) == 1 else _rumor_graph(contacts, np.arange(len(infected)), scratch)
    )
    n_boundary = (contacts.n_codes if contacts.copies is None else int(contacts.copies.sum())) - len(infected)
    if adjacency is None:
        return Snapshot(
            name, components, whole, n_boundary, np.zeros(len(infected), dtype=bool), has_network=False
        )
    return Snapshot(
        name, components, whole, n_boundary, infected < 0, flow=_flow(adjacency, infected, contacts)
    )


def _contacts(adjacency: Adjacency, infected: Ints) -> _Contacts:
    # NumPy's zeros touches no page that is not used, so the cost does not grow with the network.
    code_of = np.zeros(adjacency.size, dtype=np.int32)
    starts, codes, n_codes = _gather_contacts(*adjacency.rows, infected.astype(np.int64), code_of)
    if adjacency.copies is None:
        return _Contacts(starts, codes, n_codes, np.diff(starts), None)
    copies, met = np.ones(n_codes, dtype=np.int64), np.flatnonzero(code_of)
    copies[code_of[met] - 1] = adjacency.copies[met]
    return _Contacts(starts, codes, n_codes, np.diff(np.append(0, np.cumsum(copies[codes]))[starts]), copies)


def _flow(adjacency: Adjacency, infected: Ints, contacts: _Contacts) -> Flow | None:
    if adjacency.rates is None or not adjacency.rates.directed:
        return None
    size, entries = len(infected), entries_of(adjacency.starts, infected[infected >= 0])[0]
    owners = np.repeat(np.arange(size), np.diff(contacts.starts))
    outward, inward = adjacency.rates.outward[entries] > 0, adjacency.rates.inward[entries] > 0
    inner = outward & (contacts.codes < size)
    copies = 1 if contacts.copies is None else contacts.copies[contacts.codes]
    audience, informants = (
        np.bincount(owners, copies * way, size).astype(np.int64) for way in (outward, inward)
    )
    return Flow(arcs_between(size, owners[inner], contacts.codes[inner]), audience, informants)


def _rumor_graph(contacts: _Contacts, members: Ints, scratch: Ints) -> RumorGraph:
    starts, neighbours = _inner_edges(contacts.starts, contacts.codes, members, scratch)
    shared_starts, shared, shared_codes = _shared_boundary(contacts.starts, contacts.codes, members, scratch)
    exposure = contacts.degrees[members] - (starts[1:] - starts[:-1])
    copies = None if contacts.copies is None else contacts.copies[shared_codes]
    if copies is not None and (copies == 1).all():
        copies = None
    return RumorGraph(starts, neighbours, exposure, shared_starts, shared, len(shared_codes), copies)


@kernel
def _gather_contacts(starts: Ints, neighbours: Ints, infected: Ints, code_of: Ints) -> tuple[Ints, Ints, int]:
    """`code_of` arrives as zeros, and holds each node's code plus one."""
    own_starts = np.zeros(len(infected) + 1, dtype=np.int64)
    for position, node in enumerate(infected):
        own_starts[position + 1] = own_starts[position]
        if node >= 0:
            own_starts[position + 1] += starts[node + 1] - starts[node]
            code_of[node] = position + 1
    codes = np.empty(own_starts[-1], dtype=np.int32)
    n_codes = len(infected)
    for position, node in enumerate(infected):
        for offset in range(own_starts[position + 1] - own_starts[position]):
            neighbour = neighbours[starts[node] + offset]
            if code_of[neighbour] == 0:
                n_codes += 1
                code_of[neighbour] = n_codes
            codes[own_starts[position] + offset] = code_of[neighbour] - 1
    return own_starts, codes, n_codes


@kernel
def _label_components(starts: Ints, codes: Ints) -> Ints:
    size = len(starts) - 1
    labels = np.full(size, -1, dtype=np.int64)
    stack = np.empty(size, dtype=np.int64)
    label = 0
    for root in range(size):
        if labels[root] >= 0:
            continue
        labels[root], stack[0], height = label, root, 1
        while height:
            height -= 1
            node = stack[height]
            for edge in range(starts[node], starts[node + 1]):
                if codes[edge] < size and labels[codes[edge]] < 0:
                    labels[codes[edge]], stack[height] = label, codes[edge]
                    height += 1
        label += 1
    return labels


@kernel
def _inner_edges(starts: Ints, codes: Ints, members: Ints, local: Ints) -> tuple[Ints, Ints]:
    size = len(starts) - 1
    own_starts = np.zeros(len(members) + 1, dtype=np.uint32)
    for index, node in enumerate(members):
        local[node] = index
        degree = 0
        for edge in range(starts[node], starts[node + 1]):
            degree += codes[edge] < size
        own_starts[index + 1] = own_starts[index] + degree
    neighbours = np.empty(own_starts[-1], dtype=np.uint32)
    cursor = own_starts.copy()
    # Writing each node into its neighbours' rows leaves every row sorted.
    for index, node in enumerate(members):
        for edge in range(starts[node], starts[node + 1]):
            if codes[edge] < size:
                row = local[codes[edge]]
                neighbours[cursor[row]] = index
                cursor[row] += 1
    return own_starts, neighbours


@kernel
def _shared_boundary(starts: Ints, codes: Ints, members: Ints, marks: Ints) -> tuple[Ints, Ints, Ints]:
    """Each member's shared boundary nodes, and the code of each of those.

    A boundary node's mark is 0 when unseen, −1 when seen once, and then its shared index plus one.
    """
    size = len(starts) - 1
    n_shared = n_edges = 0
    for node in members:
        for code in codes[starts[node] : starts[node + 1]]:
            if code < size:
                continue
            if marks[code] == 0:
                marks[code] = -1
            elif marks[code] == -1:
                n_shared += 1
                marks[code] = n_shared
                n_edges += 2
            else:
                n_edges += 1
    own_starts = np.zeros(len(members) + 1, dtype=np.uint32)
    shared = np.empty(n_edges, dtype=np.uint32)
    shared_codes = np.empty(n_shared, dtype=np.int32)
    filled = 0
    for index, node in enumerate(members):
        for code in codes[starts[node] : starts[node + 1]]:
            if code >= size and marks[code] > 0:
                shared[filled] = marks[code] - 1
                shared_codes[marks[code] - 1] = code
                filled += 1
        own_starts[index + 1] = filled
    for node in members:
        for code in codes[starts[node] : starts[node + 1]]:
            marks[code] = 0
    return own_starts, shared, shared_codes
