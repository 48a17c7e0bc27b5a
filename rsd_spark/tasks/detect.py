"""From each snapshot's rankings to the tables `scores` and `estimates`, and to what the run says of them."""

import heapq
import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain, repeat
from typing import NamedTuple

import pyarrow as pa

from rsd_spark.errors import InputError
from rsd_spark.io.storage.publish import ChoiceFacts
from rsd_spark.methods.cautions import SnapshotCounts, added_up, cautions, snapshot_counts
from rsd_spark.methods.detection import rank
from rsd_spark.methods.ranking import ComponentScores, Labelled, Ranking
from rsd_spark.methods.settings import Given, Settings
from rsd_spark.model.network.adjacency import node_order
from rsd_spark.model.snapshot.snapshot import Snapshot
from rsd_spark.tasks.extract import NamedSnapshot
from rsd_spark.tasks.missing_ids import FindLookalikes, absence_cause
from rsd_spark.tasks.preview.records import Preview
from rsd_spark.tasks.preview.snapshot import preview
from rsd_spark.tasks.records import schema_of
from rsd_spark.tasks.story import Infector, Suspect, infector_rows, suspect_rows

_PREVIEWED_SNAPSHOTS = 8


class Score(NamedTuple):
    snapshot: str
    method: str
    node: str
    component: int | None
    score: float
    rank: int
    probability: float | None
    reasons: list[str] | None


class Estimate(NamedTuple):
    snapshot: str
    method: str
    node: str | None = None
    score: float | None = None
    ties: int | None = None
    elapsed: float | None = None
    n_infected: int = 0
    n_boundary: int | None = None
    n_components: int | None = None
    largest_share: float | None = None
    n_absent: int | None = None
    probability: float | None = None
    credible_set: list[str] | None = None
    credible_mass: float | None = None
    converged: bool | None = None
    reasons: list[str] | None = None
    sources: list[str] | None = None
    n_sources: int | None = None
    n_sources_probabilities: list[float] | None = None
    claimed_f1: float | None = None
    claimed_top5: float | None = None
    model_p: float | None = None
    rim_share: float | None = None
    problem: str | None = None
    chosen: str | None = None  # like the next, only for `auto`
    chosen_because: str | None = None


class Result(NamedTuple):
    """All that one snapshot gives. Each table is a list of its rows."""

    scores: list[Score]
    estimates: list[Estimate]
    infectors: list[Infector]
    suspects: list[Suspect]
    counts: list[int]
    preview: str | None  # as JSON
    problem: str | None  # with the snapshot's name
    chosen: list[str]  # by `auto`: the method and the reason, or else empty


class Findings(NamedTuple):
    counts: SnapshotCounts
    warnings: list[str]
    previews: list[Preview]  # of the largest snapshots, in falling size
    choices: list[ChoiceFacts]  # the commonest first


RESULT_SCHEMA: pa.Schema = schema_of(Result)
OVERVIEW_COLUMNS = ("counts", "preview", "problem", "chosen")


def tables_of(settings: Settings, given: Given) -> tuple[str, ...]:
    """Those that a run writes."""
    plain = settings.is_plain and not settings.infectors and set(given.kinds) <= {"network", "history"}
    if plain or not any(method.assumes_model for method in settings.traits):
        return "scores", "estimates"
    return "scores", "estimates", "infectors", "suspects"


def with_network_size(settings: Settings, count_nodes: Callable[[], int]) -> Settings:
    """Counting costs a pass over the whole network, and only a prior on the number of sources needs it."""
    needed = settings.source_count is None and any(method.assumes_model for method in settings.traits)
    return replace(settings, network_size=count_nodes()) if needed else settings


def to_preview(sizes: Mapping[str, int]) -> frozenset[str]:
    largest = heapq.nsmallest(_PREVIEWED_SNAPSHOTS, sizes, key=lambda name: (-sizes[name], node_order(name)))
    return frozenset(largest)


