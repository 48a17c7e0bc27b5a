"""Every command gives the same result on both engines, the random parts included."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from tests.platforms import platform, split

PLAIN = "--edges edges.csv"
DIRECTED = "--edges follows.csv --direction backward"
WEIGHTED = "--edges weighted.csv --weight w --direction forward"
PARTIAL = "--seen 0.9 --observers observers.csv --recovery-rate 0.2"
# Each writes to the folder of its name, from which later ones read the embedded engine's result.
COMMANDS = {
    "spread": f"simulate {PLAIN} --runs 12 --size 9 --seed 4",
    "spread-by-weight": f"simulate {WEIGHTED} --runs 6 --elapsed 0.6",
    "found": f"detect {PLAIN} --infected mixed.csv --candidates suspects.csv --seed 2 "
    "--method starlike,rumor-centrality,jordan,distance,harmonic,random",
    "sampled": f"detect {PLAIN} --infected local/spread/infected --method posterior,posterior-median,auto",
    "judged": f"evaluate {PLAIN} --detected local/sampled --truth local/spread/truth",
    "partly-seen": f"simulate {WEIGHTED} --runs 4 --size 9 {PARTIAL} --sources 2 --timed 0.4",
    "traced": f"detect {WEIGHTED} --infected local/partly-seen/infected {PARTIAL} --times --sources auto "
    "--method posterior,posterior-median,lpsi,jordan,auto --max-sweeps 30",
    "traced-judged": f"evaluate {WEIGHTED} --detected local/traced --truth local/partly-seen/truth",
    "studied": "study study.toml",
    "model.json": f"calibrate {DIRECTED} --history history.csv",
    "ranked": f"detect {DIRECTED} --history history.csv --infected today.csv --model local/model.json "
    "--method calibrated,harmonic,past-starts,auto",
    "bare.json": "calibrate --history history.csv",
    "bare": "detect --history history.csv --infected today.csv --model local/bare.json --method calibrated",
    "bare-judged": "evaluate --detected local/bare --truth truth.csv",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("engines")
    graph = nx.powerlaw_cluster_graph(900, 2, 0.3, seed=1)
    edges = nx.to_pandas_edgelist(graph)
    follows, members = platform(60)
    history, today, truth = split(members, 50)
    mixed = [("large", node, None) for node in range(600)] + [
        ("odd", node, 2.5) for node in (1, 1, 700, "ghost")
    ]
    weighted = edges.sample(3000, replace=True, random_state=0)
    tables = {
        "edges": edges,
        "weighted": weighted.assign(w=np.random.default_rng(0).choice([0, 0.1, 0.7, 3], len(weighted))),
        "mixed": pd.DataFrame(mixed, columns=["snapshot", "node", "elapsed"]),
        "suspects": pd.DataFrame({"snapshot": "odd", "node": [700, 5]}),
        "observers": pd.DataFrame({"node": [node for node in graph if node % 5]}),
        "follows": follows,
        "history": pd.concat([history, history[:30].assign(infected_at=1e6)]),
        "today": today,
        "truth": truth,
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "study.toml").write_text(
        'runs = 11\nsize = 7\nelapsed = 0.3\nmethods = ["starlike", "posterior", "auto", "random"]\n'
        '[[networks]]\nedges = "edges.csv"\n[[networks]]\ngenerator = "random-tree"\nnodes = 30\n'
    )
    return folder


def table(path, ordered):
    read = pq.read_table(path)
    rows = [json.dumps(row) for row in read.to_pylist()]
    return [
        (field.name, str(field.type).replace(" not null", "")) for field in read.schema
    ], rows if ordered else sorted(rows)


def contents(path):
    if path.is_file():
        return json.loads(path.read_text())
    record = json.loads((path / "run.json").read_text())
    assert record["engine"] == path.parent.name
    tables = {
        part.name: table(part, part.name in ("trials", "summary")) for part in path.iterdir() if part.is_dir()
    }
    assert len(tables) >= 2
    previews = [json.loads(file.read_text()) for file in path.glob("sketches.json")]
    return {key: record[key] for key in record.keys() - {"engine", "finished", "timings"}}, tables, previews


def run(rsd, folder, name, engine):
    """Once, after the commands whose results it reads."""
    for needed in COMMANDS:
        if any(word.split("/")[:2] == ["local", needed] for word in COMMANDS[name].split()):
            run(rsd, folder, needed, "local")
    if not (folder / engine / name).exists():
        done = rsd(*COMMANDS[name].split(), "--engine", engine, "--out", f"{engine}/{name}")
        assert done.status == 0, done.err
    return contents(folder / engine / name)


@pytest.mark.parametrize("name", COMMANDS)
def test_both_engines_give_the_same_result(spark, rsd, folder, monkeypatch, name):
    monkeypatch.chdir(folder)
    assert run(rsd, folder, name, "local") == run(rsd, folder, name, "spark")
