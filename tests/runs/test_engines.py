import gzip

import pytest

from rsd_spark.io.storage import site
from rsd_spark.runs import engines
from rsd_spark.runs.engines import EngineChoice


@pytest.fixture
def small(tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "LOCAL_UP_TO_BYTES", 100)
    for name in (site._SPARK_SUBMIT, *site._CONF_FOLDERS):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "edges.txt").write_text("1 2\n" * 20)
    return str(tmp_path / "edges.txt")


def test_auto_is_local_only_for_small_files_on_this_disk(spark, small, tmp_path, monkeypatch):
    packed = tmp_path / "edges.gz"
    packed.write_bytes(gzip.compress(bytes(range(40, 80))))
    assert packed.stat().st_size < 100
    assert EngineChoice().start([small]).name == "local"
    assert EngineChoice("local").start([small, small]).name == "local"
    assert EngineChoice().start([small, small]).name == "spark"
    assert EngineChoice().start([str(packed)]).name == "spark"
    assert EngineChoice().start([small], ["hdfs://cluster/out"]).name == "spark"
    assert EngineChoice(master="local[1]").start([small]).name == "spark"
    monkeypatch.setenv("PYSPARK_GATEWAY_PORT", "set by spark-submit")
    assert EngineChoice().start([small]).name == "spark"
