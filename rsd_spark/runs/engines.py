"""What a command asks of an engine, and the choice between the two."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from rsd_spark.errors import InputError
from rsd_spark.io.read.compression import named_compression
from rsd_spark.io.read.listing import files_of, require_present
from rsd_spark.io.read.text import MIB
from rsd_spark.io.storage.locations import Location, is_remote, locate
from rsd_spark.io.storage.publish import check_target
from rsd_spark.io.storage.site import has_site_settings

if TYPE_CHECKING:
    import pyarrow as pa
    from pyspark.sql import SparkSession

    from rsd_spark.io.read.inputs import EdgeFiles
    from rsd_spark.io.read.survey import InputFacts, Survey
    from rsd_spark.methods.settings import Settings
    from rsd_spark.model.network.named import NamedNetwork
    from rsd_spark.tasks.calibrate.fit import Calibration
    from rsd_spark.tasks.detect import Findings
    from rsd_spark.tasks.evaluate import Matched
    from rsd_spark.tasks.extract import Rumors
    from rsd_spark.tasks.inspect import NetworkCounts
    from rsd_spark.tasks.simulate import Simulation
    from rsd_spark.tasks.study.plan import Study

# Of plain text. The embedded engine is faster at every size that it can hold, so memory sets this limit.
LOCAL_UP_TO_BYTES = 512 * MIB
_UNPACKED_PER_PACKED = 3
_PACKED = (b"\x1f\x8b", b"BZh", b"PAR1", b"ORC", b"PK")


class Loaded(Protocol):
    """An input in an engine's own type, which only that engine looks into."""

    def describe(self) -> InputFacts: ...


class Shared(Protocol):
    """A whole network that every task can reach."""

    def open(self) -> NamedNetwork: ...


class Engine(Protocol):
    """It reads, groups, schedules and writes. Every decision is made in `rsd_spark.tasks` or below."""

    @property
    def name(self) -> str: ...

    @property
    def spark(self) -> SparkSession | None:
        """The session that resolves paths, if there is one."""

    def cores(self) -> int: ...

    def working(self, draft: Location | None = None) -> AbstractContextManager[None]:
        """Around all of a command's work, so that none goes on after an interrupt.

        It first makes sure that the workers can write into `draft`.
        """

    def load_network(self, files: EdgeFiles) -> Loaded: ...

    def load_table(self, found: Survey, skip_malformed: bool) -> Loaded: ...

    def collect(self, table: Any) -> pa.Table:
        """For a table that is small enough for the driver."""

    def count_network(self, network: Any) -> NetworkCounts: ...

    def detect(self, rumors: Rumors[Any, Any], settings: Settings, folder: Location) -> Findings: ...

    def calibrate(self, network: Any, tables: Mapping[str, Any], level: float, seed: int) -> Calibration: ...

    def share_network(self, network: Any) -> Shared: ...

    def simulate(self, network: Any, simulation: Simulation, folder: Location) -> int:
        """Gives the rows of `infected`."""

    def evaluate(self, network: Any, detected: Location, truth: Any, out: Location) -> Matched: ...

    def run_units(
        self, study: Study, networks: Mapping[str, Any], units: range, tasks: int, out: Location
    ) -> None: ...

    def sort_trials(self, batches: Sequence[Location], out: Location) -> None: ...

    def summarize(
        self, trials: Location, by: Sequence[str], unmeasured: Sequence[str], out: Location
    ) -> None: ...


@dataclass(frozen=True)
class EngineChoice:
    engine: str = "auto"
    master: str | None = None
    remote: str | None = None
    environment: str | None = None

    def checks_early(self, paths: Sequence[str | None]) -> bool:
        """Whether these can be checked before Spark starts, which takes many seconds."""
        on_cluster = self.engine != "local" and self.remote is None and has_site_settings()
        return not on_cluster and not any(map(is_remote, filter(None, paths)))

    def start(
        self, inputs: Sequence[str], others: Sequence[str | None] = (), whole: Sequence[EdgeFiles] = ()
    ) -> Engine:
        """`inputs` hold the data, and `others` are the result and any settings files.

        `whole` are the inputs that are needed only as whole networks, which an earlier run may have kept.
        """
        if self._is_local(inputs, [*inputs, *filter(None, others)], whole):
            from rsd_spark.local.engine import LocalEngine

            return LocalEngine()
        from rsd_spark.pipeline.engine import SparkEngine

        return SparkEngine(self.master, self.remote, self.environment)

    def _is_local(self, inputs: Sequence[str], paths: Sequence[str], whole: Sequence[EdgeFiles]) -> bool:
        for_spark = next((flag for flag in ("master", "remote", "environment") if getattr(self, flag)), None)
        if self.engine == "local":
            if for_spark:
                raise InputError(f"--{for_spark} is for Spark. Leave it out, or pass --engine spark.")
            if remote := next(filter(is_remote, paths), None):
                raise InputError(
                    f"--engine local reads only this machine's disk, and not {remote}. Pass --engine spark."
                )
            return True
        if self.engine != "auto" or for_spark or not self.checks_early(paths):
            return False
        if sum(map(_unpacked_bytes, inputs)) <= LOCAL_UP_TO_BYTES:
            return True
        # A kept network is mapped and not read, so its size takes no memory.
        mapped = {one.path for one in whole} - {one.path for one in whole if not _is_kept(one)}
        return sum(_unpacked_bytes(path) for path in inputs if path not in mapped) <= LOCAL_UP_TO_BYTES


def session_to_reach(path: str) -> SparkSession | None:
    """For a command that needs no engine. A plain path that is not on this disk may be on the cluster's."""
    on_cluster = (
        has_site_settings() and not is_remote(path) and not (locate(path).exists() or locate(path).matches())
    )
    return EngineChoice("spark").start([path]).spark if on_cluster or is_remote(path) else None


def check_paths(inputs: Sequence[str], out: str, overwrite: bool) -> None:
    for path in inputs:
        require_present(path)
    check_target(locate(out), overwrite, [locate(path) for path in inputs])


def _is_kept(files: EdgeFiles) -> bool:
    from rsd_spark.io.read.kept_networks import KeptNetwork

    kept = KeptNetwork.of(files)
    return kept is not None and kept.is_there()


def _unpacked_bytes(path: str) -> int:
    def unpacked(file: Location) -> int:
        is_packed = os.access(str(file), os.R_OK) and (
            file.read(4).startswith(_PACKED) or named_compression(file.name)
        )
        return file.size() * (_UNPACKED_PER_PACKED if is_packed else 1)

    return sum(map(unpacked, files_of(path)))
