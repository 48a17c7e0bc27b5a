"""A real Iceberg table with dead rows, through Iceberg's own connector."""

import pandas as pd
import pyspark
import pytest

from rsd_spark.pipeline.runtime.jars import local_jars
from tests.cluster.servers import ENVIRONMENT, ROOT, locally, run, tables

WRITE = """
from pyspark.sql import SparkSession
spark = SparkSession.builder.getOrCreate()
spark.sql("CREATE TABLE lake.db.edges USING iceberg AS SELECT id AS src, id + 5 AS dst FROM range(9)")
spark.sql("INSERT OVERWRITE lake.db.edges SELECT id, id + 1 FROM range(9)")
"""


@pytest.mark.thorough
@pytest.mark.skipif(
    pyspark.__version__ > "4", reason="Iceberg has no runtime for 4.3: use scripts/test-spark35"
)
def test_by_its_name_and_by_its_folder(spark, rsd, tmp_path):
    (tmp_path / "write.py").write_text(WRITE)
    (tmp_path / "infected.txt").write_text("2\n3\n4\n5\n6\n")
    pd.DataFrame({"src": range(9), "dst": range(1, 10)}).to_csv(tmp_path / "alive.csv", index=False)
    settings = {
        "spark.jars.packages": "org.apache.iceberg:iceberg-spark-runtime-3.5_2.12:1.12.0",
        "spark.jars": ",".join(local_jars()),
        "spark.sql.catalog.lake": "org.apache.iceberg.spark.SparkCatalog",
        "spark.sql.catalog.lake.type": "hadoop",
        "spark.sql.catalog.lake.warehouse": tmp_path,
    }
    submit = ["spark-submit", "--properties-file", ROOT / "conf/laptop.conf"]
    submit += [word for name, value in settings.items() for word in ("--conf", f"{name}={value}")]
    run([*submit, "write.py"], ENVIRONMENT, tmp_path)
    flags = "--infected", tmp_path / "infected.txt"
    expected = locally(rsd, tmp_path / "near", "detect", "--edges", tmp_path / "alive.csv", *flags)
    for edges in ("table:lake.db.edges", tmp_path / "db/edges"):
        detect = ROOT / "jobs/detect.py", "--edges", edges, *flags, "--out", "far", "--overwrite"
        run([*submit, *detect], ENVIRONMENT, tmp_path)
        assert tables(tmp_path / "far") == expected
    refused = rsd("inspect", "--edges", tmp_path / "db/edges")
    assert (refused.status, "an Iceberg table" in refused.err) == (2, True)
