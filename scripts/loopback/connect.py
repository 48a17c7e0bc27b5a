"""Spark's own Connect server, with no plugin and no GraphFrames. Its workers use this Python."""

import sys
from pathlib import Path

from daemons import HOST, SPARK_HOME, await_log, free_ports, launch


def start_connect(folder: Path) -> dict[str, str]:
    """It takes the settings in SPARK_CONF_DIR, so that it can be given another server's store."""
    (port,) = free_ports(1)
    settings = {
        "spark.connect.grpc.binding.address": HOST,
        "spark.connect.grpc.binding.port": port,
        "spark.driver.host": HOST,
        "spark.driver.bindAddress": HOST,
        "spark.driver.memory": "2g",
        "spark.ui.enabled": "false",
        "spark.sql.shuffle.partitions": 4,
    }
    command = [SPARK_HOME / "bin/spark-submit", "--master", "local[2]"]
    command += [word for name, value in settings.items() for word in ("--conf", f"{name}={value}")]
    command += ["--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"]
    variables = {"SPARK_HOME": str(SPARK_HOME), "PYSPARK_PYTHON": sys.executable}
    await_log(launch(folder, "connect", command, variables), folder / "connect.log", "Connect server started")
    return {"RSD_SERVER": f"sc://{HOST}:{port}"}
