"""Results appear whole or not at all, and replace nothing that rsd did not write.

A run writes into a hidden folder beside its target, and swaps the two once `run.json` is there.
"""

import hashlib
import json
import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

from rsd_spark._version import __version__
from rsd_spark.errors import InputError, RsdError
from rsd_spark.io.storage.locations import LocalLocation, Location, beside
from rsd_spark.io.storage.locks import sole_swapper, sole_writer
from rsd_spark.io.storage.swap import RUN_FILE, finish_swap, promise_for, settled, swap_in

FORMAT_VERSION = 1
REPORT_FILE = "report.html"
PREVIEW_FILE = "sketches.json"
WORK_FOLDER = "_work"
_ALSO_OURS = {RUN_FILE, REPORT_FILE, ".DS_Store"}


class DemoFacts(TypedDict):
    source: NotRequired[str]  # earlier releases' demo had one rumor
    sources: NotRequired[dict[str, str]]  # by snapshot
    files: dict[str, str]  # each generated file's SHA-256


class ChoiceFacts(TypedDict):
    """For how many snapshots `auto` took one method for one reason."""

    method: str
    because: str
    snapshots: int


class RunRecord(TypedDict):
    """What a job says of itself in `run.json`.

    The keys of `settings`, `inputs` and `counts` are the job's own.
    """

    engine: str  # absent from the results of the first release
    settings: Mapping[str, Any]
    seed: int
    inputs: Mapping[str, Any]
    counts: Mapping[str, int]
    timings: dict[str, float]
    warnings: list[str]
    demo: NotRequired[DemoFacts]
    auto: NotRequired[list[ChoiceFacts]]


class StoredRun(RunRecord):
    format_version: int
    package_version: str
    job: str
    finished: str
    contents: list[str]


@dataclass
class Draft:
    folder: Location
    _out: Location
    _overwrite: bool

    def complete(self, job: str, record: RunRecord) -> None:
        """Write `run.json`, and put the folder in its place."""
        header = {
            "format_version": FORMAT_VERSION,
            "package_version": __version__,
            "job": job,
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "contents": [child.name for child in self.folder.children() if child.name != WORK_FOLDER],
        }
        (self.folder / RUN_FILE).write(json.dumps({**header, **record}, indent=2).encode() + b"\n")
        with sole_swapper(self._out):
            finish_swap(self._out)
            _require_replaceable(self._out, self._overwrite)
            (self.folder / WORK_FOLDER).remove()
            try:
                swap_in(self.folder, self._out)
            except OSError as error:
                raise RsdError(
                    f"The store failed while {self._out} was being published ({error}). rsd still reads a "
                    "whole result there, the earlier or the new one, and the next run to it tidies up."
                ) from error
        _remove_drafts(self._out, "resume-")


@contextmanager
def publishing(
    out: Location, overwrite: bool, inputs: Sequence[Location] = (), resume_key: str | None = None
) -> Iterator[Draft]:
    """With `resume_key`, an unfinished draft is kept for the next run that gives the same key."""
    out = _resolved(out)
    check_target(out, overwrite, inputs)
    name = f"draft-{uuid.uuid4().hex[:16]}"
    if resume_key is not None:
        name = f"resume-{hashlib.sha256(resume_key.encode()).hexdigest()[:16]}"
    with sole_writer(out):
        with sole_swapper(out):
            finish_swap(out)
        _require_replaceable(out, overwrite)
        _remove_drafts(out, "draft-")
        folder = beside(out, name)
        (folder / RUN_FILE).remove()
        try:
            yield Draft(folder, out, overwrite)
        finally:
            if resume_key is None:
                _discard(folder, out)


def _discard(draft: Location, out: Location) -> None:
    with suppress(OSError):  # a store that fails must not hide the run's own error
        promise = promise_for(out)
        if promise is None or promise.draft.uri != draft.uri:
            draft.remove()


