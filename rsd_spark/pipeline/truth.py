"""The known sources, as `evaluate` and `calibrate` take them."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from rsd_spark.errors import InputError


def distinct_sources(truth: DataFrame) -> DataFrame:
    return truth.select(*(F.col(name).cast("string") for name in ("snapshot", "source"))).distinct()


def several_sources(snapshot: str) -> InputError:
    return InputError(f"The truth gives several sources for snapshot {snapshot!r}. Keep one for each.")
