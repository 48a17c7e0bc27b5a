"""Yu and Tan's starlike log-likelihood (their Algorithms 1 and 2)."""

from typing import Any

import numpy as np

from rsd_spark.methods.base import BlockEstimator, Problem, Traits
from rsd_spark.methods.ranking import Scores
from rsd_spark.methods.settings import Settings
from rsd_spark.methods.starlike.best_time import maximise_over_time
from rsd_spark.methods.starlike.leaf_terms import leaf_terms
from rsd_spark.methods.starlike.search import with_likes_together
from rsd_spark.model.numeric.arrays import Ints
from rsd_spark.model.numeric.wide_words import WIDE_LANES


class Starlike(BlockEstimator):
    methods = (Traits("starlike", "log-likelihood", uses=("elapsed",), fits_time=True),)

    def score(self, problem: Problem, settings: Settings, candidates: Ints) -> dict[str, Scores]:
        graph, law = problem.graph, settings.law
        if problem.elapsed is not None:
            times = np.array([problem.elapsed])
            scores = Scores(leaf_terms(graph, candidates).log_likelihoods(law, times)[:, 0])
        elif graph.size == 1 or graph.cut == 0:
            # The likelihood tends to 1: for a lone node as T → 0, and with no boundary as T → ∞.
            best_time = 0.0 if graph.cut else np.inf
            scores = Scores(np.zeros(len(candidates)), np.full(len(candidates), best_time))
        else:
            scores = Scores(*maximise_over_time(graph, leaf_terms(graph, candidates), law))
        return {"starlike": scores}

    def split(self, problem: Problem, settings: Settings, block_size: int) -> list[Any]:
        blocks = super().split(problem, settings, block_size)
        if len(problem.candidates) <= WIDE_LANES:
            return blocks
        order = with_likes_together(problem.graph, problem.candidates)
        return [order[block] for block in blocks]

    def merge(self, problem: Problem, settings: Settings, results: list[Any]) -> dict[str, Scores]:
        merged = super().merge(problem, settings, results)
        if len(problem.candidates) <= WIDE_LANES:
            return merged
        back = np.argsort(with_likes_together(problem.graph, problem.candidates))
        score, elapsed = merged["starlike"][:2]
        return {"starlike": Scores(score[back], None if elapsed is None else elapsed[back])}


ESTIMATOR = Starlike()
