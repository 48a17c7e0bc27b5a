"""Files and folders, on the local disk or behind a URI, under one small interface."""

from __future__ import annotations

import glob
import logging
import os
import re
import shutil
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from rsd_spark.errors import InputError

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

TABLE_PREFIX = "table:"
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/")
_GLOB = re.compile(r"[*?\[{]")


class Location(ABC):
    """A store that fails raises OSError."""

    # Whether a folder is renamed in one step. An object store copies it file by file.
    renames_at_once = False

    def __str__(self) -> str:
        return self.uri

    @property
    @abstractmethod
    def uri(self) -> str:
        """The full name, as Spark's writers take it."""

    @property
    def literal_pattern(self) -> str:
        """The full name for Spark's readers, which would expand glob characters."""
        return re.sub(r"([\\*?\[\]{}])", r"\\\1", self.uri)

    @property
    def name(self) -> str:
        return self.uri.rstrip("/").rpartition("/")[2]

    @property
    @abstractmethod
    def parent(self) -> Location:
        """A root is its own parent."""

    def lineage(self) -> list[Location]:
        """This and the folders above it, from the root down."""
        return [self] if self.parent.uri == self.uri else [*self.parent.lineage(), self]

    @abstractmethod
    def __truediv__(self, name: str) -> Location: ...

    @abstractmethod
    def exists(self) -> bool: ...

    @abstractmethod
    def is_folder(self) -> bool: ...

    @abstractmethod
    def children(self) -> list[Location]: ...

    @abstractmethod
    def matches(self) -> list[Location]:
        """What this name finds when read as a glob. As in a shell, `*` matches no leading dot."""

    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def modified(self) -> float:
        """Seconds since the epoch."""

    def stamp(self) -> tuple[object, ...]:
        """It changes when the file does."""
        return self.uri, self.size(), self.modified()

    @abstractmethod
    def open(self) -> BinaryIO:
        """For reading, from any position."""

    def read(self, limit: int | None = None) -> bytes:
        with self.open() as file:
            return file.read() if limit is None else file.read(limit)

    @abstractmethod
    def write(self, data: bytes) -> None:
        """Create or replace the file, and the folders above it."""

    def replace(self, data: bytes) -> None:
        """As `write`, but a reader finds the whole earlier file or the whole new one."""
        if not self.renames_at_once:
            self.write(data)  # an object appears only when its upload is complete
            return
        draft = beside(self, f"draft-{uuid.uuid4().hex[:16]}")
        try:
            draft.write(data)
            draft.rename(self)
        finally:
            draft.remove()

    def create_if_absent(self) -> bool:
        if self.exists():
            return False
        self.write(b"")
        return True

    @abstractmethod
    def copy(self, target: Location) -> None:
        """Of one file. The two are on the same store, or one of them is on the local disk."""

    def rename(self, target: Location) -> None:
        """A file replaces any file there."""
        self.copy(target)
        self.remove()

    @abstractmethod
    def remove(self) -> None:
        """Delete the file or the whole folder, if it is there."""


class LocalLocation(Location):
    renames_at_once = True

    def __init__(self, path: str | Path) -> None:
        self.path = Path(os.path.abspath(os.path.expanduser(path)))

    def __str__(self) -> str:
        return str(self.path)

    @property
    def uri(self) -> str:
        return f"file://{self.path}"

    @property
    def parent(self) -> Location:
        return LocalLocation(self.path.parent)

    def __truediv__(self, name: str) -> Location:
        return LocalLocation(self.path / name)

    def exists(self) -> bool:
        return self.path.exists()

    def is_folder(self) -> bool:
        return self.path.is_dir()

    def children(self) -> list[Location]:
        return [LocalLocation(child) for child in sorted(self.path.iterdir())]

    def matches(self) -> list[Location]:
        return [LocalLocation(match) for match in sorted(glob.glob(str(self.path)))]

    def size(self) -> int:
        return self.path.stat().st_size

    def modified(self) -> float:
        return self.path.stat().st_mtime

    def stamp(self) -> tuple[object, ...]:
        # A copy can keep an old modification time, but not the time of the change itself.
        return *super().stamp(), self.path.stat().st_ctime_ns

    def open(self) -> BinaryIO:
        return self.path.open("rb")

    def write(self, data: bytes) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_bytes(data)

    def copy(self, target: Location) -> None:
        if isinstance(target, RemoteLocation):
            target.upload(self.path)
        else:
            os.makedirs(str(target.parent), exist_ok=True)
            shutil.copyfile(self.path, str(target))

    def rename(self, target: Location) -> None:
        self.path.replace(str(target))

    def remove(self) -> None:
        if self.path.is_dir() and not self.path.is_symlink():
            shutil.rmtree(self.path)
        else:
            self.path.unlink(missing_ok=True)


class RemoteLocation(Location):
    @abstractmethod
    def upload(self, source: Path) -> None: ...


def beside(target: Location, role: str) -> Location:
    """A sibling whose leading dot hides it from the readers of the folder above."""
    return target.parent / f".{target.name}.rsd-{role}"


def cache_home() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rsd-spark"


def is_glob(name: str) -> bool:
    return bool(_GLOB.search(name))


def names_table(path: str) -> bool:
    return path.startswith(TABLE_PREFIX) and not os.path.lexists(path)


def is_remote(path: str | os.PathLike[str]) -> bool:
    """Whether it takes Spark to reach this path."""
    text = os.fspath(path)
    return names_table(text) or (bool(_SCHEME.match(text)) and not text.startswith("file:"))


def is_connect(spark: SparkSession) -> bool:
    """Whether the session is a Spark Connect client, which has no JVM of its own."""
    return type(spark).__module__.startswith("pyspark.sql.connect")


def locate(path: str | os.PathLike[str], spark: SparkSession | None = None) -> Location:
    """With no scheme, a path is on the session's default file system. With no JVM, that is the local disk."""
    text = os.fspath(path)
    if not text:
        raise InputError("A path is empty. Give the name of a file or folder.")
    if names_table(text):
        raise InputError(f"{text} names a catalog's table, and a file or folder is needed here.")
    if text.startswith("file:"):
        return LocalLocation(re.sub(r"^file:(//(localhost)?(?=/))?", "", text))
    if spark is None:
        if is_remote(text):
            raise InputError(f"{text} is not on this machine. Copy it here and give the local path.")
        return LocalLocation(text)
    # Both of these import this module.
    if is_connect(spark):
        from rsd_spark.io.storage.arrow_store import locate_through_arrow

        return locate_through_arrow(text) if is_remote(text) else LocalLocation(text)
    from rsd_spark.io.storage.hadoop import locate_through_hadoop

    return locate_through_hadoop(text, spark)


def locate_all(paths: Iterable[str], spark: SparkSession | None = None) -> list[Location]:
    """Of these inputs, the ones that are files or folders."""
    return [locate(path, spark) for path in paths if not names_table(path)]


def locate_settings(path: str | os.PathLike[str], spark: SparkSession | None) -> Location:
    """A small file that only the driver reads may also be on its own disk, as when `--files` sent it."""
    location = locate(path, spark)
    if isinstance(location, LocalLocation) or is_remote(path) or not (own := locate(path)).exists():
        return location
    if not location.exists():
        return own
    logging.getLogger("rsd_spark").warning("reading %s, and not %s.", location, own.uri)
    return location