def check_target(out: Location, overwrite: bool, inputs: Sequence[Location] = ()) -> None:
    out = _resolved(out)
    for source in inputs:
        if f"{_resolved(source).uri}/".startswith(f"{out.uri.rstrip('/')}/"):
            raise InputError(
                f"The input {source} lies in --out {out}, and would be lost. Name another folder."
            )
    _require_replaceable(out, overwrite)
    if isinstance(out, LocalLocation):
        if os.path.ismount(out.path) or Path.cwd().is_relative_to(out.path):
            raise InputError(f"--out {out} is a mount point or the current folder. Name a folder inside it.")
        _require_writable(out)


def read_run(folder: Location, job: str | None = None) -> StoredRun:
    """A finished result's `run.json`. Its tables are in `settled(folder)`."""
    record = _json_object(settled(folder) / RUN_FILE)
    if not isinstance(record.get("format_version"), int) or not {"job", "contents"} <= record.keys():
        state = f"has no {RUN_FILE} written by rsd" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {state}. Give the --out folder of a finished run.")
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder} was written by a newer rsd-spark. Upgrade to open it.")
    if job is not None and record["job"] != job:
        raise InputError(f"{folder} holds the result of `rsd {record['job']}`. Give one of `rsd {job}`.")
    return cast(StoredRun, record)


def check_file_target(target: Location, overwrite: bool) -> None:
    if target.is_folder():
        raise InputError(f"{target} is a folder. Give --out the name of a file.")
    if target.exists() and target.size() and "format_version" not in _json_object(target):
        raise InputError(f"{target} exists, and rsd did not write it. Name another file.")
    if target.exists() and target.size() and not overwrite:
        raise InputError(f"{target} exists. Pass --overwrite to replace it, or name another file.")
    if isinstance(target, LocalLocation):
        _require_writable(target)


def publish_file(target: Location, text: str, overwrite: bool) -> None:
    check_file_target(target, overwrite)
    replace_file(target, text)


def replace_file(target: Location, text: str) -> None:
    _resolved(target).replace(text.encode())


def _resolved(location: Location) -> Location:
    return LocalLocation(location.path.resolve()) if isinstance(location, LocalLocation) else location


def _json_object(file: Location) -> Mapping[str, Any]:
    try:
        found = json.loads(file.read(2**26)) if file.exists() and not file.is_folder() else None
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}


def _require_writable(target: LocalLocation) -> None:
    above = next(folder for folder in target.path.parents if folder.exists())
    if not above.is_dir() or not os.access(above, os.W_OK | os.X_OK):
        raise InputError(
            f"Cannot write {target}, because {above} is not a writable folder. Name another place."
        )


def _require_replaceable(out: Location, overwrite: bool) -> None:
    whole = settled(out)
    if not whole.exists() or (whole.is_folder() and not whole.children()):
        return
    try:
        contents = read_run(out)["contents"]
    except InputError:
        raise InputError(
            f"{out} exists, and is not a result that this rsd can replace. Give --out a new or empty folder."
        ) from None
    if not overwrite:
        raise InputError(
            f"{out} holds a finished result. Pass --overwrite to replace it, or name another folder."
        )
    if promise_for(out):
        return  # its folder is looked through once that swap is finished
    foreign = [child for child in out.children() if child.name not in {*contents, *_ALSO_OURS}]
    for table in filter(lambda child: child.is_folder(), out.children()):
        foreign += [part for part in table.children() if not part.name.startswith(("part-", "_", "."))]
    if foreign:
        raise InputError(
            f"rsd did not write {foreign[0]}, and would lose it. Move it, or name another folder."
        )


def _remove_drafts(out: Location, kind: str) -> None:
    """Only a local lock proves that the runs which left them are dead."""
    if isinstance(out, LocalLocation):
        for sibling in out.parent.children():
            if sibling.name.startswith(beside(out, kind).name):
                sibling.remove()
