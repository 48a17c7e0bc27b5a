"""Finding the files behind a path that names a file, a folder or a glob."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from typing import Any
from urllib.parse import unquote

from rsd_spark.errors import InputError
from rsd_spark.io.read.lakes import NeedsConnector, live_files, live_files_above
from rsd_spark.io.storage.locations import Location, is_glob, is_remote, locate, names_table
from rsd_spark.io.storage.swap import settled

FolderValues = dict[str, str | None]

_HIDDEN = (".", "_")
# How Spark, Hive, Arrow and Delta name the folder of the rows that have no value.
_NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__"
# What downloads put beside their data; KONECT's is meta.NAME.
_PAPERWORK = re.compile(r"(readme|licen[cs]e|meta)(\..*)?|thumbs\.db|desktop\.ini", re.IGNORECASE)


@dataclass
class Listing:
    """The files that hold data, in name order."""

    root: Location
    files: list[Location] = field(default_factory=list)
    # Whether Spark, given `root` alone, would read these files and no others.
    whole_folder: bool = False
    is_glob: bool = False

    def partition_columns(self, is_wanted: Callable[[str], bool]) -> tuple[str, ...]:
        """The columns that the files' folders hold, when they are named like `snapshot=3`.

        A glob may gather files from anywhere, so only its wanted columns count.
        """
        found = {
            tuple(name for name in named if not self.is_glob or is_wanted(name)) for named in self.folder_rows
        }
        if len(found) > 1:
            raise InputError(f"{self.root} mixes differently partitioned tables. Give one table's folder.")
        return found.pop()

    @cached_property
    def folder_rows(self) -> list[FolderValues]:
        """For each file, what the folders between it and the root give."""
        fixed = self.root.uri.rstrip("/").split("/")
        if self.is_glob:
            fixed = list(takewhile(lambda name: not is_glob(name), fixed))
        return [_named_folders("/".join(file.uri.split("/")[len(fixed) :])) for file in self.files]


def folder_values(path: str, partitions: Sequence[str]) -> FolderValues:
    """What the folders above a file give to these columns."""
    named = _named_folders(path)
    return {name: named[name] for name in partitions}


def _named_folders(path: str) -> FolderValues:
    named = re.findall(r"([^/=]+)=([^/]*)/", path)
    return {unquote(name): None if value == _NULL_FOLDER else unquote(value) for name, value in named}


def require_present(path: str | os.PathLike[str], spark: Any = None) -> None:
    """Refuse a missing or empty input early. What only Spark can read passes."""
    if not is_remote(path):
        files_of(os.fspath(path), spark)


def files_of(path: str, spark: Any = None) -> list[Location]:
    """None, for a table that Spark reads by itself."""
    with suppress(NeedsConnector):
        return [] if names_table(path) else list_files(locate(path, spark)).files
    return []


def list_files(location: Location) -> Listing:
    try:
        # A table of one of our own results may be in the middle of being replaced.
        if not is_glob(location.uri) and (result := settled(location.parent)).uri != location.parent.uri:
            location = result / location.name
        listing = Listing(location)
        if not location.exists():
            listing.is_glob = True
            _add_matches(listing)
        elif location.is_folder():
            listing.whole_folder = True
            _add_all(listing, [location])
        else:
            _add(listing, location)
    except OSError as error:
        raise unreadable(error.filename or location, error) from error
    if not listing.files:
        raise InputError(f"{location} is empty. Give a file or folder that holds data.")
    return listing


def unreadable(name: object, error: OSError) -> InputError:
    return InputError(f"Cannot read {name} ({error.strerror or error}). Check the path and its permissions.")


def _add_matches(listing: Listing) -> None:
    pattern, matches = listing.root, listing.root.matches()
    if not matches:
        raise InputError(f"{pattern} does not exist. Check the path.")
    for parent in {match.parent.uri: match.parent for match in matches}.values():
        if settled(parent).uri != parent.uri:
            raise InputError(f"{parent} is being replaced. Wait for that run, or if it died, run it again.")
    _add_all(listing, [one for one in matches if not _is_hidden_from(pattern, one)])


def _is_hidden_from(pattern: Location, match: Location) -> bool:
    """A wildcard finds no hidden name at any depth, such as a table's log or a job's `_temporary`."""
    pairs = zip(reversed(pattern.uri.rstrip("/").split("/")), reversed(match.uri.split("/")), strict=False)
    return any(name.startswith(_HIDDEN) and not asked.startswith(_HIDDEN) for asked, name in pairs)


def _add_all(listing: Listing, places: list[Location]) -> None:
    """Of a place inside a lake's table, only the live files count."""
    tables: dict[str, list[Location] | None] = {}
    for place in places:
        above = place.parent
        may_be_inside = "=" in place.name or place.name == "data" or listing.is_glob
        if may_be_inside and above.uri not in tables:
            tables[above.uri] = live_files_above(above)
        if (live := tables.get(above.uri)) is None:
            _add(listing, place)
        else:
            listing.whole_folder = False
            listing.files += [file for file in live if f"{file.uri}/".startswith(f"{place.uri}/")]


def _add(listing: Listing, location: Location, depth: int = 0) -> None:
    if not location.is_folder():
        if location.size():
            listing.files.append(location)
        elif location.uri.startswith(("file:///dev/", "file:///proc/")):
            raise InputError(f"{location} is a pipe or a device. Save the data to a file and give its path.")
        return
    children = location.children()
    live = live_files(location, {child.name for child in children})
    if live is not None or (depth and "=" not in location.name):
        listing.whole_folder = False
    if live is not None:
        listing.files += live
        return
    for child in children:
        if _PAPERWORK.fullmatch(child.name):
            listing.whole_folder = False
        elif not child.name.startswith(_HIDDEN):
            _add(listing, child, depth + 1)
