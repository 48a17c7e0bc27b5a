"""Real lake tables with dead rows, each written and read through its own connector."""

from typing import NamedTuple

import pandas as pd
import pyspark
import pytest

from rsd_spark.pipeline.runtime.jars import local_jars
from tests.cluster.servers import ENVIRONMENT, ROOT, locally, run, tables

# Some dead edges join infected nodes, so reading them would change the result.
WRITE = """
import sys
from pyspark.sql import SparkSession
spark, (table, using) = SparkSession.builder.getOrCreate(), sys.argv[1:]
spark.sql(f"CREATE DATABASE IF NOT EXISTS {table.rpartition('.')[0]}")
spark.sql(f"CREATE TABLE {table} (id bigint, src bigint, dst bigint) USING {using}")
spark.sql(f"INSERT INTO {table} SELECT id, id % 9, id % 9 + IF(id < 9, 1, 3) FROM range(0, 18, 1, 1)")
spark.sql(f"DELETE FROM {table} WHERE id >= 9")
"""


class Lake(NamedTuple):
    package: str
    settings: dict
    using: str
    refusal: str


LAKES = {
    "iceberg": Lake(
        "org.apache.iceberg:iceberg-spark-runtime-3.5_2.12:1.12.0",
        {
            "spark.sql.catalog.lake": "org.apache.iceberg.spark.SparkCatalog",
            "spark.sql.catalog.lake.type": "hadoop",
        },
        "iceberg",
        "an Iceberg table",
    ),
    "delta": Lake(
        "io.delta:delta-spark_2.12:3.3.3",
        {
            "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
            "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
        },
        "delta TBLPROPERTIES (delta.enableDeletionVectors = true)",
        "a Delta table with deletion vectors",
    ),
    "hudi": Lake(
        "org.apache.hudi:hudi-spark3.5-bundle_2.12:1.0.2",
        {
            "spark.sql.extensions": "org.apache.spark.sql.hudi.HoodieSparkSessionExtension",
            "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.hudi.catalog.HoodieCatalog",
            "spark.serializer": "org.apache.spark.serializer.KryoSerializer",
        },
        # Its timeline server would listen on every address.
        "hudi TBLPROPERTIES (type = 'mor', primaryKey = 'id', preCombineField = 'src',"
        " hoodie.embed.timeline.server = false)",
        "a Hudi table",
    ),
    "paimon": Lake(
        "org.apache.paimon:paimon-spark-3.5:0.9.0",
        {
            "spark.sql.extensions": "org.apache.paimon.spark.extensions.PaimonSparkSessionExtensions",
            "spark.sql.catalog.lake": "org.apache.paimon.spark.SparkCatalog",
        },
        "paimon TBLPROPERTIES ('primary-key' = 'id', bucket = 1)",
        "a Paimon table",
    ),
}


@pytest.mark.thorough
@pytest.mark.skipif(
    pyspark.__version__ > "4", reason="they have no runtime for 4.3: use scripts/test-spark35"
)
@pytest.mark.parametrize("name", LAKES)
def test_only_the_live_rows_are_read(spark, rsd, tmp_path, name):
    lake, warehouse = LAKES[name], tmp_path / "warehouse"
    (tmp_path / "write.py").write_text(WRITE)
    (tmp_path / "infected.txt").write_text("2\n3\n4\n5\n6\n")
    pd.DataFrame({"src": range(9), "dst": range(1, 10)}).to_csv(tmp_path / "alive.csv", index=False)
    settings = lake.settings | {
        "spark.jars.packages": lake.package,
        "spark.jars": ",".join(local_jars()),
        "spark.sql.warehouse.dir": warehouse,
        "spark.sql.catalog.lake.warehouse": warehouse,
    }
    submit = ["spark-submit", "--properties-file", ROOT / "conf/laptop.conf"]
    submit += [word for setting, value in settings.items() for word in ("--conf", f"{setting}={value}")]
    # Spark's own catalog forgets its tables when the session ends.
    keeps_names = "spark.sql.catalog.lake" in settings
    run(
        [*submit, "write.py", "lake.db.edges" if keeps_names else "db.edges", lake.using],
        ENVIRONMENT,
        tmp_path,
    )
    (folder,) = warehouse.glob("db*/edges")
    flags = "--infected", tmp_path / "infected.txt"
    expected = locally(rsd, tmp_path / "near", "detect", "--edges", tmp_path / "alive.csv", *flags)
    for edges in (folder, "table:lake.db.edges") if keeps_names else (folder,):
        detect = ROOT / "jobs/detect.py", "--edges", edges, *flags, "--out", "far", "--overwrite"
        run([*submit, *detect], ENVIRONMENT, tmp_path)
        assert tables(tmp_path / "far") == expected
    refused = rsd("inspect", "--edges", folder)
    assert (refused.status, lake.refusal in refused.err) == (2, True)
