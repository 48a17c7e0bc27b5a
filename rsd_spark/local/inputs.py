"""Users' files and networks, as the embedded engine holds them."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import pyarrow as pa
import pyarrow.compute as pc

from rsd_spark.io.read.inputs import EdgeFiles
from rsd_spark.io.read.kept_networks import KeptNetwork
from rsd_spark.io.read.streaming import RowStream
from rsd_spark.io.read.survey import InputFacts
from rsd_spark.model.network.named import NamedNetwork, network_of
from rsd_spark.model.network.network_file import NetworkFile, save_network_file
from rsd_spark.tasks.missing_ids import lookalikes_among, some_ids


class LocalNetwork(Protocol):
    @property
    def direction(self) -> str: ...

    @property
    def weighted(self) -> bool: ...

    def around(self, nodes: pa.Array) -> NamedNetwork:
        """A network in which at least these nodes have all their edges."""

    def lookalikes(self, missing: list[str]) -> list[str]: ...


@dataclass(frozen=True)
class TableFile:
    rows: RowStream

    def describe(self) -> InputFacts:
        return self.rows.survey.describe(self.rows.skipped_rows)

    def members(self, among: list[str] | None = None) -> pa.Table:
        rows = self.rows.table().select(["snapshot", "node"])
        return rows if among is None else rows.filter(pc.is_in(rows["node"], pa.array(among, pa.string())))


@dataclass(frozen=True)
class NetworkFiles:
    rows: RowStream
    files: EdgeFiles

    @property
    def direction(self) -> str:
        return self.files.direction

    @property
    def weighted(self) -> bool:
        return self.files.weighted

    def describe(self) -> InputFacts:
        return self.files.describe(self.rows.survey, self.rows.skipped_rows)

    def whole(self) -> NamedNetwork:
        kept = KeptNetwork.of(self.files)
        if kept is None:
            return self._built()
        with tempfile.TemporaryDirectory() as folder:  # the mapping outlives the file's name
            path = Path(folder, "network")
            kept.provide(path, lambda file: save_network_file(file, self._built()))
            return NetworkFile(path)

    def _built(self) -> NamedNetwork:
        return network_of(self.rows.table(), self.direction).require_nodes()

    def around(self, nodes: pa.Array) -> NamedNetwork:
        """The other edges are dropped as they are read, so memory does not grow with the file."""

        def touching(rows: pa.Table) -> pa.Table:
            return rows.filter(pc.or_(pc.is_in(rows["src"], nodes), pc.is_in(rows["dst"], nodes)))

        return network_of(self.rows.kept(touching), self.direction)

    def lookalikes(self, missing: list[str]) -> list[str]:
        return self.rows.kept(lambda rows: lookalikes_among(missing, rows))["id"].unique().to_pylist()

    def known(self, ids: list[str]) -> list[str]:
        asked = pa.array(ids, pa.string())

        def found(rows: pa.Table) -> pa.Table:
            return pa.table(
                {"id": asked.filter(pc.or_(*(pc.is_in(asked, rows[end]) for end in ("src", "dst"))))}
            )

        return self.rows.kept(found)["id"].unique().to_pylist()

    def some_nodes(self) -> list[str]:
        return self.rows.kept(some_ids)["id"].unique().to_pylist()


@dataclass(frozen=True)
class HeldNetwork:
    """One that is in memory whole, and that forked workers share."""

    network: NamedNetwork
    direction: str = "none"
    weighted: bool = False

    def open(self) -> NamedNetwork:
        return self.network

    def around(self, nodes: pa.Array) -> NamedNetwork:
        return self.network

    def lookalikes(self, missing: list[str]) -> list[str]:
        ids = self.network.ids.cast(pa.string())
        return lookalikes_among(missing, pa.table({"src": ids, "dst": ids}))["id"].to_pylist()
