"""Keeping a large network's file from one run to the next, for as long as nothing that made it changes."""

from __future__ import annotations

import logging
import os
import re
import shutil
import time
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from rsd_spark.errors import InputError
from rsd_spark.io.read.inputs import EdgeFiles
from rsd_spark.io.read.listing import files_of, list_files
from rsd_spark.io.storage.digest import code_digest, digest
from rsd_spark.io.storage.locations import LocalLocation, Location, cache_home, is_remote, locate

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# Of input files. A smaller network is built in seconds.
FROM_BYTES = 64 << 20
_MOST_KEPT = 4
# A store's clock may be too coarse to show a second change this soon after the first.
_SETTLED_AFTER_SECONDS = 2
# The edges' path and flags, what they held and which code read them, and the file's own checksum.
_NAME = re.compile(r"([0-9a-f]{16})-([0-9a-f]{16})-([0-9a-f]{8})\.csr")

_log = logging.getLogger("rsd_spark")


@dataclass(frozen=True)
class KeptNetwork:
    _folder: Location
    _edges: Location
    _identity: str
    _version: str

    @classmethod
    def of(cls, files: EdgeFiles, spark: SparkSession | None = None) -> KeptNetwork | None:
        """None where it is turned off or not worth it, or nothing would show a change, as for a table."""
        setting = os.environ.get("RSD_NETWORK_CACHE")
        if setting == "off" or (setting and spark is None and is_remote(setting)):
            return None
        parts = files_of(files.path, spark)
        if not parts or sum(part.size() for part in parts) < FROM_BYTES:
            return None
        if time.time() - max(part.modified() for part in parts) < _SETTLED_AFTER_SECONDS:
            return None
        edges = locate(files.path, spark)
        folder = locate(setting, spark) if setting else LocalLocation(cache_home() / "networks")
        return cls(folder, edges, digest(astuple(replace(files, path=edges.uri))), _version_of(parts))

    def is_there(self) -> bool:
        return self._found() is not None

    def provide(self, path: Path, build: Callable[[Path], None]) -> None:
        """Put the network's file at `path`, which the caller owns and never writes to."""
        if (kept := self._found()) and self._fetch(kept, path):
            _log.info("Reusing the network's file, %s.", kept)
            return
        build(path)
        if _version_of(list_files(self._edges).files) != self._version:
            raise InputError(f"{self._edges} changed while it was being read. Run again once it is complete.")
        try:
            self._keep(path)
        except OSError as error:
            _log.warning("the network's file could not be kept (%s). Set RSD_NETWORK_CACHE.", error)

    def _entries(self) -> list[Location]:
        files = self._folder.children() if self._folder.is_folder() else []
        return [file for file in files if _NAME.fullmatch(file.name)]

    def _found(self) -> Location | None:
        start = f"{self._identity}-{self._version}-"
        with suppress(OSError):
            return next((file for file in self._entries() if file.name.startswith(start)), None)
        return None

    def _fetch(self, kept: Location, path: Path) -> bool:
        with suppress(OSError):  # another run may have removed it
            if isinstance(kept, LocalLocation):
                _link_or_copy(kept.path, path)
            else:
                kept.copy(LocalLocation(path))
            if kept.name.endswith(f"-{_checksum(path)}.csr"):
                return True
            _log.warning("%s is damaged, and is built again.", kept)
        path.unlink(missing_ok=True)
        return False

    def _keep(self, path: Path) -> None:
        kept = self._folder / f"{self._identity}-{self._version}-{_checksum(path)}.csr"
        draft = self._folder / f".{uuid.uuid4().hex}.draft"
        try:
            if isinstance(draft, LocalLocation):
                draft.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # it holds users' ids
                _link_or_copy(path, draft.path)
            else:
                LocalLocation(path).copy(draft)
            draft.rename(kept)
        finally:
            draft.remove()
        others = [file for file in self._entries() if file.name != kept.name]
        outdated = [file for file in others if file.name.startswith(self._identity)]
        current = sorted(set(others) - set(outdated), key=lambda file: -file.modified())
        for file in [*outdated, *current[_MOST_KEPT - 1 :]]:
            file.remove()
        _log.info("Kept the network's file for later runs, as %s.", kept)


def _version_of(parts: list[Location]) -> str:
    return digest(code_digest(), [part.stamp() for part in parts])


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)


def _checksum(path: Path) -> str:
    value = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            value = zlib.crc32(block, value)
    return f"{value:08x}"
