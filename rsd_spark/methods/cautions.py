"""What a reader should know before trusting a run's estimates."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rsd_spark.methods.ranking import Ranking
from rsd_spark.model.snapshot.snapshot import Snapshot

SI_ASSUMPTION = (
    "Posterior probabilities assume the SI model, of steady spreading along the edges. "
    "On real cascades they are far too confident."
)
# A p-value below this is a clash, so at most this share of the model's own snapshots are flagged.
CLASH_BELOW = 0.05
_RIM_MATTERS_FROM = 0.05


class SnapshotCounts(NamedTuple):
    """Counts over snapshots, which add up field by field."""

    snapshots: int
    infected: int
    in_largest_component: int
    absent: int
    disconnected: int
    saturated: int
    without_candidate: int
    unconverged: int
    scored_apart: int  # disconnected, under a method that then names one source in the largest component
    impossible: int  # for some method
    unanswered: int  # by every method
    clashing: int
    bound_mattered: int


def clashes(ranking: Ranking) -> bool:
    return ranking.model_p is not None and ranking.model_p < CLASH_BELOW


def snapshot_counts(snapshot: Snapshot, rankings: dict[str, Ranking]) -> SnapshotCounts:
    largest, own = snapshot.components[0].graph, rankings.values()
    return SnapshotCounts(
        snapshots=1,
        infected=snapshot.size,
        in_largest_component=largest.size,
        absent=int(snapshot.absent.sum()),
        disconnected=int(snapshot.has_network and len(snapshot.components) > 1),
        saturated=int(largest.cut == 0 and largest.size > 1 and not snapshot.sightings.has_times),
        without_candidate=int(any(ranking.estimate is None and not ranking.obstacle for ranking in own)),
        unconverged=int(any(ranking.converged is False for ranking in own)),
        scored_apart=int(any(ranking.sources is None and not ranking.is_one_ranking for ranking in own)),
        impossible=int(any(ranking.obstacle for ranking in own)),
        unanswered=int(all(ranking.estimate is None for ranking in own)),
        # Where `auto` met a clash it took another method, and no probabilities are left to warn of.
        clashing=int(any(clashes(ranking) and ranking.probability is not None for ranking in own)),
        bound_mattered=int(
            any(ranking.story and ranking.story.rim_share > _RIM_MATTERS_FROM for ranking in own)
        ),
    )


def added_up(tallies: Iterable[Sequence[int]]) -> SnapshotCounts:
    return SnapshotCounts(*map(sum, zip(*tallies, strict=True)))


def cautions(
    counts: SnapshotCounts, cause_of_absence: str | None = None, example_problem: str | None = None
) -> list[str]:
    def in_some(count: int) -> str:
        return (
            "In this snapshot" if counts.snapshots == 1 else f"In {count:,} of {counts.snapshots:,} snapshots"
        )

    found = []
    if counts.absent:
        found.append(
            f"{counts.absent:,} of {counts.infected:,} infected ids are not in the network, and each is a "
            f"component of its own. {cause_of_absence or ''}".strip()
        )
    if counts.scored_apart:
        found.append(
            f"{in_some(counts.scored_apart)} the infected nodes are not connected. A method that needs them "
            "connected scores each component on its own, and answers from the largest, which holds "
            f"{counts.in_largest_component / counts.infected:.0%} of the infected nodes"
            f"{' over all snapshots' if counts.snapshots > 1 else ''}."
        )
    if counts.saturated:
        found.append(
            f"{in_some(counts.saturated)} the rumor has filled its whole component of the network, so the "
            "snapshot holds little or no information about the source."
        )
    if counts.without_candidate:
        found.append(
            f"{in_some(counts.without_candidate)} no candidate is infected, so there is no estimate."
        )
    if counts.unconverged:
        found.append(
            f"{in_some(counts.unconverged)} the posterior has not converged: its chains disagree, or the "
            "elapsed time is implausible. Check the time and the rate, or raise --max-sweeps."
        )
    if counts.impossible:
        found.append(
            f"{in_some(counts.impossible)} the evidence is impossible under the model, so there is no "
            "estimate; "
            f"the column `problem` says why. {example_problem or ''}".strip()
        )
    by_chance = CLASH_BELOW * counts.snapshots
    if counts.clashing > by_chance + 2 * math.sqrt(by_chance):
        found.append(
            f"{in_some(counts.clashing)} the rumor does not look like one that the model makes, so the "
            "posterior's probabilities cannot be trusted. Learn from past rumors with `rsd calibrate`."
        )
    if counts.bound_mattered:
        found.append(
            f"{in_some(counts.bound_mattered)} the rumor may have passed the region that was searched for "
            "unlisted nodes, and the answer may depend on that bound. Raise --hidden-hops."
        )
    return found
