"""Rates, times, unlisted nodes, recovery and several sources, through the Python interface."""

from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta

import networkx as nx
import numpy as np
import pytest

import rsd_spark
from rsd_spark import InputError, RsdWarning
from rsd_spark.methods.source_count import checked_prior
from rsd_spark.model.snapshot.scene import Sightings, time_intervals

pytestmark = pytest.mark.filterwarnings("ignore::rsd_spark.RsdWarning")
ARCS = [
    ("e", "a", 2),
    ("a", "b", 1),
    ("b", "a", 0.3),
    ("b", "c", 2),
    ("c", "d", 0.5),
    ("d", "b", 1),
    ("a", "d", 1),
]
DIRECTED = rsd_spark.Network(ARCS, direction="forward", weight=True)
PATH = rsd_spark.Network(nx.path_graph(30))


def posterior(network, infected, **options):
    return rsd_spark.detect(network, infected, "posterior", **options)


@pytest.mark.parametrize(
    "model",
    [
        {"seen": 0.6, "rate": 2.0},
        {"recovery_rate": 0.7, "observers": ["b", "c", "d"]},
        {"sources": 2, "seen": 0.8},
    ],
    ids=str,
)
def test_the_posterior_is_the_share_of_simulations_that_look_the_same(model):
    sources_by_sight = defaultdict(list)
    for seed in range(16_000):
        cascade = rsd_spark.simulate(DIRECTED, elapsed=1.0, seed=seed, **model)
        sources_by_sight[tuple(cascade.infected), tuple(cascade.recovered)].append(cascade.sources)
    sights = [sight for sight in sources_by_sight if len(sight[0]) + len(sight[1]) > 1]
    infected, recovered = sight = max(sights, key=lambda sight: len(sources_by_sight[sight]))
    counts, runs = (
        Counter(node for own in sources_by_sight[sight] for node in own),
        len(sources_by_sight[sight]),
    )
    states = {"recovered": recovered} if "recovery_rate" in model else {}
    found = posterior(DIRECTED, infected, elapsed=1.0, **model, **states)
    assert set(counts) - {*infected, *recovered}, "an unlisted node should be among the sources"
    for node in "abcde":
        assert found.probabilities.get(node, 0) == pytest.approx(counts[node] / runs, abs=1.75 / runs**0.5)


def test_who_infected_whom_on_a_triangle():
    """With all three times known, the last node's infector is either other node in proportion to its rate."""
    network = rsd_spark.Network([("a", "b", 1), ("a", "c", 3), ("b", "c", 1), ("c", "z", 1)], weight=True)
    found = posterior(network, ["a", "b", "c"], times={"a": 1.5, "b": 1.7, "c": 2.1}, observed_at=2.5)
    assert found.infectors["a"] == {None: pytest.approx(1)}
    assert found.infectors["c"] == pytest.approx({"a": 0.75, "b": 0.25}, abs=0.02)
    assert found.infection_times == {"a": 1.5, "b": 1.7, "c": 2.1}


def test_asking_for_infectors_leaves_the_exact_answer():
    plain, asked = (posterior(PATH, range(5, 10), elapsed=2.0, infectors=wanted) for wanted in (False, True))
    assert (asked.probabilities, plain.infectors) == (plain.probabilities, None)
    assert asked.infectors[9][8] == pytest.approx(1 - plain.probabilities[9], abs=0.03)


def test_equal_days_are_intervals_and_not_impossible():
    day = datetime(2026, 3, 1, tzinfo=UTC)
    times = {5: day + timedelta(1), 6: day, 7: day, 8: day + timedelta(1)}
    found = posterior(PATH, range(5, 9), times=times, observed_at="2026-03-02", rate=1 / 86_400)
    assert [found.probabilities[node] for node in range(5, 9)] == pytest.approx([0, 0.5, 0.5, 0], abs=0.04)
    assert day.timestamp() < found.infection_times[6] < day.timestamp() + 86_400


@pytest.mark.parametrize(
    ("times", "step"),
    [
        ([1.0, 2.0], 0),
        ([0.0, 0.0, 0.3], 0),
        ([2.0, 2.0, 5.0], 1),
        ([0.5, 0.5, 1.2], 0.1),
        ([1.7e9, 1.7e9 + 7200], 3600),
        ([1.7e9, 1.7e9 + 61], 1),
    ],
)
def test_the_step_of_rounded_times_is_judged_from_them(times, step):
    assert time_intervals(Sightings(np.array(times)), None)[0] - times == pytest.approx(step)


