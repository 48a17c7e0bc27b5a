import shutil

import pytest

from rsd_spark import InputError
from rsd_spark.io.storage import swap
from rsd_spark.pipeline.results import read_results


def test_nights_keep_their_day_and_only_whole_ones_count(spark, rsd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.txt").write_text("".join(f"{node} {node + 1}\n" for node in range(12)))

    def detect(day, middle):
        (tmp_path / "list.txt").write_text(f"{middle - 1}\n{middle}\n{middle + 1}\n")
        flags = "--edges edges.txt --infected list.txt --overwrite --engine local"
        return rsd("detect", *flags.split(), "--out", f"out/day={day}").status

    assert [detect("a", 3), detect("b", 4)] == [0, 0]
    shutil.copytree("out/day=a/estimates", "out/day=unfinished/estimates")
    shutil.copytree("out/day=a", "out/.day=c.rsd-draft-0")

    def die_half_way(_, target):
        target.remove()
        raise OSError("the disk is gone")

    with monkeypatch.context() as failing:
        failing.setattr(swap, "_exchange", lambda *_: False)
        failing.setattr(swap, "_move", die_half_way)
        assert detect("b", 7) == 1
    for pattern in ("out/day=*", "out/*"):
        rows = read_results(spark, pattern).select("day", "node").collect()
        assert sorted(map(tuple, rows)) == [("a", "3"), ("b", "7")]
    assert rsd("report", "out/day=b").status == 0
    with pytest.raises(InputError, match="no finished result with a table 'trials'"):
        read_results(spark, "out/*", "trials")
