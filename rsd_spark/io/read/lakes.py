"""Tables whose folders also hold dead files, and whose log says which are alive."""

import json
import re
import tempfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import LocalLocation, Location

_DELTA, _STREAM = "_delta_log", "_spark_metadata"
# None of these changes how a live file's rows are read, unless a check below finds that it does.
_PLAIN_DELTA_FEATURES = {
    *("timestampNtz", "v2Checkpoint", "vacuumProtocolCheck", "typeWidening", "variantType"),
    *("deletionVectors", "columnMapping"),
}
_HIVE_TRANSACTION = re.compile(r"(delete_)?delta_\d{7,}_\d{7,}.*|base_\d{7,}.*")


class NeedsConnector(InputError):
    """Only the table format's own Spark connector, `format`, knows this table's rows."""

    def __init__(self, folder: Location, format: str, cause: str) -> None:
        super().__init__(
            f"{folder} is {cause}, so its files alone would give wrong rows. Give the whole table to a "
            f"Spark that has the {format} connector, by its folder or as table:NAME, or export it to Parquet."
        )
        self.folder, self.format = folder, format


def live_files(folder: Location, names: set[str]) -> list[Location] | None:
    """Of the table's current version, or None for a plain folder. `names` are the folder's children."""
    if _DELTA in names:
        return _delta_files(folder)
    if _STREAM in names:
        return _committed_files(folder)
    if ".hoodie" in names:
        raise NeedsConnector(folder, "hudi", "a Hudi table")
    if "metadata" in names and _holds(folder / "metadata", r".*\.metadata\.json(\.gz)?"):
        raise NeedsConnector(folder, "iceberg", "an Iceberg table")
    if {"manifest", "schema", "snapshot"} <= names and _holds(folder / "snapshot", r"snapshot-\d+"):
        raise NeedsConnector(folder, "paimon", "a Paimon table")
    if any(map(_HIVE_TRANSACTION.fullmatch, names)):
        raise NeedsConnector(folder, "HiveAcid", "a transactional Hive table")
    return None


def live_files_above(folder: Location) -> list[Location] | None:
    """As `live_files`, for the table that this folder is, or is a partition of."""
    while "=" in folder.name:
        if (folder / _DELTA).exists():
            break
        folder = folder.parent
    marks = (_DELTA, _STREAM, ".hoodie", "metadata")
    for root in (folder, folder.parent) if folder.name == "data" else (folder,):
        names = {mark for mark in (marks if root is folder else ("metadata",)) if (root / mark).exists()}
        if (files := live_files(root, names)) is not None:
            return files
    return None


def _holds(folder: Location, pattern: str) -> bool:
    return folder.is_folder() and any(re.fullmatch(pattern, child.name) for child in folder.children())


def _delta_files(folder: Location) -> list[Location]:
    """The library reads a local copy of the log, so it needs no access of its own to the store."""
    import pyarrow as pa
    from deltalake import DeltaTable
    from deltalake.exceptions import DeltaError

    def refused(why: str) -> NeedsConnector:
        return NeedsConnector(folder, "delta", f"a Delta table {why}")

    with tempfile.TemporaryDirectory() as copy:
        _copy_latest_log(folder / _DELTA, LocalLocation(Path(copy, _DELTA)))
        try:
            table = DeltaTable(copy)
            added = pa.table(table.get_add_actions())
        except (DeltaError, OSError) as error:
            raise refused(f"whose log could not be read ({str(error).splitlines()[0][:200]})") from error
        features, metadata = set(table.protocol().reader_features or ()), table.metadata()
        if unknown := sorted(features - _PLAIN_DELTA_FEATURES):
            raise refused(f"with the feature {unknown[0]}")
        if metadata.configuration.get("delta.columnMapping.mode", "none") != "none":
            raise refused("with column mapping")
        if "deletionVectors" in features and _has_deletion_vectors(table):
            raise refused("with deletion vectors")
    paths = sorted(added["path"].to_pylist())
    if any(urlsplit(path).scheme or path.startswith("/") for path in paths):
        raise refused("that borrows another table's files")
    paths = [unquote(path) for path in paths]
    if not all(f"/{name}=" in f"/{unquote(path)}" for path in paths for name in metadata.partition_columns):
        raise refused("whose folders do not name its partitions")
    return [folder / path for path in paths]


def _copy_latest_log(log: Location, copy: Location) -> None:
    """From the last checkpoint on. Older entries may number thousands."""
    first = 0
    if (log / "_last_checkpoint").exists():
        found = re.search(rb'"version"\s*:\s*(\d+)', (log / "_last_checkpoint").read())
        first = int(found[1]) if found else 0
    for entry in log.children():
        if entry.name == "_sidecars":
            for sidecar in entry.children():
                sidecar.copy(copy / entry.name / sidecar.name)
        elif (number := re.fullmatch(r"(\d{20})\.(.*\.)?(json|parquet)", entry.name)) and int(
            number[1]
        ) >= first:
            entry.copy(copy / entry.name)


def _has_deletion_vectors(table: object) -> bool:
    try:
        return any(batch.num_rows for batch in table.deletion_vectors())  # type: ignore[attr-defined]
    except Exception:  # one that is kept in a file is not in the copy, and fails in one of several ways
        return True


def _committed_files(folder: Location) -> list[Location]:
    """Structured Streaming leaves the files of a failed batch, and logs only the others."""
    logs = [log for log in (folder / _STREAM).children() if re.fullmatch(r"\d+(\.compact)?", log.name)]
    logs.sort(key=lambda log: int(log.name.partition(".")[0]))
    since = max((at for at, log in enumerate(logs) if log.name.endswith("compact")), default=0)
    try:
        paths = [json.loads(line)["path"] for log in logs[since:] for line in log.read().splitlines()[1:]]
    except (ValueError, KeyError) as error:
        raise InputError(f"{folder / _STREAM} is damaged. Export the table to Parquet.") from error
    # The log has full names, and the folder may have been moved since.
    inside = (re.search(r"(/[^/=]+=[^/]*)*/[^/]+$", unquote(path)) for path in sorted(paths))
    own = [name for name in folder.uri.split("/") if "=" in name]
    return [
        folder / "/".join(name for name in found[0].split("/")[1:] if name not in own)
        for found in inside
        if found
    ]
