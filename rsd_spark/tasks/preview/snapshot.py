"""One snapshot's preview."""

from itertools import chain, islice, repeat

import numpy as np

from rsd_spark.methods.cautions import clashes
from rsd_spark.methods.ranking import Ranking, Story
from rsd_spark.methods.settings import Settings
from rsd_spark.model.snapshot.evidence import RECOVERED
from rsd_spark.model.snapshot.snapshot import Snapshot
from rsd_spark.tasks.preview.curves import likelihood_curves
from rsd_spark.tasks.preview.drawing import drawing
from rsd_spark.tasks.preview.records import Infection, Leaders, Preview, Source
from rsd_spark.tasks.story import infector_rows

_TOP, _SET_MEMBERS = 10, 12
_ABSENT_EXAMPLES = 20
_CURVES = _RIVALS = 5
_INFECTIONS = 15


def preview(ids: list[str], snapshot: Snapshot, rankings: dict[str, Ranking], settings: Settings) -> Preview:
    # The curves are of the method that fits a time. A guess says nothing, so it leads only when it is alone.
    lead = rankings[min(settings.traits, key=lambda method: (not method.fits_time, method.is_guess)).name]
    listed, component_of = lead.nodes[lead.nodes < snapshot.size], snapshot.component_of
    main = int(component_of[listed[0]]) if len(listed) else 0
    leaders = listed[component_of[listed] == main][:_CURVES]
    story = next((ranking.story for ranking in rankings.values() if ranking.story), None)
    states = snapshot.sightings.states
    return Preview(
        snapshot=snapshot.name,
        n_infected=snapshot.size,
        n_boundary=snapshot.n_boundary,
        n_components=len(snapshot.components),
        n_absent=int(snapshot.absent.sum()),
        absent=[ids[node] for node in np.flatnonzero(snapshot.absent)[:_ABSENT_EXAMPLES]],
        methods={method: _leaders(ids, snapshot.size, ranking) for method, ranking in rankings.items()},
        drawing=drawing(ids, snapshot, rankings, story, main, leaders) if snapshot.has_network else None,
        # The curves are of plain SI from one source, and would mislead beside any other model.
        curves=likelihood_curves(ids, snapshot.components[main], leaders, settings.law, snapshot.elapsed)
        if snapshot.is_plain and settings.is_plain
        else None,
        infections=_earliest_infections(ids, snapshot, story) if story else [],
        n_recovered=None if states is None else int((states == RECOVERED).sum()),
        n_unlisted=round(story.reached[snapshot.size :].sum()) if story and snapshot.may_hide else None,
    )


def _leaders(ids: list[str], n_listed: int, ranking: Ranking) -> Leaders:
    # Scores of different components cannot be compared, so the list ends where the ranks start again.
    count = int((ranking.rank == np.arange(1, len(ranking.rank) + 1))[:_TOP].sum())
    labelled, rivals = ranking.labelled(ids), _rivals(ids, ranking)
    chances = dict(zip(labelled.nodes, labelled.probabilities or (), strict=False))
    chosen, because = ranking.chosen or (None, None)
    return Leaders(
        nodes=labelled.nodes[:count],
        scores=labelled.scores[:count],
        probabilities=labelled.probabilities and labelled.probabilities[:count],
        ties=ranking.ties,
        elapsed=ranking.elapsed,
        set_size=None if labelled.credible_set is None else len(labelled.credible_set),
        credible_mass=ranking.credible_mass,
        converged=ranking.converged,
        reasons=list(ranking.reasons[:count]),
        sources=[
            Source(node=node, rivals=own, probability=chances.get(node))
            for node, own in zip(labelled.sources, chain(rivals, repeat([])), strict=False)
        ],
        unlisted=[ids[node] for node in ranking.nodes[:count].tolist() if node >= n_listed],
        count_probabilities=ranking.story.count_probability[1:].tolist() if ranking.story else None,
        clash=clashes(ranking),
        problem=labelled.problem,
        credible_set=labelled.credible_set and labelled.credible_set[:_SET_MEMBERS],
        model_p=ranking.model_p,
        chosen=chosen,
        chosen_because=because,
    )


def _rivals(ids: list[str], ranking: Ranking) -> list[list[tuple[str, float]]]:
    """For each named source, the suspects of the source that it most likely is."""
    if ranking.story is None or ranking.sources is None:
        return []
    suspects = [
        dict(zip(nodes.tolist(), chances.tolist(), strict=True)) for nodes, chances in ranking.story.suspects
    ]
    own = (max(suspects, key=lambda chances: chances.get(source, 0.0)) for source in ranking.sources.tolist())
    return [[(ids[node], chance) for node, chance in islice(chances.items(), _RIVALS)] for chances in own]


def _earliest_infections(ids: list[str], snapshot: Snapshot, story: Story) -> list[Infection]:
    likeliest = {row.node: row for row in reversed(infector_rows(snapshot.name, ids, snapshot.size, story))}
    probable = [row for row in likeliest.values() if row.reached >= 0.5 and row.infected_at is not None]
    return [
        Infection(
            node=row.node,
            listed=row.listed,
            reached=row.reached,
            infected_at=row.infected_at,
            infector=row.infector,
            probability=row.probability,
        )
        for row in sorted(probable, key=lambda row: row.infected_at or 0.0)[:_INFECTIONS]
    ]
