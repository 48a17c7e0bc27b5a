"""Where GraphFrames' iterative algorithms may run."""

import logging

from pyspark.sql import SparkSession

from rsd_spark.io.storage.locations import is_connect
from rsd_spark.pipeline.runtime.session import is_one_machine


def can_iterate(spark: SparkSession) -> bool:
    """They need their plugin, and checkpoints that outlive an executor. Local ones die with theirs."""
    if is_connect(spark):
        return False
    context = spark.sparkContext
    if not context.getCheckpointDir() and (folder := spark.conf.get("spark.checkpoint.dir", None)):
        context.setCheckpointDir(folder)  # Spark 3.5 does not read that setting
    if is_one_machine(spark) or context.getCheckpointDir():
        return True
    logging.getLogger("rsd_spark").info(
        "The network's nodes are brought to the driver. To keep them on the executors, "
        "set spark.checkpoint.dir to a shared folder."
    )
    return False


def uses_local_checkpoints(spark: SparkSession) -> bool:
    return not spark.sparkContext.getCheckpointDir()
