"""The part of a snapshot that is small enough to draw: the leaders' surroundings, and a boundary sample."""

import math

import numpy as np

from rsd_spark.methods.ranking import Ranking, Story
from rsd_spark.methods.registry import traits_of
from rsd_spark.model.numeric.arrays import Flags, Ints
from rsd_spark.model.snapshot.arcs import entries_of
from rsd_spark.model.snapshot.rumor_graph import RumorGraph, breadth_first
from rsd_spark.model.snapshot.snapshot import Snapshot
from rsd_spark.tasks.preview import overlay
from rsd_spark.tasks.preview.records import Drawing, Standings

_MOST_NODES, _MOST_EDGES = 250, 700
_MOST_BOUNDARY, _MOST_BOUNDARY_EDGES = 150, 450
_MOST_OTHER_COMPONENTS = 40
# Kept for the other components, so that a large one does not hide that there are any.
_ROOM_FOR_OTHERS = 30


def drawing(
    ids: list[str],
    snapshot: Snapshot,
    rankings: dict[str, Ranking],
    story: Story | None,
    main: int,
    leaders: Ints,
) -> Drawing:
    heads = (
        ranking.nodes[:1] if ranking.sources is None else ranking.sources
        for method, ranking in rankings.items()
        if not traits_of(method).is_guess
    )
    named = np.concatenate([leaders[:0], *heads])
    unlisted = overlay.unlisted_to_draw(snapshot, story, named)
    named, component_of = named[named < snapshot.size], snapshot.component_of
    wanted = np.concatenate([leaders[:1], named, leaders[1:]])
    rest = range(min(len(snapshot.components), _MOST_OTHER_COMPONENTS + 1))
    components = dict.fromkeys([main, *component_of[named].tolist(), *rest])
    outside = snapshot.size - snapshot.components[main].graph.size
    pieces: list[Ints] = []
    spanning, further, drawn = [], [], 0
    for index in components:
        members, graph = snapshot.components[index]
        room = _MOST_NODES - drawn - (min(outside, _ROOM_FOR_OTHERS) if index == main else 0)
        if not room:
            break
        nodes, parent = _around(graph, np.searchsorted(members, wanted[np.isin(wanted, members)]), room)
        edges = _edges_among(graph, nodes)
        first, second = nodes[edges].T
        in_tree = (parent[first] == second) | (parent[second] == first)
        spanning.append(edges[in_tree] + drawn)
        further.append(edges[~in_tree] + drawn)
        if index == main:
            boundary, thinned = _boundary(graph, nodes)
        pieces.append(members[nodes])
        drawn += len(nodes)
    shown, tree, others = (
        np.concatenate([*pieces, unlisted]),
        np.concatenate(spanning),
        np.concatenate(further),
    )
    arcs = overlay.arcs_among(snapshot, shown) if snapshot.scene else set()
    to_unlisted = sorted({(min(arc), max(arc)) for arc in arcs if max(arc) >= drawn})
    others = np.vstack([others, np.array(to_unlisted, dtype=np.int64).reshape(-1, 2)])
    kept = [*tree.tolist(), *others[_evenly(len(others), _MOST_EDGES - len(tree))].tolist()]
    has_unlisted = snapshot.may_hide and story is not None
    in_main = np.append(component_of == main, np.ones(len(ids) - snapshot.size, dtype=bool))
    return {
        "nodes": [ids[node] for node in shown],
        "main_size": snapshot.size - outside,
        "absent": np.flatnonzero(snapshot.absent[shown[:drawn]]).tolist(),
        "edges": kept,
        "n_edges": len(tree) + len(others),
        # Where nodes may be unlisted, a neighbour is not known to be uninfected.
        "boundary": [] if has_unlisted else boundary,
        "boundary_thinned": thinned and not has_unlisted,
        "methods": {method: _standings(ranking, shown, in_main) for method, ranking in rankings.items()},
        "unlisted": list(range(drawn, len(shown))),
        "recovered": overlay.recovered_among(snapshot, shown[:drawn]),
        "one_way": overlay.one_way(kept, arcs),
        "infections": overlay.likely_infections(story, shown) if story else [],
    }


def _around(graph: RumorGraph, wanted: Ints, room: int) -> tuple[Ints, Ints]:
    """Connected nodes: the paths from the first wanted node to the others, then its nearest. And parents."""
    root = int(wanted[0]) if len(wanted) else 0
    order, parent = breadth_first(graph.starts, graph.neighbours, root)
    chosen = {root: None}
    for node in wanted.tolist():
        path: list[int] = []
        while node not in chosen and len(chosen) + len(path) < room:
            path.append(node)
            node = int(parent[node])
        if node in chosen:
            chosen |= dict.fromkeys(path)
    return np.array(list(chosen | dict.fromkeys(order[:room].tolist()))[:room]), parent


def _rows(starts: Ints, entries: Ints, nodes: Ints) -> tuple[Ints, Ints]:
    """The entries in these nodes' rows, and for each its row as a position in `nodes`."""
    own, own_starts = entries_of(starts, nodes)
    return entries[own], np.repeat(np.arange(len(nodes)), np.diff(own_starts))


def _edges_among(graph: RumorGraph, nodes: Ints) -> Ints:
    position = np.full(graph.size, -1)
    position[nodes] = np.arange(len(nodes))
    neighbours, owners = _rows(graph.starts, graph.neighbours, nodes)
    kept = position[neighbours] > owners
    return np.column_stack([owners[kept], position[neighbours[kept]]])


def _boundary(graph: RumorGraph, nodes: Ints) -> tuple[list[list[int]], bool]:
    """The drawn nodes that each boundary node touches, and whether some of those edges were left out."""
    graph = graph.without_stand_ins()
    codes, owners = _rows(graph.shared_starts, graph.shared, nodes)
    shared = np.flatnonzero(np.bincount(codes))
    private_ends = np.cumsum(graph.exposure[nodes] - np.bincount(owners, minlength=len(nodes)))
    picks = _evenly(len(shared) + int(private_ends[-1]), _MOST_BOUNDARY)
    picked = shared[picks[picks < len(shared)]]
    kept = np.isin(codes, picked)
    codes, owners = codes[kept], owners[kept]
    links = [owners[codes == code].tolist() for code in picked]
    hosts = np.searchsorted(private_ends, picks[len(picked) :] - len(shared), side="right")
    links += [[host] for host in hosts.tolist()]
    thinned = sum(map(len, links)) > _MOST_BOUNDARY_EDGES
    most = _MOST_BOUNDARY_EDGES // len(links) if thinned else None
    return [touched[:most] for touched in links], thinned


def _evenly(count: int, most: int) -> Ints:
    taken = min(count, most)
    return np.arange(taken) * count // max(taken, 1)


def _standings(ranking: Ranking, shown: Ints, in_main: Flags) -> Standings:
    kept = np.ones(len(ranking.nodes), dtype=bool)
    if not ranking.is_one_ranking and ranking.sources is None:
        kept &= in_main[ranking.nodes]
    ranks, scores = np.zeros(len(in_main), dtype=np.int64), np.full(len(in_main), np.nan)
    ranks[ranking.nodes[kept]], scores[ranking.nodes[kept]] = ranking.rank[kept], ranking.score[kept]
    return {
        "ranks": [rank or None for rank in ranks[shown].tolist()],
        # Rounding gives tied nodes one shade.
        "scores": [float(f"{one:.9g}") if math.isfinite(one) else None for one in scores[shown].tolist()],
    }
