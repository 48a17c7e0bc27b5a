"""The stores that Arrow can reach, for a Spark Connect client, which has no Hadoop of its own."""

from __future__ import annotations

import os
import posixpath
from fnmatch import fnmatchcase
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
from pyarrow import fs

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import LocalLocation, Location, RemoteLocation, is_glob


class ArrowLocation(RemoteLocation):
    def __init__(
        self, store: fs.FileSystem, root: tuple[str, str], below: str, listed: fs.FileInfo | None = None
    ) -> None:
        """`root` is the store's URI, and its path as Arrow writes it. `below` is the rest of the name."""
        self._store, self._root, self._below, self._listed = store, root, below.strip("/"), listed
        self._path = f"{root[1]}/{self._below}".rstrip("/") or "/"
        self.renames_at_once = store.type_name == "hdfs"

    @property
    def uri(self) -> str:
        return f"{self._root[0]}/{self._below}"

    @property
    def parent(self) -> Location:
        return ArrowLocation(self._store, self._root, posixpath.dirname(self._below))

    def __truediv__(self, name: str) -> Location:
        return ArrowLocation(self._store, self._root, f"{self._below}/{name}")

    def _info(self) -> fs.FileInfo:
        return self._listed or self._store.get_file_info(self._path)

    def exists(self) -> bool:
        return self._store.get_file_info(self._path).type != fs.FileType.NotFound

    def is_folder(self) -> bool:
        return self._info().type == fs.FileType.Directory

    def children(self) -> list[Location]:
        found = sorted(self._store.get_file_info(fs.FileSelector(self._path)), key=lambda info: info.path)
        return [
            ArrowLocation(self._store, self._root, f"{self._below}/{one.base_name}", one) for one in found
        ]

    def matches(self) -> list[Location]:
        if not is_glob(self._below):
            return [self] if self.exists() else []
        return [
            child
            for folder in self.parent.matches()
            if folder.is_folder()
            for child in folder.children()
            if fnmatchcase(child.name, self.name) and (child.name[0] != "." or self.name[0] == ".")
        ]

    def size(self) -> int:
        return self._info().size

    def modified(self) -> float:
        return (self._info().mtime_ns or 0) / 1e9

    def open(self) -> BinaryIO:
        return self._store.open_input_file(self._path)

    def write(self, data: bytes) -> None:
        with self._store.open_output_stream(self._path, compression=None) as opened:
            opened.write(data)

    def copy(self, target: Location) -> None:
        if isinstance(target, LocalLocation):
            target.path.parent.mkdir(parents=True, exist_ok=True)
            fs.copy_files(self._path, str(target), self._store, fs.LocalFileSystem())
        else:
            assert isinstance(target, ArrowLocation)
            self._store.copy_file(self._path, target._path)

    def upload(self, source: Path) -> None:
        fs.copy_files(str(source), self._path, fs.LocalFileSystem(), self._store)

    def rename(self, target: Location) -> None:
        assert isinstance(target, ArrowLocation)
        if target.exists():
            target.remove()  # Arrow renames onto no existing file
        self._store.move(self._path, target._path)

    def remove(self) -> None:
        kind = self._store.get_file_info(self._path).type
        if kind == fs.FileType.Directory:
            self._store.delete_dir(self._path)
        elif kind == fs.FileType.File:
            self._store.delete_file(self._path)


def locate_through_arrow(uri: str) -> Location:
    scheme, _, rest = uri.partition(":")
    authority, _, below = (rest[2:] if rest.startswith("//") else rest).partition("/")
    root = f"{scheme}://{authority}"
    endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
    try:
        if scheme in ("s3", "s3a") and endpoint:
            region = os.environ.get("AWS_REGION", "us-east-1")
            store, path = fs.S3FileSystem(endpoint_override=endpoint, region=region), authority
        else:
            store, path = fs.FileSystem.from_uri(f"s3://{authority}" if scheme == "s3a" else f"{root}/")
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"Under Spark Connect this machine lists and samples {uri} itself, and it cannot ({error}). "
            "Give it access to that store, or use table:NAME or a path on this machine."
        ) from error
    return ArrowLocation(store, (root, path.rstrip("/")), below)
