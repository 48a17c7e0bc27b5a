import subprocess
import sys

import networkx as nx
import pytest

from rsd_spark.methods.calibrated.si_facts import SI_FEATURES
from rsd_spark.methods.cautions import SI_ASSUMPTION
from rsd_spark.model.ranker import Ranker
from tests.report.results import HOSTILE, detected, write_detect

LINE = nx.path_graph(40)


def test_one_snapshot_has_suspects_a_drawing_and_curves(opened, tmp_path):
    row = detected(LINE, range(10, 15), "starlike,jordan,posterior,random", elapsed=2.0)
    page = opened(write_detect(tmp_path / "out", [row]))
    assert page.inner_text(".verdict h2") == "12"
    assert "starlike ranks the nodes, and gives no probability" in page.inner_text(".answer")
    assert page.inner_text(".votes h3") == "All 3 methods name the same node"
    assert page.locator(".suspects .id").all_inner_texts() == ["12"]
    assert page.locator(".infected circle").count() == 5
    assert page.locator(".boundary circle").count() == 2
    assert page.locator("svg.chart").count() == 1
    assert "a lead and not proof" in page.inner_text("header")
    with_probabilities = page.locator(".rankings section", has_text="probability")
    assert SI_ASSUMPTION in with_probabilities.inner_text()


def test_calibrated_probabilities_do_not_assume_si_or_one_component(opened, tmp_path):
    model = Ranker(dict.fromkeys(SI_FEATURES, 0.1), level=0.9, threshold=0.8)
    page = opened(write_detect(tmp_path / "out", [detected(LINE, [3, 4, 5, 20], "calibrated", model=model)]))
    assert page.locator(".rankings .bar").count() == 4
    assert "learned from past rumors" in page.inner_text("main")
    assert page.locator(".caution").count() == 0


def test_a_snapshot_without_a_candidate_has_no_suspect(opened, tmp_path):
    rows = [
        detected(LINE, [1, 2, 3], "starlike,jordan", name, candidates=[2] * (name == "a")) for name in "ab"
    ]
    page = opened(write_detect(tmp_path / "out", rows))
    assert page.locator(".verdict h2").all_inner_texts() == ["2", "No answer"]
    assert "No candidate is infected" in page.inner_text("#rumor-2 .answer")


def test_pointing_names_a_node_and_the_shades_follow_the_method(opened, tmp_path):
    # The rumor has nowhere to go at the line's end, which draws starlike away from the centre.
    page = opened(write_detect(tmp_path / "out", [detected(LINE, range(7), "starlike,jordan")]))
    assert page.inner_text(".votes h3") == "They name 2 different nodes"
    centre = page.locator(".infected circle", has_text="3")
    darkest = "rgb(109, 15, 43)"
    assert centre.evaluate("node => getComputedStyle(node).fill") != darkest
    page.check("input[value=jordan]")
    assert centre.evaluate("node => getComputedStyle(node).fill") == darkest
    centre.hover()
    assert page.inner_text("output") == "3 · rank 1 by jordan"


def test_ids_stay_text(opened, tmp_path):
    graph = nx.path_graph(["left", *HOSTILE, "right"])
    rows = [detected(graph, [*HOSTILE, f"{name}?"], "starlike,jordan", name) for name in HOSTILE[:3]]
    page = opened(write_detect(tmp_path / "{{x}}<b>", rows))
    assert set(page.locator("summary .id").all_inner_texts()) == set(HOSTILE[:3])
    assert set(page.locator(".rankings .id").all_inner_texts()) == set(HOSTILE)
    assert set(HOSTILE) < set(page.locator(".infected title").all_text_contents())
    assert set(page.locator(".likelihood .id").all_inner_texts()) <= set(HOSTILE)
    assert f"not in the network: {HOSTILE[0]}?" in page.inner_text("main")
    assert set(page.locator(".row td:first-child .id").all_inner_texts()) == set(HOSTILE[:3])
    assert set(page.locator(".row strong").all_inner_texts()) <= set(HOSTILE)
    assert page.title() == "{{x}}<b> · rsd detect"
    assert page.locator("b, img").count() == 0


def test_warnings_show_for_the_run_and_the_snapshot(opened, tmp_path):
    row = detected(LINE, [3, 4, 5, 20, "ghost"], "posterior", elapsed=500.0)
    page = opened(write_detect(tmp_path / "out", [row]))
    for warning in ("not in the network", "not connected", "not converged"):
        assert warning in page.inner_text(".warnings")
    assert "not in the network: ghost" in page.inner_text(".verdict")
    assert "not connected" in page.inner_text(".verdict")
    assert "Do not rely on the chance" in page.inner_text(".answer")
    assert "Failed (p < 0.001)" in page.inner_text(".answer")
    assert "Not converged" in page.inner_text(".rankings")
    assert "far outside this chart" in page.inner_text(".likelihood")


@pytest.mark.parametrize(
    ("infected", "methods", "words"),
    [
        ([7], "starlike", "ranks first"),
        (range(40), "starlike", "40 nodes tie for first"),
        ([1, 5, 9], "starlike,jordan", "the suspect is a draw"),
        ([1, 2], "random", "a random draw, which is no lead"),
    ],
)
def test_degenerate_snapshots(opened, tmp_path, infected, methods, words):
    page = opened(write_detect(tmp_path / "out", [detected(LINE, infected, methods)]))
    assert words in page.inner_text(".answer")


def test_thousands_of_snapshots_make_a_small_page(opened, tmp_path):
    kinds = [detected(LINE, range(5, 5 + size), "starlike,jordan,random") for size in (3, 5, 7)]
    rows = [
        row._replace(estimates=[estimate._replace(snapshot=str(run)) for estimate in row.estimates])
        for run, row in enumerate(kinds * 1000)
    ]
    folder = write_detect(tmp_path / "out", rows)
    page = opened(folder)
    assert "the same node in 3,000 of 3,000 rumors" in page.inner_text("main")
    assert page.inner_text("#rumors output") == "1–15 of 3,000"
    assert page.locator(".drawing").count() == 8
    assert (folder / "report.html").stat().st_size < 300_000


def test_a_huge_snapshot_says_what_was_left_out(opened, tmp_path):
    heap = [(node, node // 3) for node in range(1, 300_000)]
    folder = write_detect(tmp_path / "out", [detected(heap, range(100_000), candidates=range(64))])
    caption = opened(folder).inner_text(".drawing figcaption")
    assert "250 of 100,000 infected nodes" in caption
    assert "of 200,000 nodes" in caption
    assert (folder / "report.html").stat().st_size < 100_000


def test_a_local_report_needs_no_spark(tmp_path):
    folder = write_detect(tmp_path / "out", [detected(LINE, [1, 2, 3])])
    code = "import sys; from rsd_spark.cli.main import main; sys.exit(main() or 'pyspark' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, "report", folder], check=True)


def test_a_missing_or_damaged_result_is_bad_input(rsd, tmp_path):
    folder = write_detect(tmp_path / "out", [detected(LINE, [1, 2], name=name) for name in "ab"])
    for damaged in ("sketches.json", "estimates/part-00000.snappy.parquet", "run.json"):
        whole = (folder / damaged).read_bytes()
        (folder / damaged).write_text("{")
        outcome = rsd("report", folder)
        (folder / damaged).write_bytes(whole)
        assert outcome.status == 2
        assert damaged.split("/")[0] in outcome.err
    assert "does not exist" in rsd("report", tmp_path / "nothing").err
