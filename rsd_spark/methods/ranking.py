"""From scores to ranks, an estimate and a credible set."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rsd_spark.methods.settings import Settings
from rsd_spark.model.numeric.arrays import Floats, Ints
from rsd_spark.model.numeric.compiled import kernel
from rsd_spark.model.numeric.randomness import stream, uniforms
from rsd_spark.model.snapshot.snapshot import Snapshot

_TIE = 1e-9


class Scores(NamedTuple):
    """One method's answer for one component. Each array follows its candidates; higher is better."""

    score: Floats
    elapsed: Floats | None = None  # each candidate's best time, where the method fits one
    probability: Floats | None = None
    converged: bool | None = None
    features: Floats | None = None  # for a method that scores only once every component is known


class ComponentScores(NamedTuple):
    """One component's candidates, as positions in the snapshot, and their scores by method."""

    component: int
    nodes: Ints
    scores: dict[str, Scores]


class Obstacle(NamedTuple):
    """Why a snapshot has no answer. `reason` completes "Node X …", or is a sentence if there is no node."""

    node: int | None
    reason: str


class Chosen(NamedTuple):
    """The method that `auto` took for one snapshot. `because` completes "auto chose it because …"."""

    method: str
    because: str


class Story(NamedTuple):
    """How the rumor may have spread.

    The first three follow the snapshot's nodes, listed and then unlisted.
    """

    source: Floats
    reached: Floats
    infection_time: Floats
    infectors: tuple[Ints, Ints, Floats]  # a node, a node that may have infected it, and the chance of that
    suspects: list[tuple[Ints, Floats]]  # for each source, those who may be it and their chances
    count_probability: Floats  # by the number of sources, from 0
    rim_share: float  # how much of the rumor lay where the search for unlisted nodes ended


class Labelled(NamedTuple):
    """A ranking under the user's own ids, as plain lists."""

    nodes: list[Any]
    scores: list[float]
    probabilities: list[float] | None
    credible_set: list[Any] | None
    sources: list[Any]
    problem: str | None


@dataclass(frozen=True)
class Ranking:
    """One method's result for one snapshot. The arrays list its candidates, the estimate first.

    A node is its position in the snapshot, and an unlisted one has the component −1. The arrays are empty if
    the snapshot holds no candidate.
    """

    nodes: Ints
    component: Ints
    score: Floats
    rank: Ints  # from 1, within the component unless the method ranks across them
    probability: Floats | None = None
    ties: int = 0  # the candidates that share the best score, the estimate included
    elapsed: float | None = None  # given, or else fitted
    credible_set: Ints | None = None
    credible_mass: float | None = None  # the probability that the set claims
    converged: bool | None = None
    reasons: Sequence[list[str]] = ()  # in plain words, for the first few nodes
    sources: Ints | None = None  # best first; None where the estimate is the only one
    model_p: float | None = None  # the model check's p-value
    story: Story | None = None
    obstacle: Obstacle | None = None
    chosen: Chosen | None = None

    @property
    def estimate(self) -> int | None:
        return int(self.nodes[0]) if len(self.nodes) else None

    @property
    def is_one_ranking(self) -> bool:
        """Whether the ranks run on, and do not start again in each component."""
        return not len(self.rank) or self.rank[-1] == len(self.rank)

    @property
    def claimed_f1(self) -> float | None:
        """What the probabilities lead one to expect of the named sources, where they cover the snapshot."""
        if self.probability is None or not self.is_one_ranking:
            return None
        named = (
            self.probability[:1]
            if self.sources is None
            else self.probability[np.isin(self.nodes, self.sources)]
        )
        return 2 * float(named.sum()) / (len(named) + float(self.probability.sum()))

    @property
    def claimed_top5(self) -> float | None:
        """The chance that a single source is among the first five."""
        if self.probability is None or not self.is_one_ranking or self.probability.sum() > 1 + 1e-6:
            return None
        return float(self.probability[:5].sum())

    def labelled(self, ids: Sequence[Any]) -> Labelled:
        node, reason = self.obstacle or (None, None)
        return Labelled(
            [ids[node] for node in self.nodes.tolist()],
            self.score.tolist(),
            None if self.probability is None else self.probability.tolist(),
            None if self.credible_set is None else [ids[node] for node in self.credible_set.tolist()],
            [ids[node] for node in (self.nodes[:1] if self.sources is None else self.sources).tolist()],
            reason if node is None else f"Node {ids[node]!r} {reason}.",
        )


