"""What further evidence adds to a drawing: unlisted and recovered nodes, directions and infections."""

import numpy as np

from rsd_spark.methods.ranking import Story
from rsd_spark.model.numeric.arrays import Ints
from rsd_spark.model.snapshot.arcs import entries_of
from rsd_spark.model.snapshot.evidence import RECOVERED
from rsd_spark.model.snapshot.snapshot import Snapshot

_MOST_UNLISTED = 30
_LIKELY = 0.5


def unlisted_to_draw(snapshot: Snapshot, story: Story | None, named: Ints) -> Ints:
    """Those that some method names, and then those that were likely reached."""
    if story is None:
        return named[:0]
    likely = np.argsort(-story.reached, kind="stable")[: int((story.reached >= _LIKELY).sum())]
    wanted = dict.fromkeys(node for node in (*named.tolist(), *likely.tolist()) if node >= snapshot.size)
    return np.array(list(wanted)[:_MOST_UNLISTED], dtype=np.int64)


def arcs_among(snapshot: Snapshot, shown: Ints) -> set[tuple[int, int]]:
    """The ways that the rumor can travel between these nodes, as places in `shown`, given a scene."""
    assert snapshot.scene is not None
    region, positions = snapshot.scene.region, snapshot.scene.positions
    in_region, place = np.argsort(positions)[shown], np.full(region.size, -1)
    place[in_region] = np.arange(len(shown))
    entries, starts = entries_of(region.starts, in_region)
    tails, heads = np.repeat(np.arange(len(shown)), np.diff(starts)), place[region.neighbours[entries]]
    kept = (heads >= 0) & (region.rates.outward[entries] > 0)
    return set(zip(tails[kept].tolist(), heads[kept].tolist(), strict=True))


def one_way(edges: list[list[int]], arcs: set[tuple[int, int]]) -> list[list[int]]:
    """The edges that carry the rumor one way only, each from its tail to its head."""
    both = ((edge, edge[::-1]) for edge in edges)
    return [way for ways in both for way in ways if tuple(way) in arcs and tuple(way[::-1]) not in arcs]


def likely_infections(story: Story, shown: Ints) -> list[list[int]]:
    """Infector and infected, as places in `shown`, where that is more likely than not."""
    place = np.full(len(story.reached), -1)
    place[shown] = np.arange(len(shown))
    nodes, infectors, chances = story.infectors
    pairs = np.column_stack([place[infectors], place[nodes]])[chances > _LIKELY]
    return pairs[(pairs >= 0).all(axis=1)].tolist()


def recovered_among(snapshot: Snapshot, listed: Ints) -> list[int]:
    states = snapshot.sightings.states
    return [] if states is None else np.flatnonzero(states[listed] == RECOVERED).tolist()
