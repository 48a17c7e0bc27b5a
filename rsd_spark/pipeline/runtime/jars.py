"""Finding the GraphFrames jars that match the installed Spark."""

import os
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlparse

import pyspark
from pyspark.sql import SparkSession

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import cache_home

OFFLINE_REMEDY = (
    "Without access to Maven Central, put the graphframes and graphframes-graphx jars in a folder "
    "and set RSD_JARS to it."
)


def graphframes_coordinate() -> str:
    """The Maven coordinate of the jar for this Spark, at the version of the Python package."""
    flavour = "spark3_2.12" if pyspark.__version__.startswith("3.") else "spark4_2.13"
    return f"io.graphframes:graphframes-{flavour}:{version('graphframes-py')}"


def _cache_folder() -> Path:
    """Release 0.1 kept them one folder up, where a run's other jars could be mixed in."""
    return cache_home() / "jars" / graphframes_coordinate().replace(":", "_")


def local_jars() -> list[str]:
    """The jars that RSD_JARS names (folders or files, with commas between), or else those of the cache."""
    given = os.environ.get("RSD_JARS")
    if not given:
        return sorted(str(jar) for jar in _cache_folder().glob("*.jar"))
    jars: list[Path] = []
    for entry in map(Path, given.split(",")):
        found = sorted(entry.glob("*.jar")) if entry.is_dir() else [entry]
        if not found or not found[0].is_file():
            raise InputError(f"RSD_JARS names {entry}, where there is no jar. {OFFLINE_REMEDY}")
        jars += found
    return [str(jar.resolve()) for jar in jars]


def remember_jars(spark: SparkSession) -> None:
    """Keep what Maven resolved, so that later runs start sooner and need no network.

    Only if it was asked for GraphFrames alone: any other jar would enter every later run.
    """
    settings = spark.sparkContext.getConf()
    resolved = [unquote(urlparse(jar).path) for jar in (settings.get("spark.jars") or "").split(",") if jar]
    from_one_folder = len({os.path.dirname(jar) for jar in resolved}) == 1
    if settings.get("spark.jars.packages") != graphframes_coordinate() or not from_one_folder:
        return
    cache = _cache_folder()
    try:
        cache.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache.parent) as scratch:
            filled = Path(scratch) / "jars"
            filled.mkdir()
            for jar in resolved:
                shutil.copy(jar, filled)
            filled.rename(cache)
    except OSError:
        return  # a read-only home, or another run filled the cache first; Maven still works


def _has_graphframes(spark: Any) -> bool:
    loader = spark._jvm.Thread.currentThread().getContextClassLoader()
    return loader.getResource("org/graphframes/GraphFrame.class") is not None


def require_graphframes(spark: SparkSession) -> None:
    """Add GraphFrames to a session that was started without it."""
    if _has_graphframes(spark):
        return
    missing = InputError(
        "Spark has no GraphFrames jar, so the network cannot be loaded. "
        f"Pass --packages {graphframes_coordinate()} to spark-submit. {OFFLINE_REMEDY}"
    )
    session: Any = spark
    for jar in local_jars() or [f"ivy://{graphframes_coordinate()}"]:
        try:
            session._jsparkSession.sessionState().resourceLoader().addJar(jar)
        except Exception as error:  # Ivy's failures arrive as several unrelated Java types
            raise missing from error
    if not _has_graphframes(spark):
        raise missing