_NOBODY = np.zeros(0, dtype=np.int64)
NO_RANKING = Ranking(_NOBODY, _NOBODY, np.zeros(0), _NOBODY)


def blocked(obstacle: Obstacle) -> Ranking:
    return replace(NO_RANKING, obstacle=obstacle)


def tie_draws(snapshot: Snapshot, settings: Settings) -> Floats:
    return uniforms(stream(settings.seed, snapshot.name, "ties"), snapshot.size)


def all_candidates(scored: list[ComponentScores]) -> tuple[Ints, Ints]:
    """Every candidate, and its component."""
    sizes = [len(part.nodes) for part in scored]
    nodes = np.concatenate([part.nodes for part in scored])
    return nodes, np.repeat([part.component for part in scored], sizes)


def across_components(
    snapshot: Snapshot, scored: list[ComponentScores], score: Floats, settings: Settings
) -> Ranking:
    """`score` follows `all_candidates`."""
    nodes, component = all_candidates(scored)
    order, ties = best_first(score, tie_draws(snapshot, settings)[nodes])
    ranks = np.arange(1, len(order) + 1)
    return Ranking(nodes[order], component[order], score[order], ranks, ties=ties, elapsed=snapshot.elapsed)


def within_components(
    snapshot: Snapshot, scored: list[ComponentScores], method: str, settings: Settings
) -> Ranking:
    draws = tie_draws(snapshot, settings)
    answers = [part.scores[method] for part in scored]
    orders = [best_first(own.score, draws[part.nodes]) for part, own in zip(scored, answers, strict=True)]
    sizes = [len(part.nodes) for part in scored]
    offsets = np.repeat(np.cumsum([0, *sizes[:-1]]), sizes)
    order = np.concatenate([own_order for own_order, _ in orders]) + offsets
    largest, answer = scored[0], answers[0]
    elapsed = snapshot.elapsed
    if answer.elapsed is not None and math.isfinite(answer.elapsed[order[0]]):
        elapsed = float(answer.elapsed[order[0]])
    probability = credible_set = credible_mass = None
    if answer.probability is not None:
        probability = np.concatenate([np.asarray(own.probability) for own in answers])[order]
        chosen, credible_mass = smallest_set(answer.probability, draws[largest.nodes], settings.level)
        credible_set = largest.nodes[chosen]
    nodes, component = all_candidates(scored)
    return Ranking(
        nodes=nodes[order],
        component=component,
        score=np.concatenate([own.score for own in answers])[order],
        rank=np.arange(1, len(order) + 1) - offsets,
        probability=probability,
        ties=orders[0][1],
        elapsed=elapsed,
        credible_set=credible_set,
        credible_mass=credible_mass,
        converged=answer.converged,
    )


def best_first(score: Floats, draws: Floats) -> tuple[Ints, int]:
    """The order of falling score, with ties in the order of `draws`; and the size of the first tie."""
    if len(score) == 1:
        return np.zeros(1, dtype=np.int64), 1
    order = np.argsort(-score)
    groups = _tie_groups(score[order])
    return order[np.lexsort((draws[order], groups))], int(np.searchsorted(groups, 1))


def smallest_set(probability: Floats, draws: Floats, level: float) -> tuple[Ints, float]:
    """The fewest entries that hold `level` of the mass, and the mass that they hold."""
    order, _ = best_first(probability, draws)
    held = np.cumsum(probability[order])
    count = min(int(np.searchsorted(held, level - _TIE)) + 1, len(order))
    return order[:count], min(float(held[count - 1]), 1.0)


def middle_ranks(score: Floats) -> Floats:
    """Ranks from 1 by falling score, where tied entries share the mean of theirs."""
    if len(score) == 1:
        return np.ones(1)
    order = np.argsort(-score)
    groups = _tie_groups(score[order])
    sizes = np.bincount(groups)
    ranks = np.empty(len(score))
    ranks[order] = (np.cumsum(sizes) - (sizes - 1) / 2)[groups]
    return ranks


@kernel
def _tie_groups(falling: Floats) -> Ints:
    groups = np.zeros(len(falling), dtype=np.int64)
    leader = falling[0]
    for index in range(1, len(falling)):
        tied = falling[index] == leader or leader - falling[index] <= _TIE * abs(leader)
        groups[index] = groups[index - 1] + (not tied)
        if not tied:
            leader = falling[index]
    return groups
