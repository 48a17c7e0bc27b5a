"""A session on a Spark Connect server, which needs no plugin."""

import os
import socket
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyspark.sql import SparkSession

from rsd_spark._version import __version__
from rsd_spark.errors import InputError

_SECONDS_TO_CONNECT = 10


def connect(url: str, environment: str | None = None) -> SparkSession:
    """`environment` is an archive of `scripts/pack_environment.py`, for workers that lack this package."""
    if not url.startswith("sc://"):
        raise InputError("--remote takes a Spark Connect address, such as sc://host:15002.")
    if environment is not None and not Path(environment).is_file():
        raise InputError(f"{environment} does not exist. Give --environment a packed environment.")
    _require_listening(url)
    spark = SparkSession.builder.remote(url).getOrCreate()
    if environment is not None:
        spark.addArtifacts(f"{Path(environment).resolve()}#rsd-environment", archive=True)
        spark.conf.set("spark.sql.execution.pyspark.python", "rsd-environment/bin/python")
    require_same_package(spark)
    return spark


def _require_listening(url: str) -> None:
    """The client would try again in silence for ten minutes. The URL may hold a token, so it is not shown."""
    try:
        from pyspark.sql.connect import client
    except ImportError as error:
        raise InputError(
            "Spark Connect's client is not installed. Install rsd-spark with its extra, `connect`."
        ) from error
    try:
        builder: Any = getattr(client, "DefaultChannelBuilder", client.ChannelBuilder)  # Spark 4, or 3.5
        address = builder(url)
    except ValueError as error:
        raise InputError("--remote takes a Spark Connect address, such as sc://host:15002.") from error
    host, _, port = address.endpoint.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _SECONDS_TO_CONNECT).close()
    except OSError as error:
        if not {"grpc_proxy", "https_proxy", "http_proxy"} & os.environ.keys():
            raise InputError(
                f"No Spark Connect server answers at {address.endpoint} ({error}). Check --remote."
            ) from error


def require_same_package(spark: SparkSession) -> None:
    """A task's functions travel by name, so the workers must have what this client has."""

    def report(_: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        try:
            from rsd_spark._version import __version__ as found
        except ImportError:
            found = "none"
        yield pa.record_batch([[found]], names=["version"])

    found = spark.range(0, 1, 1, 1).mapInArrow(report, "version string").collect()[0].version
    if found != __version__:
        has = "no rsd-spark" if found == "none" else f"rsd-spark {found}"
        raise InputError(
            f"The server's Python has {has}, and this client has {__version__}. "
            "Install the same there, or send it with --environment."
        )
