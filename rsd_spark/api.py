"""Finding a source in memory, with no JVM."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from rsd_spark.errors import InputError, RsdWarning, as_arguments, naming_arguments, require_positive
from rsd_spark.listing import Listing
from rsd_spark.methods.cautions import cautions, snapshot_counts
from rsd_spark.methods.detection import detect_snapshot
from rsd_spark.methods.posterior.exact.likelihood import exact_log_likelihoods
from rsd_spark.methods.ranking import Labelled, Ranking
from rsd_spark.methods.registry import DEFAULT_METHOD
from rsd_spark.methods.settings import Given, check_evidence
from rsd_spark.model.network.in_memory import as_network
from rsd_spark.model.network.node_sets import distinct_nodes
from rsd_spark.model.snapshot.past import Appearances
from rsd_spark.model.snapshot.snapshot import Snapshot, with_candidates
from rsd_spark.tasks.settings import Delay, Model, load_settings
from rsd_spark.tasks.story import infector_rows, suspect_rows

__all__ = ["Detection", "detect", "exact_log_likelihood"]


@dataclass(frozen=True)
class Detection:
    """One method's answer, under the caller's own ids. A field that the method lacks is None.

    `scores` and `probabilities` run from the best candidate of the largest component down. `ties` counts
    the candidates with the best score. `elapsed` is the time given, or the one that `starlike` fitted.
    `reasons` has, for the top suspects of `calibrated`, the facts that weighed most.

    `sources` is the best set, whose head is `source`. A `model_p` below 0.05 says that the rumor does not
    look like the model's. The rest come from the posterior under more evidence than plain SI, or with
    `infectors`: each source's own `suspects`, and for each node its `infectors` (None stands for being a
    source), its expected time, and its chance of having been `reached`.

    Under the method "auto", `chosen` is the method that answered, and `chosen_because` the reason.
    """

    source: Any
    scores: dict[Any, float] = field(repr=False)
    probabilities: dict[Any, float] | None = field(repr=False)
    credible_set: list[Any] | None
    converged: bool | None
    ties: int
    elapsed: float | None
    reasons: dict[Any, list[str]] | None = field(default=None, repr=False)
    sources: list[Any] = field(default_factory=list)
    model_p: float | None = None
    suspects: list[dict[Any, float]] | None = field(default=None, repr=False)
    n_sources_probabilities: dict[int, float] | None = field(default=None, repr=False)
    infectors: dict[Any, dict[Any, float]] | None = field(default=None, repr=False)
    infection_times: dict[Any, float | None] | None = field(default=None, repr=False)
    reached: dict[Any, float] | None = field(default=None, repr=False)
    chosen: str | None = field(default=None, repr=False)
    chosen_because: str | None = field(default=None, repr=False)


@naming_arguments(edges="graph")
def detect(
    graph: Any,
    infected: Iterable[Hashable],
    method: str = DEFAULT_METHOD,
    elapsed: float | None = None,
    rate: float = 1.0,
    delay: Delay = "exponential",
    seed: int = 0,
    *,
    candidates: Iterable[Hashable] | None = None,
    level: float | None = None,
    model: Model | None = None,
    max_sweeps: int | None = None,
    snapshot: str = "0",
    history: Any = None,
    times: Mapping[Hashable, Any] | None = None,
    observed_at: Any = None,
    time_step: float | None = None,
    seen: float | None = None,
    observers: Iterable[Hashable] | None = None,
    hidden_hops: int | None = None,
    recovery_rate: float | None = None,
    recovered: Iterable[Hashable] | None = None,
    sources: int | str | None = None,
    source_prior: str | Sequence[float] | None = None,
    infectors: bool = False,
) -> Detection:
    """Rank the infected nodes by how likely each is to have started the rumor.

    The `method` "auto" takes the best one that the evidence allows, and the result says which and why.

    `graph` is a NetworkX graph, a SciPy sparse matrix, an array of edges or a `Network`. With no
    `elapsed`, the time since the rumor began is unknown. `snapshot` is the rumor's name, which joins
    `seed` in every draw, as it does in `rsd detect`. `level` is the credible set's mass: 0.9, or that of
    `model`, which comes from `calibrate` or its file. `history` is a table of past rumors, with `snapshot`,
    `node` and `infected_at`. With it, `graph` may be None.

    `times` has some nodes' times of infection, as numbers or datetimes. With `seen` or `observers`, nodes
    that are not listed may have been reached, and may be sources. `infected` and `recovered` together are
    the listed nodes, and `recovered=None` means that it is not known who has recovered. `sources` is a
    number, or "auto".

    Each component of the infected nodes is scored on its own, and the source comes from the largest.
    That, an id that the network lacks and a rumor that has filled its component each give an `RsdWarning`.
    `starlike` costs about (candidates / 64) searches of the edges that touch the infected nodes.

    >>> path = [(node, node + 1) for node in range(8)]
    >>> detect(path, [2, 3, 4, 5, 6], elapsed=2.0).source
    4
    """
    settings = load_settings(
        [method],
        delay=delay,
        rate=rate,
        level=level,
        seed=seed,
        max_sweeps=max_sweeps,
        model=model,
        recovery_rate=recovery_rate,
        sources=sources,
        source_prior=source_prior,
        infectors=infectors,
    )
    network = None if graph is None and history is not None else as_network(graph)
    listing = Listing(infected, recovered, times, observed_at, time_step, seen, observers, hidden_hops)
    if recovered is not None and recovery_rate is None:
        raise InputError("recovered needs a recovery_rate. Without one, list those nodes as infected.")
    ignored = check_evidence(
        settings, Given.of(network, history is not None, times is not None, listing.may_hide)
    )
    ids, taken = listing.snapshot(network, str(snapshot), seed)
    taken = replace(
        with_candidates(
            taken, ids, None if candidates is None else distinct_nodes("candidates", candidates, network)
        ),
        elapsed=None if elapsed is None else require_positive("elapsed", elapsed),
        past=None if history is None else _past(taken.name, ids[: taken.size], history),
    )
    ranking = detect_snapshot(taken, replace(settings, network_size=len(network or ())))[method]
    labelled = ranking.labelled(ids)
    if not labelled.nodes:
        raise InputError(
            labelled.problem
            or "Not one of the candidates is infected. A source is always among the infected."
        )
    for caution in ignored + cautions(snapshot_counts(taken, {method: ranking})):
        warnings.warn(as_arguments(caution), RsdWarning, stacklevel=3)
    return _detection(ids, taken, ranking, labelled)


def _detection(ids: list[Any], snapshot: Snapshot, ranking: Ranking, labelled: Labelled) -> Detection:
    nodes, story = labelled.nodes, ranking.story
    chosen, because = ranking.chosen or (None, None)
    found = Detection(
        source=nodes[0],
        scores=dict(zip(nodes, labelled.scores, strict=True)),
        probabilities=dict(zip(nodes, labelled.probabilities or (), strict=False)) or None,
        credible_set=labelled.credible_set,
        converged=ranking.converged,
        ties=ranking.ties,
        elapsed=ranking.elapsed,
        reasons=dict(zip(nodes, ranking.reasons, strict=False)) or None,
        sources=labelled.sources,
        model_p=ranking.model_p,
        chosen=chosen,
        chosen_because=because,
    )
    if story is None:
        return found
    rows, infectors = infector_rows(snapshot.name, ids, snapshot.size, story), dict[Any, dict[Any, float]]()
    for row in rows:
        infectors.setdefault(row.node, {})[row.infector] = row.probability
    by_source = groupby(suspect_rows(snapshot.name, ids, story), key=lambda row: row.source)
    return replace(
        found,
        suspects=[{row.node: row.probability for row in own} for _, own in by_source],
        n_sources_probabilities={
            count: chance for count, chance in enumerate(story.count_probability.tolist()) if chance
        },
        infectors=infectors,
        infection_times={row.node: row.infected_at for row in rows},
        reached={row.node: row.reached for row in rows},
    )


def exact_log_likelihood(
    graph: Any, infected: Iterable[Hashable], elapsed: float, rate: float = 1.0
) -> dict[Any, float]:
    """For each infected node, the log of the chance that a rumor from it has reached exactly these nodes.

    It needs the infected nodes to form a tree (the network need not be one) or to be few, and raises
    `InputError` otherwise. No single source explains a disconnected snapshot, so that gives −inf.

    >>> round(exact_log_likelihood([("a", "b"), ("b", "c")], ["b"], elapsed=1.5)["b"], 6)
    -3.0
    """
    time = require_positive("elapsed", elapsed) * require_positive("rate", rate)
    network = as_network(graph)
    if network.weighted or network.direction != "none":
        raise InputError(
            "The exact likelihood is for a network with no direction or weights. Use the method 'posterior'."
        )
    ids, taken = Listing(infected).snapshot(network, "0", 0)
    if len(taken.components) > 1:
        return dict.fromkeys(ids, -np.inf)
    return dict(zip(ids, exact_log_likelihoods(taken.components[0].graph, time).tolist(), strict=True))


def _past(name: str, ids: list[Any], history: Any) -> Appearances:
    # Arrow takes a while to load, and only a history needs it.
    import pyarrow as pa

    from rsd_spark.io.read.columns import HISTORY
    from rsd_spark.io.read.frames import table_of
    from rsd_spark.tasks.history import of_rumors_touching, past_of

    texts = list(map(str, ids))
    return past_of(name, texts, of_rumors_touching(table_of("history", history, HISTORY), pa.array(texts)))
