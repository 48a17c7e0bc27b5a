"""A column means the same in the folders' names as it does in the files."""

import datetime

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

from rsd_spark import InputError
from rsd_spark.io.read.columns import INFECTED, INFECTED_AT, STATE, TRUTH
from rsd_spark.io.read.streaming import RowStream
from rsd_spark.io.read.survey import survey
from rsd_spark.io.storage.locations import locate

NODES = list(range(12))
DAY = datetime.date(2026, 1, 2)
FORMATS = ["parquet", "csv"]


def partitioned(folder, columns, by, format="parquet"):
    ds.write_dataset(pa.table(columns), folder, format=format, partitioning=[by], partitioning_flavor="hive")
    return folder


def marking(yes, no):
    return [yes if node in (4, 5, 6) else no for node in NODES]


@pytest.mark.parametrize("format", FORMATS)
def test_only_the_marked_folders_count(read, tmp_path, format):
    table = partitioned(tmp_path, {"node": NODES, "infected": marking(True, False)}, "infected", format)
    assert [node for _, node, _ in read.table(table, INFECTED)] == ["4", "5", "6"]


def test_states_under_a_glob(read, tmp_path):
    partitioned(tmp_path, {"node": [1, 2, 3], "compartment": list("SIR")}, "compartment")
    rows = read.table(tmp_path / "compartment=*", INFECTED.adding(STATE))
    assert rows == [("0", "2", None, "I"), ("0", "3", None, "R")]


@pytest.mark.parametrize(("own", "folder"), [("infected", "status"), ("seen", "shard")])
def test_the_files_own_mark_wins_a_tie(tmp_path, own, folder):
    partitioned(tmp_path, {"node": NODES, own: marking(1, 0), folder: [0, 1] * 6}, folder)
    found = survey(locate(tmp_path), INFECTED).trusting_marks()
    assert sorted(RowStream(found, False).table()["node"].to_pylist()) == ["4", "5", "6"]


def test_a_glob_that_may_merge_rumors_warns(tmp_path, caplog):
    partitioned(tmp_path, {"node": [1, 2], "topic": list("ab")}, "topic")
    survey(locate(tmp_path / "topic=*"), INFECTED)
    assert "If `topic` tells rumors apart" in caplog.text


def test_the_folder_of_nulls_holds_no_value(read, tmp_path):
    rumors = partitioned(tmp_path / "rumors", {"node": [1, 2], "snapshot": ["a", None]}, "snapshot")
    with pytest.raises(InputError, match="snapshot is missing"):
        read.table(rumors, INFECTED)
    times = partitioned(tmp_path / "times", {"node": [1, 2], "time": [3, None]}, "time", "csv")
    assert read.table(times, INFECTED.adding(INFECTED_AT)) == [("0", "1", None, 3.0), ("0", "2", None, None)]


@pytest.mark.parametrize("engine", ["local"])
def test_a_truth_marked_by_its_folders(read, tmp_path):
    partitioned(tmp_path, {"node": [1, 2], "is_source": [False, True]}, "is_source")
    assert read.table(tmp_path, TRUTH) == [("0", "2")]


CASES = {
    "words": ({"node": NODES, "status": marking("infected", "healthy")}, 3),
    "a flag whose name could be the ids'": ({"user": NODES, "infected": marking(True, False)}, 3),
    "a flag that is null elsewhere": ({"node": NODES, "infected": marking(1, None)}, 3),
    "an unnamed flag on the whole network": ({"node": NODES, "seen": marking(1, 0)}, 3),
    "an unnamed flag on a part of it": ({"node": NODES[:7], "seen": marking(1, 0)[:7]}, 7),
    "times on the whole network": ({"node": NODES, "date": marking(DAY, None)}, 3),
    "a day that marks nothing": ({"node": [4, 5, 6], "date": [DAY] * 3}, 3),
    "rumors named 0 and 1": ({"node": NODES, "rumor": marking(1, 0)}, 12),
    "a flag above states": ({"node": NODES, "state": marking("R", None), "infected": marking(1, 0)}, 3),
    "a flag below other folders": ({"node": NODES, "infected": marking(1, 0), "shard": [0] * 6 + [1] * 6}, 3),
    "rumors under an unusual name": ({"node": [1, 2, 3, 4], "topic": list("aabb")}, 4),
}


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("case", CASES)
def test_detect_reads_it_as_the_flat_table(rsd, tmp_path, case, format):
    columns, infected = CASES[case]
    pd.DataFrame({"src": NODES[1:], "dst": NODES[:-1]}).to_csv(tmp_path / "edges.csv", index=False)
    pq.write_table(pa.table(columns), tmp_path / "flat")
    partitioned(tmp_path / "split", columns, list(columns)[-1], format)

    def outcome(name):
        out = tmp_path / f"{name}-result"
        done = rsd("detect", "--edges", tmp_path / "edges.csv", "--infected", tmp_path / name, "--out", out)
        assert done.status == 0, done.err
        found = pd.read_parquet(out / "estimates", columns=["snapshot", "node", "n_infected"])
        assert found.n_infected.sum() == infected
        return sorted(found.values.tolist()), done.err.count("warning:")

    assert outcome("split") == outcome("flat")
