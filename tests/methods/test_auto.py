import warnings

import networkx as nx
import pytest

import rsd_spark
from rsd_spark.model.ranker import Ranker

pytestmark = pytest.mark.filterwarnings("ignore::rsd_spark.RsdWarning")

LINE = nx.path_graph(1100)
ONWARD = rsd_spark.Network(list(LINE.edges), "forward")
INWARD = rsd_spark.Network([(0, 1), (2, 1), (1, 3)], "forward")
HISTORY = {"snapshot": [1, 1, 2, 2], "node": [9, 4, 9, 5], "infected_at": [0, 1, 5, 6]}
MODEL = Ranker({"log_degree": 1.0}, 0.9, 0.8)
JOINED, APART = [3, 4, 5, 6], [3, 4, 5, 9]


@pytest.mark.parametrize(
    ("graph", "infected", "evidence", "chosen", "because"),
    [
        (LINE, APART, {"model": MODEL}, "calibrated", "a model"),
        (LINE, JOINED, {}, "posterior", "passes the model check"),
        (LINE, JOINED, {"history": HISTORY}, "posterior", "passes"),
        (LINE, APART, {"sources": 2}, "posterior", "passes"),
        (LINE, APART, {"sources": "auto"}, "posterior", "passes"),
        (LINE, [3, 4, 6, 7], {"seen": 0.8}, "posterior", "passes"),
        (LINE, APART, {}, "harmonic", "not connected"),
        (LINE, APART, {"history": HISTORY}, "past-starts", "not connected"),
        (LINE, [3, 4, 5, 20], {"history": HISTORY}, "harmonic", "not connected"),
        (None, APART, {"history": HISTORY}, "past-starts", "no network"),
        (INWARD, [0, 1, 2], {}, "harmonic", "impossible"),
        (LINE, JOINED, {"elapsed": 60.0}, "harmonic", "fails the model check"),
        (LINE, JOINED, {"delay": "erlang:3"}, "starlike", "exponential"),
        (LINE, APART, {"delay": "erlang:3", "sources": 2}, "starlike", "exponential"),
        (LINE, range(5, 1006), {}, "starlike", "too slow"),
        (ONWARD, range(5, 1006), {}, "harmonic", "too slow"),
    ],
)
def test_it_gives_the_answer_of_the_method_that_it_names(graph, infected, evidence, chosen, because):
    found, own = (rsd_spark.detect(graph, infected, method, **evidence) for method in ("auto", chosen))
    assert (found.chosen, own.chosen) == (chosen, None)
    assert because in found.chosen_because
    for field in "sources", "scores", "probabilities", "credible_set", "infectors":
        assert getattr(found, field) == getattr(own, field)


def test_it_answers_where_the_sources_are_too_few_for_the_components():
    infected = [3, 4, 5, 10, 11, 12, 20]
    with pytest.raises(rsd_spark.InputError, match="3 components"):
        rsd_spark.detect(LINE, infected, "posterior", sources=2)
    assert sorted(rsd_spark.detect(LINE, infected, "auto", sources=2).sources) == [4, 11]
    with pytest.raises(rsd_spark.InputError, match="cannot be 9 sources"):
        rsd_spark.detect(LINE, infected, "auto", sources=9)


@pytest.mark.parametrize("model", [None, MODEL])
def test_a_node_that_came_after_another_is_no_suspect(model):
    found = rsd_spark.detect(LINE, APART, "auto", times={3: 2.0, 4: 3.0, 9: 2.0}, model=model)
    assert sorted(found.scores) == [3, 5, 9]
    assert "times rule out" in found.chosen_because
    assert model is None or sum(found.probabilities.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("graph", "method", "evidence", "advice"),
    [
        (ONWARD, "starlike", {"times": {3: 0.1}}, "method='auto' can use the direction and times."),
        (LINE, "starlike", {"history": HISTORY}, "run `calibrate`"),
        (LINE, "auto", {"history": HISTORY}, "run `calibrate`"),
        (LINE, "auto", {"model": MODEL, "recovery_rate": 1.0}, "auto cannot use the recovery."),
        (ONWARD, "auto", {"times": {3: 0.1}}, None),
        (LINE, "starlike", {}, None),
    ],
)
def test_unused_evidence_is_told_in_one_line(graph, method, evidence, advice):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rsd_spark.detect(graph, JOINED, method, **evidence)
    assert [advice in str(warning.message) for warning in caught] == [True] * bool(advice)
