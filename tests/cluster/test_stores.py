"""The jobs by spark-submit on real YARN with HDFS, and on a real S3 server, against the embedded engine."""

import json
import shutil
import sys
from datetime import UTC, datetime

import pandas as pd
import pytest
from deltalake import write_deltalake

from tests.cluster.servers import copy, locally, recipe, run, tables

pytestmark = pytest.mark.thorough


@pytest.fixture
def expected(rsd, rumors, tmp_path):
    edges, near = ("--edges", rumors / "edges.csv"), tmp_path / "near"
    return {
        "today": locally(rsd, near / "today", "detect", *edges, "--infected", rumors / "today.csv"),
        "model.json": locally(
            rsd, near / "model.json", "calibrate", *edges, "--history", rumors / "history.csv"
        ),
        "study": locally(rsd, near / "study", "study", rumors / "study.toml"),
    }


def test_the_manuals_recipes_on_yarn(hadoop, desk, rumors, expected, rsd, tmp_path):
    day = f"day={datetime.now(UTC):%F}"
    places = {"edges": "/graph/edges.csv", "today": "/rumors/today.csv", "history": "/rumors/history.csv"}
    uploads = [(rumors / f"{name}.csv", place) for name, place in places.items()]
    copy(hadoop, desk, *uploads, (rumors / "today.csv", f"/rumors/{day}/list.csv"))
    shutil.copy(rumors / "study.toml", desk)
    assert run(recipe("cluster.md", "YARN"), hadoop, desk).count("final status: SUCCEEDED") == 3
    run(recipe("cluster.md", "Every night"), hadoop, desk)
    run(["rsd", "report", "/results/today"], hadoop, desk)
    copy(hadoop, desk, ("/results", tmp_path / "far"), (f"/sources/{day}", tmp_path / "night"))
    assert {name: tables(tmp_path / "far" / name) for name in expected} == expected
    assert (tmp_path / "far/today/report.html").exists()
    assert json.loads((tmp_path / "far/today/run.json").read_text())["inputs"]["edges"]["path"].startswith(
        "hdfs:"
    )

    flags = [word for name in ("edges", "history") for word in (f"--{name}", rumors / f"{name}.csv")]
    flags += [
        "--infected",
        rumors / "today.csv",
        "--method",
        "calibrated",
        "--model",
        tmp_path / "near/model.json",
    ]
    night = locally(rsd, tmp_path / "near/night", "detect", *flags)
    assert tables(tmp_path / "night") == night
    shown = run([sys.executable, "-c", recipe("storage.md", "Reading results back")], hadoop, desk)
    assert f"|{day[4:]}|{len(night['estimates']):5}|" in shown


def test_the_jobs_on_s3(s3, desk, rumors, expected, tmp_path):
    """The inputs are a Delta table with a dead version, Parquet with pandas' timestamps, and a glob."""
    edges, today, history = (pd.read_csv(rumors / f"{name}.csv") for name in ("edges", "today", "history"))
    lake = tmp_path / "lake"
    write_deltalake(lake / "edges.csv", edges.assign(followee=edges.followee[::-1].to_numpy()))
    write_deltalake(lake / "edges.csv", edges, mode="overwrite")
    today.assign(exported=pd.Timestamp("2026-03-01")).to_parquet(lake / "today", partition_cols=["snapshot"])
    history.to_parquet(lake / "history.parquet")
    shutil.copy(rumors / "study.toml", lake)
    copy(s3, desk, (lake, "s3a://rsd/lake"))
    network = "--edges s3a://rsd/lake/edges.csv"
    submit = "spark-submit --properties-file conf/laptop.conf --load-spark-defaults"
    for job in (
        f"detect.py {network} --infected 's3a://rsd/lake/today/snapshot=*' --out s3a://rsd/results/today",
        f"calibrate.py {network} --history s3a://rsd/lake/history.parquet --out s3a://rsd/results/model.json",
        "study.py s3a://rsd/lake/study.toml --out s3a://rsd/results/study",
    ):
        run(f"{submit} jobs/{job}", s3, desk)
    copy(s3, desk, ("s3a://rsd/results", tmp_path / "far"))
    assert {name: tables(tmp_path / "far" / name) for name in expected} == expected
    assert not list((tmp_path / "far").glob(".*.rsd-*"))
