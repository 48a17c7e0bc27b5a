"""The fit on the driver, and its comparison with the other methods."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rsd_spark.errors import require_share, require_whole
from rsd_spark.io.storage.locations import Location, is_remote, locate
from rsd_spark.io.storage.publish import publish_file
from rsd_spark.io.storage.ranker_files import ranker_as_json
from rsd_spark.methods.calibrated.comparison import Compared, clearly_positive, compare, cross_validate
from rsd_spark.methods.calibrated.fitting import Example, Fitting
from rsd_spark.methods.calibrated.method import CALIBRATED
from rsd_spark.methods.cautions import added_up
from rsd_spark.methods.settings import Given
from rsd_spark.methods.verdict import judge
from rsd_spark.model.ranker import Ranker
from rsd_spark.tasks.calibrate.describe import Described
from rsd_spark.tasks.calibrate.labels import Labels
from rsd_spark.tasks.missing_ids import FindLookalikes, absence_cause

_OTHER_WAY = {"forward": "backward", "backward": "forward"}


@dataclass(frozen=True)
class Calibration:
    """A fitted model, to pass as `model=`. `comparison` has a row for each method, on held-out rumors."""

    model: Ranker
    comparison: list[Compared]
    counts: dict[str, int]
    warnings: list[str]
    _seed: int = field(default=0, repr=False)
    # The warnings as the model file keeps them, without the ids that some quote.
    _stored_warnings: list[str] = field(default_factory=list, repr=False)
    # The Spark session that fitted it, if one did, which can reach a URI.
    _session: Any = field(default=None, repr=False, compare=False)

    def save(self, path: str | os.PathLike[str], overwrite: bool = True) -> None:
        """Write the model file. It replaces only an earlier file of rsd's."""
        self._publish(locate(path, self._session if is_remote(path) else None), overwrite, {})

    def _publish(self, target: Location, overwrite: bool, provenance: Mapping[str, Any]) -> None:
        facts = {"counts": self.counts, "comparison": self.comparison, "warnings": self._stored_warnings}
        publish_file(
            target, ranker_as_json(self.model, {"seed": self._seed, **provenance, **facts}), overwrite
        )


def fitting_for(labels: Labels, given: Given, level: float, seed: int) -> Fitting:
    """Refuses too few rumors, before any is described."""
    level, seed = require_share("level", level), require_whole("seed", seed, least=0)
    fitting = Fitting(level, seed, given.learnable, labels.by_time)
    fitting.require_enough(_groups(labels, fitting))
    return fitting


def fit(
    described: Iterable[Described], labels: Labels, fitting: Fitting, lookalikes: FindLookalikes
) -> Calibration:
    by_name = {one.snapshot: one for one in described}
    snapshots, sources = [by_name[name] for name in labels.sources], list(labels.sources.values())
    examples = list(map(_example, snapshots, sources, _groups(labels, fitting)))
    total, warnings = added_up(one.counts for one in snapshots), list(labels.warnings)
    cause = absence_cause(
        total.absent, total.infected, [node for one in snapshots for node in one.absent], lookalikes
    )
    absent = f"{total.absent:,} of {total.infected:,} infected ids are not in the network."
    if total.absent:
        warnings.append(absent)
    comparison = _compared(snapshots, sources, examples, fitting) if snapshots[0].answers else []
    if comparison and not any(row["beats_random"] for row in comparison):
        warnings.append("No method clearly beats random on these snapshots. Trust none of their rankings.")
    warnings += _direction_warnings(snapshots, examples, fitting.trained_on.direction)
    model = fitting.fit(examples)
    if model.threshold == 1:
        warnings.append("A few sources started most of these rumors, so each set holds the whole snapshot.")
    counts = {
        "snapshots": len(examples),
        "sources": len({source for own in sources for source in own}),
        "infected": total.infected,
    }
    shown = [f"{warning} {cause}" if cause and warning == absent else warning for warning in warnings]
    return Calibration(model, comparison, counts, shown, fitting.seed, warnings)


def _compared(
    snapshots: list[Described], sources: list[list[str]], examples: list[Example], fitting: Fitting
) -> list[Compared]:
    held_out = cross_validate(examples, fitting)
    verdicts = {CALIBRATED.name: list(held_out.values())}
    for method in snapshots[0].answers:
        answers = ((snapshots[index], snapshots[index].answers[method], sources[index]) for index in held_out)
        verdicts[method] = [
            judge(one.snapshot, answer.nodes, answer.credible_set, own) for one, answer, own in answers
        ]
    return compare([examples[index] for index in held_out], verdicts)


def _groups(labels: Labels, fitting: Fitting) -> list[str]:
    """For each snapshot, a name that it shares with all those that its sources link it to."""
    leader: dict[str, str] = {}

    def root(source: str) -> str:
        while leader.setdefault(source, source) != source:
            source = leader[source]
        return source

    for first, *others in labels.sources.values():
        for other in others:
            leader[root(other)] = root(first)
    roots = [root(own[0]) for own in labels.sources.values()]
    if fitting.trained_on.is_plain:
        return roots
    # Naming a group by its first rumor keeps ids out of the folds.
    first_rumor: dict[str, str] = {}
    return [first_rumor.setdefault(source, name) for source, name in zip(roots, labels.sources, strict=True)]


def _example(described: Described, sources: list[str], group: str) -> Example:
    rows = [described.ids.index(source) for source in sources]
    newcomer = bool(described.newcomers[rows].all())
    return Example(described.features, described.draws, rows, group, described.snapshot, newcomer)


def _direction_warnings(snapshots: list[Described], examples: list[Example], direction: str) -> list[str]:
    if direction not in _OTHER_WAY:
        return []
    ranks = np.array(
        [
            [way[example.sources].min() for way in one.ranks_each_way or ()]
            for one, example in zip(snapshots, examples, strict=True)
        ]
    )
    groups = np.unique([example.group for example in examples], return_inverse=True)[1]
    if not clearly_positive(np.log(ranks[:, 0] / ranks[:, 1]), groups):
        return []
    along, against = np.exp(np.log(ranks).mean(axis=0))
    return [
        "The other direction fits clearly better: by harmonic centrality, a source typically ranks "
        f"{against:.1f} that way and {along:.1f} this way. Try --direction {_OTHER_WAY[direction]}."
    ]
