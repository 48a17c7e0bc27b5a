"""Opening a command's inputs, in one way for every command and both engines."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, cast

import pyarrow as pa

from rsd_spark.io.read.columns import CANDIDATES, OBSERVERS, TRUTH
from rsd_spark.io.read.inputs import EdgeFiles, settle_mark, survey_history, survey_infected
from rsd_spark.io.read.reading import Witness
from rsd_spark.io.read.survey import InputFacts, Survey, survey_input
from rsd_spark.runs.engines import Engine, Loaded
from rsd_spark.tasks.missing_ids import holds_network

_SPECS = {"truth": TRUTH, "candidates": CANDIDATES, "observers": OBSERVERS}
_TABLES = ("infected", *_SPECS, "history")


class LoadedNetwork(Loaded, Protocol):
    """What either engine's network can be asked, at the cost of a scan."""

    def known(self, ids: list[str]) -> list[str]: ...

    def some_nodes(self) -> list[str]: ...

    def lookalikes(self, missing: list[str]) -> list[str]: ...


class LoadedList(Loaded, Protocol):
    def members(self, among: list[str] | None = None) -> pa.Table:
        """`snapshot` and `node`, of all rows or of those with these nodes."""


@dataclass(frozen=True)
class InputFiles:
    edges: EdgeFiles | None = None
    infected: str | None = None
    truth: str | None = None
    candidates: str | None = None
    observers: str | None = None
    history: str | None = None
    skip_malformed: bool = False
    # Whether to read the infected list's `infected_at` and `observed_at`, and its `state`.
    times: bool = False
    states: bool = False
    node_column: str | None = None  # of the infected list

    @property
    def tables(self) -> dict[str, str]:
        return {name: path for name in _TABLES if (path := getattr(self, name)) is not None}

    @property
    def paths(self) -> list[str]:
        return [*([self.edges.path] if self.edges else []), *self.tables.values()]


class Inputs(NamedTuple):
    network: Loaded | None
    tables: dict[str, Loaded]

    def describe(self) -> dict[str, InputFacts]:
        return {
            name: loaded.describe()
            for name, loaded in {"edges": self.network, **self.tables}.items()
            if loaded
        }


def open_inputs(engine: Engine, files: InputFiles) -> Inputs:
    network = cast(LoadedNetwork, engine.load_network(files.edges)) if files.edges else None

    def lists_everyone(found: Survey) -> bool:
        if network is None:
            return False
        nodes = network.some_nodes()
        return holds_network(
            nodes, cast(LoadedList, engine.load_table(found, files.skip_malformed)).members(nodes)
        )

    def surveyed(name: str, path: str) -> Survey:
        witness = Witness(network.known) if network else None
        if name == "infected":
            found = survey_infected(
                path,
                engine.spark,
                times=files.times,
                states=files.states,
                node_column=files.node_column,
                witness=witness,
            )
            return settle_mark(found, lambda: lists_everyone(found))
        if name == "history":
            return survey_history(path, engine.spark, witness)
        return survey_input(path, _SPECS[name], engine.spark, witness)

    return Inputs(
        network,
        {
            name: engine.load_table(surveyed(name, path), files.skip_malformed)
            for name, path in files.tables.items()
        },
    )
