"""Giving every executor one copy of a file, which its workers map and so share."""

import atexit
import shutil
import tempfile
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from pyspark import SparkFiles, TaskContext
from pyspark.sql import SparkSession

from rsd_spark.io.storage.locations import is_connect
from rsd_spark.pipeline.runtime.session import is_one_machine

Opened = TypeVar("Opened")


@dataclass(frozen=True)
class Shipped(Generic[Opened]):
    """A small handle, which opens on the driver and in any task of the session."""

    _kind: Callable[[str], Opened]
    _path: Path
    _sent: bool

    def open(self) -> Opened:
        in_task = self._sent and TaskContext.get() is not None
        return _mapped(self._kind, SparkFiles.get(self._path.name) if in_task else str(self._path))


@lru_cache(maxsize=16)
def _mapped(kind: Callable[[str], Any], path: str) -> Any:
    return kind(path)


def scratch_path(spark: SparkSession) -> Path:
    """A new name on the driver's disk, in a folder that goes when the session does."""
    folder = tempfile.mkdtemp(prefix="rsd-", dir=None if is_connect(spark) else SparkFiles.getRootDirectory())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder, uuid.uuid4().hex)


def ship(spark: SparkSession, path: Path, kind: Callable[[str], Opened]) -> Shipped[Opened]:
    if is_connect(spark):
        spark.addArtifacts(str(path), file=True)
    elif is_one_machine(spark):
        return Shipped(kind, path, False)
    else:
        spark.sparkContext.addFile(path.as_uri())
    return Shipped(kind, path, True)
