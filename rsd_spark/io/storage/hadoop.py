"""Any store that a Spark session's Hadoop libraries can reach."""

from __future__ import annotations

import errno
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, cast

from py4j.protocol import Py4JJavaError

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import LocalLocation, Location, RemoteLocation, is_remote

_RENAMING_AT_ONCE = ("hdfs:", "viewfs:", "webhdfs:", "swebhdfs:", "file:")
_MOST_BYTES_A_CALL = 16 << 20
_ERROR_CODES = {
    "FileNotFoundException": errno.ENOENT,
    "AccessControlException": errno.EACCES,
    "AccessDeniedException": errno.EACCES,
}


class _Java(NamedTuple):
    """The classes that are needed, since each look-up costs several calls to the JVM."""

    Path: Any
    FileUtil: Any
    IOUtils: Any
    gateway: Any


class HadoopLocation(RemoteLocation):
    def __init__(self, java: _Java, filesystem: Any, path: Any, listed: Any = None) -> None:
        """`listed` is the status that a listing gave, which spares a request for each question."""
        self._java, self._filesystem, self._path, self._listed = java, filesystem, path, listed
        self._uri: str = path.toString()
        self.renames_at_once = self._uri.startswith(_RENAMING_AT_ONCE)

    def _at(self, path: Any, listed: Any = None) -> HadoopLocation:
        return type(self)(self._java, self._filesystem, path, listed)

    @contextmanager
    def _asking(self) -> Iterator[Any]:
        try:
            yield self._filesystem
        except Py4JJavaError as error:
            kind = error.java_exception.getClass().getSimpleName()
            raise OSError(_ERROR_CODES.get(kind, errno.EIO), first_line(error), self._uri) from error

    @property
    def uri(self) -> str:
        return self._uri

    @property
    def parent(self) -> Location:
        return self._at(self._path.getParent() or self._path)

    def __truediv__(self, name: str) -> Location:
        # Given apart, a name with a colon would be taken for a URI.
        return self._at(self._java.Path(f"{self._uri.rstrip('/')}/{name}"))

    def _status(self) -> Any:
        with self._asking() as store:
            return self._listed or store.getFileStatus(self._path)

    def exists(self) -> bool:
        with self._asking() as store:
            return store.exists(self._path)

    def is_folder(self) -> bool:
        return (self._listed is not None or self.exists()) and self._status().isDirectory()

    def children(self) -> list[Location]:
        with self._asking() as store:
            return self._sorted(store.listStatus(self._path))

    def matches(self) -> list[Location]:
        with self._asking() as store:
            found = self._sorted(store.globStatus(self._path) or [])
        asked = self._uri.split("/")

        def is_hidden(match: Location) -> bool:
            names = zip(match.uri.split("/"), asked, strict=False)
            return any(name.startswith(".") and not pattern.startswith(".") for name, pattern in names)

        return [match for match in found if not is_hidden(match)]

    def _sorted(self, statuses: Any) -> list[Location]:
        return sorted((self._at(status.getPath(), status) for status in statuses), key=str)

    def size(self) -> int:
        return self._status().getLen()

    def modified(self) -> float:
        return self._status().getModificationTime() / 1000

    def open(self) -> BinaryIO:
        with self._asking() as store:
            return cast(BinaryIO, io.BufferedReader(_Reader(self, self.size(), store.open(self._path))))

    def write(self, data: bytes) -> None:
        with self._asking() as store:
            opened = store.create(self._path, True)
            try:
                opened.write(bytearray(data))
            finally:
                opened.close()

    def create_if_absent(self) -> bool:
        try:
            with self._asking() as store:
                return store.createNewFile(self._path)
        except OSError as error:
            if "AlreadyExists" in str(error) or "AlreadyBeingCreated" in str(error):
                return False  # another run came between Hadoop's own look and its request
            raise

    def copy(self, target: Location) -> None:
        with self._asking() as store:
            there = self._java.Path(target.uri)
            if isinstance(target, LocalLocation):
                store.copyToLocalFile(False, self._path, there, True)  # with no checksum file
            else:
                self._java.FileUtil.copy(store, self._path, store, there, False, store.getConf())

    def upload(self, source: Path) -> None:
        with self._asking() as store:
            store.copyFromLocalFile(False, True, self._java.Path(f"file://{source}"), self._path)

    def rename(self, target: Location) -> None:
        there = self._java.Path(target.uri)
        with self._asking() as store:
            if self.renames_at_once and target.exists():
                self._rename_over(there)
            elif not store.rename(self._path, there):
                raise OSError(errno.EIO, f"it could not be renamed to {target}", self._uri)

    def _rename_over(self, there: Any) -> None:
        """Only Hadoop's other interface replaces a file in one step."""
        files = self._java.gateway.jvm.org.apache.hadoop.fs
        options = self._java.gateway.new_array(files.Options.Rename, 1)
        options[0] = files.Options.Rename.OVERWRITE
        context = files.FileContext.getFileContext(self._path.toUri(), self._filesystem.getConf())
        context.rename(self._path, there, options)

    def remove(self) -> None:
        with self._asking() as store:
            store.delete(self._path, True)


class _Reader(io.RawIOBase):
    def __init__(self, file: HadoopLocation, size: int, stream: Any) -> None:
        self._file, self._size, self._stream, self._position = file, size, stream, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = min(len(buffer), self._size - self._position, _MOST_BYTES_A_CALL)
        if count <= 0:
            return 0
        with self._file._asking():
            self._stream.seek(self._position)
            buffer[:count] = self._file._java.IOUtils.toByteArray(self._stream, count)
        self._position += count
        return count

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(min(self._size, _MOST_BYTES_A_CALL)), b""))

    def close(self) -> None:
        if not self.closed:
            super().close()
            with self._file._asking():
                self._stream.close()


def first_line(error: Exception) -> str:
    """Of the Java cause, which Py4J and PySpark wrap in several unrelated types."""
    return (str(getattr(error, "java_exception", error)).splitlines() or [""])[0]


def locate_through_hadoop(path: str, spark: Any) -> Location:
    settings = spark._jsc.hadoopConfiguration()
    if not is_remote(path) and settings.get("fs.defaultFS", "file:").startswith("file:"):
        return LocalLocation(path)
    try:
        return hadoop_location(path, spark)
    except Exception as error:
        raise InputError(
            f"Spark cannot open {path} ({first_line(error)}). "
            "Check the address, and that its connector is installed."
        ) from error


def hadoop_location(path: str, spark: Any) -> HadoopLocation:
    apache = spark._jvm.org.apache
    files = apache.hadoop.fs
    java = _Java(files.Path, files.FileUtil, apache.commons.io.IOUtils, spark.sparkContext._gateway)
    filesystem = java.Path(path).getFileSystem(spark._jsc.hadoopConfiguration())
    return HadoopLocation(java, filesystem, filesystem.makeQualified(java.Path(path)))
