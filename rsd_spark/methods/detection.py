"""One snapshot from its components to each method's ranking.

Memory and the engines go the same way: `plan` the work, `run_work` on each piece anywhere, `merge` and
`rank`.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rsd_spark.methods.auto import first_choice, second_choice, without_latecomers
from rsd_spark.methods.base import Estimator, Problem, Traits
from rsd_spark.methods.ranking import ComponentScores, Obstacle, Ranking, blocked, tie_draws
from rsd_spark.methods.registry import estimator_of, traits_of
from rsd_spark.methods.settings import Settings
from rsd_spark.methods.several.parts import in_parts
from rsd_spark.model.numeric.randomness import derive_seed
from rsd_spark.model.snapshot.snapshot import Snapshot

BLOCK_SIZE = 512


class Work(NamedTuple):
    component: int
    method: str  # one of those that the estimator serves
    part: Any


def detect_snapshot(snapshot: Snapshot, settings: Settings) -> dict[str, Ranking]:
    return rank(snapshot, score_components(snapshot, settings), settings)


def score_components(snapshot: Snapshot, settings: Settings) -> list[ComponentScores]:
    problems = problems_of(snapshot, settings)
    done = [(work, run_work(problems, settings, work)) for work in plan(snapshot, problems, settings)]
    return merge(snapshot, problems, settings, done)


def problems_of(snapshot: Snapshot, settings: Settings) -> dict[int, Problem]:
    """The problem of each component that holds a candidate."""
    problems, suspects, flow = {}, snapshot.suspects, snapshot.flow
    for index, (members, graph) in enumerate(snapshot.components):
        candidates = np.arange(graph.size) if suspects is None else np.flatnonzero(suspects[members])
        if len(candidates):
            seed = derive_seed(settings.seed, snapshot.name, index)
            arcs = flow.arcs.among(members) if flow and graph.size > 1 else None
            problems[index] = Problem(graph, candidates, snapshot.elapsed, seed, arcs, snapshot.is_plain)
    return problems


def plan(
    snapshot: Snapshot, problems: dict[int, Problem], settings: Settings, block_size: int = BLOCK_SIZE
) -> list[Work]:
    methods = (
        traits_of(first_choice(snapshot, settings).method) if method.chooses else method
        for method in settings.traits
    )
    estimators = {
        estimator_of(method.name): method.name for method in methods if not _needs_parts(method, settings)
    }
    return [
        Work(component, method, part)
        for estimator, method in estimators.items()
        for component, problem in problems.items()
        for part in estimator.split(problem, settings, block_size)
    ]


def run_work(problems: dict[int, Problem], settings: Settings, work: Work) -> Any:
    return estimator_of(work.method).run(problems[work.component], settings, work.part)


def merge(
    snapshot: Snapshot, problems: dict[int, Problem], settings: Settings, done: Iterable[tuple[Work, Any]]
) -> list[ComponentScores]:
    """`done` pairs each piece of work with its result, in the order of the plan."""
    results = defaultdict(list)
    for work, result in done:
        results[work.component, work.method].append(result)
    scored = {
        component: ComponentScores(component, snapshot.components[component].members[problem.candidates], {})
        for component, problem in problems.items()
    }
    for (component, method), parts in results.items():
        scored[component].scores.update(estimator_of(method).merge(problems[component], settings, parts))
    return list(scored.values())


def rank(snapshot: Snapshot, scored: list[ComponentScores], settings: Settings) -> dict[str, Ranking]:
    rankings, possible = {}, []
    for method in settings.traits:
        if obstacle := _impossible_count(snapshot, method, settings):
            rankings[method.name] = blocked(obstacle)
        else:
            possible.append(method)
    rankings |= _rank_by(snapshot, scored, [method for method in possible if not method.chooses], settings)
    for method in possible:
        if method.chooses:
            rankings[method.name] = _rank_by_choice(snapshot, scored, settings, rankings)
    return {method: rankings[method] for method in settings.methods}


def _rank_by_choice(
    snapshot: Snapshot, scored: list[ComponentScores], settings: Settings, done: dict[str, Ranking]
) -> Ranking:
    def ranking_by(method: str, among: list[ComponentScores]) -> Ranking:
        return _rank_by(snapshot, among, [traits_of(method)], settings)[method]

    chosen, model_p = first_choice(snapshot, settings), None
    if traits_of(chosen.method).assumes_model:
        tried = done.get(chosen.method) or ranking_by(chosen.method, scored)
        fallback = second_choice(snapshot, tried)
        if fallback is None:
            return replace(tried, chosen=chosen)
        chosen, model_p = fallback, tried.model_p
        scored = score_components(snapshot, replace(settings, methods=(chosen.method,)))
    chosen, scored = without_latecomers(chosen, snapshot, scored, settings)
    return replace(ranking_by(chosen.method, scored), chosen=chosen, model_p=model_p)


def _rank_by(
    snapshot: Snapshot, scored: list[ComponentScores], wanted: list[Traits], settings: Settings
) -> dict[str, Ranking]:
    rankings, in_parts_of = {}, []
    by_estimator: dict[Estimator, list[Traits]] = defaultdict(list)
    for method in wanted:
        if _needs_parts(method, settings):
            in_parts_of.append(method.name)
        else:
            by_estimator[estimator_of(method.name)].append(method)
    for estimator, methods in by_estimator.items():
        for method, ranking in zip(
            methods, estimator.rank_all(snapshot, scored, methods, settings), strict=True
        ):
            rankings[method.name] = (
                ranking if method.finds_several else _with_sources(ranking, method, settings)
            )
    if in_parts_of:
        rankings |= _rank_in_parts(snapshot, replace(settings, methods=tuple(in_parts_of)))
    return rankings


def _needs_parts(method: Traits, settings: Settings) -> bool:
    return (settings.source_count or 1) > 1 and not (method.finds_several or method.across_components)


def _rank_in_parts(snapshot: Snapshot, settings: Settings) -> dict[str, Ranking]:
    """With unlisted nodes, the listed ones may be too few for the sources, or in too many components."""
    count = min(max(settings.source_count or 1, len(snapshot.components)), snapshot.size)
    parts = in_parts(snapshot, count, tie_draws(snapshot, settings))
    rankings = detect_snapshot(parts, replace(settings, sources=None))
    return {method.name: _with_sources(rankings[method.name], method, settings) for method in settings.traits}


def _with_sources(ranking: Ranking, method: Traits, settings: Settings) -> Ranking:
    """Its best few, or the best of each component. If their number is open, that is one, or one for each."""
    count = settings.source_count
    if count == 1:
        return ranking
    best = (
        ranking.nodes[: count or 1] if method.across_components else ranking.nodes[ranking.rank == 1][:count]
    )
    return replace(ranking, sources=best)


def _impossible_count(snapshot: Snapshot, method: Traits, settings: Settings) -> Obstacle | None:
    count, components = settings.sources, len(snapshot.components)
    if not isinstance(count, int) or snapshot.may_hide:
        return None
    if count > snapshot.size:
        return Obstacle(None, f"There cannot be {count:,} sources among {snapshot.size:,} infected node(s).")
    # A method that needs no network does not take the rumor to have spread along its edges alone.
    if count < components and "network" in method.needs:
        reason = (
            f"lies in one of {components:,} components that no edge joins, and {count:,} source(s) cannot "
            "have reached them all. Pass --sources auto, or --seen if the list misses infected nodes"
        )
        return Obstacle(int(snapshot.components[-1].members[0]), reason)
    return None