@pytest.mark.parametrize(
    ("infected", "options", "message"),
    [
        (["a", "b"], {"times": {"a": 3.0}, "elapsed": 2.0}, "Node 'a' was infected after the snapshot"),
        (["a", "e"], {"times": {"a": 1.0, "e": 2.0}}, "Node '[ae]'"),
        (["c", "e"], {}, "Node '[ce]'"),
        (["a", "b"], {"sources": 3}, "cannot be 3 sources among 2"),
        (["c", "e"], {"sources": 1}, "Node '[ce]' lies in one of 2 components.*sources='auto'"),
        (["a"], {"seen": 0}, "`seen` must be above 0"),
        (["a"], {"times": {"b": 1}}, "'b', which is not listed"),
        (["a"], {"times": {"a": "soon"}}, "times takes numbers"),
        (["a"], {"observed_at": 3}, "clock of `times`"),
        (["a"], {"recovered": ["b"]}, "needs a recovery_rate"),
        (["a"], {"sources": "auto", "source_prior": "geometric:2"}, "`source_prior` takes"),
    ],
)
def test_impossible_evidence_and_bad_arguments_are_named(infected, options, message):
    with pytest.raises(InputError, match=message) as refusal:
        posterior(DIRECTED, infected, **options)
    assert "--" not in str(refusal.value)


def test_a_bound_that_may_have_mattered_is_named():
    with pytest.warns(RsdWarning, match="Raise `hidden_hops`"):
        narrow = posterior(PATH, [14, 15], elapsed=4.0, seen=0.3, hidden_hops=1)
    assert set(narrow.probabilities) == {13, 14, 15, 16}


def test_a_rumor_that_the_model_would_not_make_is_flagged():
    hubs_that_infect_no_leaf = nx.path_graph(30)
    hubs_that_infect_no_leaf.add_edges_from(
        (hub, 100 * (hub + 1) + leaf) for hub in range(0, 30, 2) for leaf in range(40)
    )
    with pytest.warns(RsdWarning, match="does not look like.*calibrate"):
        assert posterior(hubs_that_infect_no_leaf, range(30)).model_p < 0.01
    assert posterior(PATH, range(5, 15), elapsed=5.0).model_p > 0.05


def test_the_models_own_rumors_are_seldom_flagged_even_on_trees():
    """There one long wait holds up a whole branch, which is the hardest case for a normal approximation."""
    flagged = 0
    for seed in range(150):
        tree = nx.random_labeled_tree(300, seed=seed)
        rumor = rsd_spark.simulate(tree, size=90, seed=seed)
        flagged += posterior(tree, rumor.infected, elapsed=rumor.elapsed, max_sweeps=1).model_p < 0.05
    assert flagged <= 11  # 5%, and what chance may add


TWO_RUNS = [*range(3, 10), *range(18, 23)]


def test_rival_neighbours_are_one_source_and_not_two():
    found = posterior(PATH, TWO_RUNS, elapsed=2.5, sources=2)
    assert set(found.sources) == {6, 20}
    assert sum(found.probabilities.values()) == pytest.approx(2)
    for source, suspects in zip(found.sources, found.suspects, strict=True):
        assert sum(suspects.values()) == pytest.approx(1, abs=0.01)
        assert max(abs(node - source) for node in suspects) <= 3


def test_the_number_of_sources_follows_the_prior_that_is_given():
    few, many = (
        posterior(PATH, TWO_RUNS, elapsed=2.5, sources="auto", source_prior=prior)
        for prior in (None, [0, 1, 1000])
    )
    assert min(few.n_sources_probabilities) == len(few.sources) == 2
    assert (set(many.n_sources_probabilities), len(many.sources)) == ({2, 3}, 3)


def test_the_priors_are_the_stated_laws():
    from scipy import stats

    assert checked_prior("geometric:0.5").chances()[:6] == pytest.approx(
        stats.geom.pmf(range(6), 0.5), abs=1e-6
    )
    assert checked_prior("poisson:2").chances()[:6] == pytest.approx(stats.poisson.pmf(range(6), 2, loc=1))


@pytest.mark.parametrize(
    "method", ["starlike", "jordan", "distance", "rumor-centrality", "posterior-median", "netsleuth", "lisn"]
)
def test_other_methods_answer_for_several_sources(method):
    assert set(rsd_spark.detect(PATH, TWO_RUNS, method, 2.5, sources=2).sources) == {6, 20}
    assert len(set(rsd_spark.detect(PATH, TWO_RUNS, method, 2.5, sources=4).sources)) == 4


def test_a_ranker_learns_from_rumors_with_several_sources():
    """Here the sources are the two best-connected members."""
    graph = nx.barabasi_albert_graph(3000, 2, seed=0)
    draw = np.random.default_rng(0)
    rumors = {
        name: list(range(first, first + 12)) for name, first in enumerate(draw.permutation(80) * 12 + 100)
    }
    ranked = {name: sorted(nodes, key=lambda node: -graph.degree[node]) for name, nodes in rumors.items()}
    clear = [name for name, nodes in ranked.items() if graph.degree[nodes[1]] > graph.degree[nodes[2]]]
    model = rsd_spark.calibrate(
        graph, {name: rumors[name] for name in clear[5:]}, {name: ranked[name][:2] for name in clear[5:]}
    )
    for name in clear[:5]:
        found = rsd_spark.detect(graph, rumors[name], "calibrated", model=model, sources=2)
        assert set(found.sources) == set(ranked[name][:2])
        assert sum(found.probabilities.values()) == pytest.approx(2)
