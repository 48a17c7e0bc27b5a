import json
import re

import networkx as nx
import pandas as pd

from tests.report.results import detected, write_detect


def test_the_demo_runs_twice_and_its_files_serve_other_commands(rsd, opened, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "rsd-demo"
    first, second = rsd("demo"), rsd("demo")
    assert (first.status, second.status, first.out) == (0, 0, second.out)
    assert first.out.endswith(f"Open {folder / 'report.html'}\n")
    assert "draft" not in first.err
    assert [child.name for child in tmp_path.iterdir()] == ["rsd-demo"]
    record = json.loads((folder / "run.json").read_text())
    assert record["inputs"]["history"]["path"] == str(folder / "history.csv")

    # With no sight of the truth, the published files and model give the demo's own answers.
    files = [
        word for name in ("edges", "infected", "history") for word in (f"--{name}", folder / f"{name}.csv")
    ]
    chosen = "--direction", "backward", "--method", "auto", "--model", folder / "model.json"
    assert rsd("detect", *files, *chosen, "--out", "again").status == 0
    rows = pd.read_parquet("again/estimates").merge(pd.read_csv(folder / "truth.csv"))
    named, held = (
        (rows.node == rows.source).sum(),
        sum(row.source in row.credible_set for row in rows.itertuples()),
    )
    assert f"Over all {len(rows)} rumors, the likeliest source was the true one in {named}." in first.out
    assert f"included it in {held}." in first.out
    assert "simulated" in first.out
    assert pd.read_csv(folder / "infected.csv").groupby("snapshot").node.is_monotonic_increasing.all()

    page = opened(folder)
    assert re.search(
        f"is simulated.* true one in {named},.* included it in {held}", page.inner_text(".simulated")
    )
    largest = rows.loc[rows.n_infected.idxmax()]
    assert page.inner_text("#rumor-1 .verdict h2 .id") == largest.node
    assert page.locator("#rumor-1 .members .id").all_inner_texts() == list(largest.credible_set)[:12]
    assert f"its true source is {largest.source}" in page.inner_text("#rumor-1 .verdict")

    inputs = ["--edges", folder / "edges.csv", "--truth", folder / "truth.csv", "--detected", folder]
    assert rsd("evaluate", *inputs, "--out", "judged").status == 0
    page = opened(tmp_path / "judged")
    assert page.locator("svg.chart").count() == 3
    assert page.locator(".figures tbody th").all_inner_texts() == record["settings"]["methods"]

    (folder / "edges.csv").write_text("my,own\n")
    assert rsd("demo").status == 2
    assert (folder / "edges.csv").read_text() == "my,own\n"


def test_the_demo_replaces_nothing_else(rsd, tmp_path):
    result = write_detect(tmp_path / "result", [detected(nx.path_graph(5), [1, 2])])
    refused = rsd("demo", "--out", result)
    assert refused.status == 2
    assert "--overwrite" in refused.err
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "edges.csv").write_text("my,own\n")
    assert rsd("demo", "--out", tmp_path / "mine", "--overwrite").status == 2
