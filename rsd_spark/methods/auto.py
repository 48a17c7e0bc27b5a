"""The rule of `auto`: for one snapshot, the best method that its evidence allows, and the reason."""

import numpy as np

from rsd_spark.methods.cautions import clashes
from rsd_spark.methods.ranking import Chosen, ComponentScores, Ranking, Scores
from rsd_spark.methods.settings import Settings
from rsd_spark.model.snapshot.snapshot import Snapshot

# The sampler takes seconds at this size. At five times as many nodes it takes minutes, and seldom converges.
MOST_SAMPLED = 1000


def first_choice(snapshot: Snapshot, settings: Settings) -> Chosen:
    """From what can be seen before anything is scored."""
    if settings.model is not None:
        return Chosen("calibrated", "a model of past rumors was given")
    if not snapshot.has_network:
        return Chosen("past-starts", "there is a history, but no network and no model")
    if not snapshot.may_hide and len(snapshot.components) > (settings.source_count or snapshot.size):
        return _model_free(
            snapshot, "the infected nodes are not connected, which spreading along edges cannot explain"
        )
    if settings.law.exponential_rate is None:
        return _approximate(snapshot, "the posterior needs exponential delays")
    if snapshot.size > MOST_SAMPLED:
        return _approximate(snapshot, f"the posterior is too slow above {MOST_SAMPLED:,} nodes")
    return Chosen("posterior", "no model of past rumors was given, and the rumor passes the model check")


def second_choice(snapshot: Snapshot, posterior: Ranking) -> Chosen | None:
    """None if the posterior's answer stands."""
    if posterior.obstacle:
        return _model_free(snapshot, "the evidence is impossible under the posterior's model")
    if clashes(posterior):
        return _model_free(snapshot, "the rumor fails the model check")
    return None


def without_latecomers(
    chosen: Chosen, snapshot: Snapshot, scored: list[ComponentScores], settings: Settings
) -> tuple[Chosen, list[ComponentScores]]:
    """Under any model, a node that was infected after another is not the one source."""
    times = snapshot.sightings.times
    if times is None or not snapshot.sightings.has_times or settings.source_count != 1:
        return chosen, scored
    in_time = ~(times > np.nanmin(times))
    parts = [_among(part, in_time[part.nodes]) for part in scored if in_time[part.nodes].any()]
    if not parts:
        return chosen, scored
    return chosen._replace(
        because=f"{chosen.because}; the known times rule out all who came after another"
    ), parts


def _model_free(snapshot: Snapshot, why: str) -> Chosen:
    """Neither assumes a law of spreading, and both compare the nodes of different components."""
    if snapshot.past is not None and snapshot.past.started.any():
        return Chosen("past-starts", f"{why}, and the history shows who has started rumors")
    return Chosen("harmonic", why)


def _approximate(snapshot: Snapshot, why: str) -> Chosen:
    """Nothing speaks against the model here, so its cheap likelihood serves, but for a direction."""
    return Chosen("starlike", why) if snapshot.flow is None else _model_free(snapshot, why)


def _among(part: ComponentScores, kept: np.ndarray) -> ComponentScores:
    scores = {
        method: Scores._make(column[kept] if isinstance(column, np.ndarray) else column for column in own)
        for method, own in part.scores.items()
    }
    return ComponentScores(part.component, part.nodes[kept], scores)
