"""The small interface behind which every method sits."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rsd_spark.methods.ranking import (
    NO_RANKING,
    ComponentScores,
    Ranking,
    Scores,
    across_components,
    within_components,
)
from rsd_spark.methods.settings import Settings
from rsd_spark.model.numeric.arrays import Ints
from rsd_spark.model.ranker import Ranker
from rsd_spark.model.snapshot.arcs import Arcs
from rsd_spark.model.snapshot.rumor_graph import RumorGraph
from rsd_spark.model.snapshot.snapshot import Snapshot

EvidenceKind = Literal[
    "network", "elapsed", "direction", "weights", "history", "model", "times", "hidden nodes", "recovery"
]


@dataclass(frozen=True)
class Traits:
    """What a method declares. The rest of the package asks this, and never a method's name."""

    name: str
    score_name: str | None  # None where the score is the probability
    uses: tuple[EvidenceKind, ...] = ()  # beside those that it needs
    needs: tuple[EvidenceKind, ...] = ("network",)
    across_components: bool = False  # or else it ranks within each
    finds_several: bool = False  # or else it names its best few, or the best of each part of the snapshot
    gives_probabilities: bool = False
    assumes_model: bool = False  # whether its probabilities hold only if the rumor spread as the model says
    needs_exponential_delays: bool = False
    fits_time: bool = False
    whole_scores: bool = False
    is_guess: bool = False
    is_compared: bool = True  # whether `calibrate` runs it beside the ranker
    chooses: bool = False  # whether it hands each snapshot to another method, which `Ranking.chosen` names

    def takes(self, kind: EvidenceKind) -> bool:
        return kind in self.uses or kind in self.needs


@dataclass(frozen=True)
class Problem:
    """One component of one snapshot."""

    graph: RumorGraph
    candidates: Ints  # int64, ascending, at least one
    elapsed: float | None  # in the delay law's time unit
    seed: int  # derived from the run's seed, the snapshot and the component
    arcs: Arcs | None = None  # on a directed network
    is_plain: bool = True  # whether the snapshot has no rates, times or unlisted nodes


class Estimator:
    """One computation, which may serve several methods. Its parts can run in separate tasks.

    The merged result must not depend on how the work was split. One that needs the whole snapshot at once
    has no parts, and does its work in `rank`.
    """

    methods: tuple[Traits, ...]

    def check_model(self, model: Ranker) -> None:
        """Refuse a model that it cannot apply. Only an estimator that takes one is asked."""
        raise NotImplementedError

    def split(self, problem: Problem, settings: Settings, block_size: int) -> list[Any]:
        """Small, picklable descriptions of the parts."""
        return []

    def run(self, problem: Problem, settings: Settings, part: Any) -> Any:
        raise NotImplementedError

    def merge(self, problem: Problem, settings: Settings, results: list[Any]) -> dict[str, Scores]:
        """`results` follows the order of `split`."""
        raise NotImplementedError

    def rank_all(
        self, snapshot: Snapshot, scored: list[ComponentScores], methods: list[Traits], settings: Settings
    ) -> list[Ranking]:
        """For those of its methods that were asked for.

        `scored` is empty if no listed node is a candidate.
        """
        return [self.rank(snapshot, scored, method, settings) if scored else NO_RANKING for method in methods]

    def rank(
        self, snapshot: Snapshot, scored: list[ComponentScores], method: Traits, settings: Settings
    ) -> Ranking:
        if not method.across_components:
            return within_components(snapshot, scored, method.name, settings)
        score = np.concatenate([part.scores[method.name].score for part in scored])
        return across_components(snapshot, scored, score, settings)


class BlockEstimator(Estimator):
    """An estimator that scores each candidate on its own, and so splits into blocks of candidates."""

    @abstractmethod
    def score(self, problem: Problem, settings: Settings, candidates: Ints) -> dict[str, Scores]: ...

    def split(self, problem: Problem, settings: Settings, block_size: int) -> list[Any]:
        return [slice(start, start + block_size) for start in range(0, len(problem.candidates), block_size)]

    def run(self, problem: Problem, settings: Settings, part: slice) -> dict[str, Scores]:
        return self.score(problem, settings, problem.candidates[part])

    def merge(self, problem: Problem, settings: Settings, results: list[Any]) -> dict[str, Scores]:
        if len(results) == 1:
            return results[0]
        return {method: _joined([block[method] for block in results]) for method in results[0]}


def _joined(blocks: list[Scores]) -> Scores:
    columns: Any = zip(*blocks, strict=True)
    return Scores._make(None if parts[0] is None else np.concatenate(parts) for parts in columns)
