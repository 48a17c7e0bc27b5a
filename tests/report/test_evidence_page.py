import math
import re

import networkx as nx
import pandas as pd
import pytest

from tests.platforms import platform, split

SCRIPT = "<script>alert(1)</script>"


@pytest.fixture
def run(rsd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_line(line):
        done = rsd(*line.split())
        assert done.status == 0, done.err

    return run_line


def test_reasons_are_shown_with_no_network(run, opened, tmp_path):
    for name, table in zip(("history", "today", "truth"), split(platform(55)[1], 50), strict=True):
        table.to_csv(f"{name}.csv", index=False)
    run("calibrate --history history.csv --out model.json")
    run(
        "detect --history history.csv --infected today.csv --method calibrated,past-starts --model "
        "model.json --out found"
    )
    page = opened(tmp_path / "found")
    estimates = pd.read_parquet("found/estimates").query("method == 'calibrated'")
    assert {"; ".join(reasons) for reasons in estimates.reasons} <= set(
        page.locator(".why").all_inner_texts()
    )
    assert "first-time source" in page.inner_text("main")
    assert "neighbours" not in page.inner_text("main")
    run("evaluate --detected found --truth truth.csv --out judged")
    assert opened(tmp_path / "judged").locator(".figures tbody th").all_inner_texts() == [
        "calibrated",
        "past-starts",
    ]


def test_several_sources_unlisted_nodes_and_infectors_are_shown(run, opened, tmp_path):
    nx.to_pandas_edgelist(nx.relabel_nodes(nx.path_graph(30), {6: SCRIPT})).to_csv("edges.csv", index=False)
    pd.DataFrame({"node": [3, 4, 5, 7, 8, 9, 19, 20, 21]}).to_csv("infected.csv", index=False)
    run(
        "detect --edges edges.csv --infected infected.csv --elapsed 2 --seen 0.9 --sources 2 --method "
        "posterior,jordan --out found"
    )
    page = opened(tmp_path / "found")
    assert sorted(page.locator(".sources").first.locator("strong").all_inner_texts()) == ["20", SCRIPT]
    assert f"{SCRIPT} not listed" in page.inner_text(".rankings")
    assert sorted(page.locator(".verdict h2 .id").all_inner_texts()) == ["20", SCRIPT]
    assert page.locator(".infected .unlisted title").all_text_contents() == [SCRIPT]
    assert page.locator(".infections tbody tr").count() == 10
    pd.DataFrame({"source": [SCRIPT, 19]}).to_csv("truth.csv", index=False)
    run("evaluate --edges edges.csv --detected found --truth truth.csv --out judged")
    assert "F1" in opened(tmp_path / "judged").inner_text(".figures")


def test_directions_recoveries_and_infections_are_drawn(run, opened, tmp_path):
    (tmp_path / "edges.csv").write_text("src,dst\na,b\nb,c\nc,b\nd,c\nc,d\nd,e\n")
    (tmp_path / "infected.csv").write_text("node,state\na,R\nb,I\nc,I\nd,I\n")
    run(
        "detect --edges edges.csv --direction forward --infected infected.csv --recovery-rate 0.5 "
        "--method auto --out found"
    )
    page = opened(tmp_path / "found")
    assert page.inner_text(".verdict h2") == "a over 99% chance"
    assert "Passed" in page.inner_text(".answer")
    dots = page.locator(".infected circle").evaluate_all(
        "dots => dots.map(dot => [dot.textContent, dot.cx.baseVal.value, dot.cy.baseVal.value])"
    )

    def nearest(*point):
        return min(dots, key=lambda dot: math.dist(dot[1:], map(float, point)))[0]

    def tips(selector):
        return [nearest(*tip) for tip in re.findall(r"M(\S+) (\S+)[^M]*Z", page.get_attribute(selector, "d"))]

    assert tips(".heads") == ["b"]
    assert sorted(tips("path.infection")) == ["b", "c", "d"]
    assert nearest(*(page.get_attribute(".recovered circle", name) for name in ("cx", "cy"))) == "a"
    assert page.locator(".recovered circle").count() == 1