def result_of(
    named: NamedSnapshot, scored: list[ComponentScores], settings: Settings, previewed: frozenset[str]
) -> Result:
    ids, snapshot = named
    rankings = rank(snapshot, scored, settings)
    scores, estimates = [], []
    for method, ranking in rankings.items():
        labelled = ranking.labelled(ids)
        scores += _scores(snapshot.name, method, ranking, labelled)
        estimates.append(estimate_of(snapshot, method, ranking, labelled))
    shown = json.dumps(preview(ids, snapshot, rankings, settings)) if snapshot.name in previewed else None
    story = next((ranking.story for ranking in rankings.values() if ranking.story), None)
    infectors = infector_rows(snapshot.name, ids, snapshot.size, story) if story else []
    suspects = suspect_rows(snapshot.name, ids, story) if story else []
    problem = next((f"Snapshot {snapshot.name!r}: {row.problem}" for row in estimates if row.problem), None)
    chosen = next((list(ranking.chosen) for ranking in rankings.values() if ranking.chosen), [])
    counts = list(snapshot_counts(snapshot, rankings))
    return Result(scores, estimates, infectors, suspects, counts, shown, problem, chosen)


def findings_of(
    rows: Iterable[tuple[list[int], str | None, str | None, list[str]]],
    warnings: list[str],
    lookalikes: FindLookalikes,
) -> Findings:
    """From every Result's OVERVIEW_COLUMNS."""
    all_counts, texts, problems, chosen = zip(*rows, strict=True)
    counts = added_up(all_counts)
    previews: list[Preview] = [json.loads(text) for text in texts if text]
    previews.sort(key=lambda one: (-one["n_infected"], node_order(one["snapshot"])))
    cause = absence_cause(
        counts.absent, counts.infected, [node for one in previews for node in one["absent"]], lookalikes
    )
    if counts.without_candidate == counts.snapshots:
        raise InputError("Not one of the candidates is infected. Check that both lists use the same ids.")
    example = min(filter(None, problems), default=None)
    if counts.unanswered == counts.snapshots and example:
        raise InputError(example)
    tally = Counter(sorted(tuple(own) for own in chosen if own)).most_common()
    choices = [ChoiceFacts(method=method, because=why, snapshots=count) for (method, why), count in tally]
    return Findings(counts, warnings + cautions(counts, cause, example), previews, choices)


def _scores(name: str, method: str, ranking: Ranking, labelled: Labelled) -> list[Score]:
    probabilities, reasons = labelled.probabilities or repeat(None), chain(ranking.reasons, repeat(None))
    components = [None if component < 0 else component for component in ranking.component.tolist()]
    columns = labelled.nodes, components, labelled.scores, ranking.rank.tolist()
    return list(map(Score, repeat(name), repeat(method), *columns, probabilities, reasons))


def estimate_of(snapshot: Snapshot, method: str, ranking: Ranking, labelled: Labelled) -> Estimate:
    row = Estimate(snapshot.name, method, n_infected=snapshot.size, problem=labelled.problem)
    if ranking.chosen:
        row = row._replace(chosen=ranking.chosen.method, chosen_because=ranking.chosen.because)
    if snapshot.has_network:
        row = row._replace(
            n_boundary=snapshot.n_boundary,
            n_components=len(snapshot.components),
            largest_share=snapshot.components[0].graph.size / snapshot.size,
            n_absent=int(snapshot.absent.sum()),
        )
    if not labelled.nodes:
        return row
    story = ranking.story
    return row._replace(
        node=labelled.nodes[0],
        score=labelled.scores[0],
        ties=ranking.ties,
        elapsed=ranking.elapsed,
        probability=labelled.probabilities[0] if labelled.probabilities else None,
        credible_set=labelled.credible_set,
        credible_mass=ranking.credible_mass,
        converged=ranking.converged,
        reasons=ranking.reasons[0] if ranking.reasons else None,
        sources=labelled.sources,
        n_sources=len(labelled.sources),
        n_sources_probabilities=story.count_probability[1:].tolist() if story else None,
        claimed_f1=ranking.claimed_f1,
        claimed_top5=ranking.claimed_top5,
        model_p=ranking.model_p,
        rim_share=story.rim_share if story and snapshot.may_hide else None,
    )
