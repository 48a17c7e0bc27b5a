"""The least that a PySpark script can do with the same files, as the yardstick of other benchmarks.

bare_spark.py pass EDGES OUT             reads a CSV file, passes it through one Arrow task, writes Parquet
bare_spark.py join EDGES INFECTED OUT    writes the Parquet edges with an infected end, by a broadcast join
"""

import sys

from pyspark.sql import SparkSession
from pyspark.sql import functions as F


def main(task: str, edges: str, *paths: str) -> None:
    settings = {"spark.ui.enabled": "false", "spark.driver.host": "127.0.0.1", "spark.driver.memory": "4g"}
    spark = SparkSession.builder.master("local[*]").config(map=settings).getOrCreate()
    if task == "pass":
        rows = spark.read.csv(edges, header=True)
        rows = rows.mapInArrow(lambda batches: batches, rows.schema)
    else:
        rows, infected = spark.read.parquet(edges), spark.read.parquet(paths[0]).select("node")
        for end in ("src", "dst"):
            marks = infected.select(F.col("node").alias(end), F.lit(True).alias(f"{end}_infected"))
            rows = rows.join(F.broadcast(marks), end, "left")
        rows = rows.where("src_infected OR dst_infected").select("src", "dst")
    rows.write.mode("overwrite").parquet(paths[-1])


if __name__ == "__main__":
    main(*sys.argv[1:])
