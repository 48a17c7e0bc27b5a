import json

import pandas as pd


def test_one_run_takes_a_method_for_each_rumor_and_records_why(job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text("".join(f"u{node},u{node + 1}\n" for node in range(1100)))
    rumors = {"small": [3, 4, 5], "stale": [3, 4, 5], "apart": [3, 4, 5, 9], "large": range(10, 1011)}
    elapsed = {"small": 1, "stale": 60, "apart": 1, "large": 500}
    rows = [(name, f"u{node}", elapsed[name]) for name, nodes in rumors.items() for node in nodes]
    pd.DataFrame(rows, columns=["snapshot", "node", "elapsed"]).to_csv("infected.csv", index=False)
    done = job(
        "detect", "--edges", "edges.csv", "--infected", "infected.csv", "--method", "auto", "--out", "out"
    )
    assert done.status == 0, done.err
    assert "warning" not in done.err

    estimates = pd.read_parquet("out/estimates").set_index("snapshot").loc[list(rumors)]
    assert list(estimates.node) == ["u4", "u4", "u4", "u510"]
    assert list(estimates.chosen) == ["posterior", "harmonic", "harmonic", "starlike"]
    recorded = json.loads((tmp_path / "out/run.json").read_text())["auto"]
    assert sorted(tuple(choice.values()) for choice in recorded) == sorted(
        (row.chosen, row.chosen_because, 1) for row in estimates.itertuples()
    )
    assert "auto chose harmonic for 1 of 4 snapshots, because the rumor fails the model check." in done.out
