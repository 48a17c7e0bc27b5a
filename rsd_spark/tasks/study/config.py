"""Reading a study's TOML definition, and naming what is wrong with it before any work starts."""

import os
import tomllib
from collections.abc import Callable, Collection, Mapping
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from rsd_spark.errors import InputError, require_chance, require_positive, require_whole
from rsd_spark.io.read.columns import OBSERVERS
from rsd_spark.io.read.inputs import EdgeFiles
from rsd_spark.io.read.listing import require_present
from rsd_spark.io.read.streaming import RowStream
from rsd_spark.io.read.survey import survey
from rsd_spark.io.read.text import read_text
from rsd_spark.io.storage.delay_files import resolve_delay
from rsd_spark.io.storage.locations import Location, is_remote, locate
from rsd_spark.methods.registry import CHOICES, traits_of
from rsd_spark.methods.settings import Settings, checked_settings
from rsd_spark.methods.source_count import DEFAULT_PRIOR, checked_prior
from rsd_spark.model.delays.law import DelayLaw
from rsd_spark.model.network.adjacency import DIRECTIONS
from rsd_spark.model.network.generators import FAMILIES, checked_recipe
from rsd_spark.model.spreading.observation import checked_observation
from rsd_spark.model.spreading.process import SPREADS
from rsd_spark.tasks.study.keys import Table, as_flag, as_text, did_you_mean, each, one_of, within
from rsd_spark.tasks.study.plan import Scenario, Stop, Study, StudyNetwork

_FORMAT_VERSION = 1
_STUDY_KEYS = (
    *("format_version", "runs", "seed", "methods", "level", "max_sweeps", "spread", "elapsed_known"),
    *("delay", "assumed_delay", "rate", "laws", "data", "networks", *Stop._fields),
    *(*Scenario._fields, "states_known", "source_prior", "sources_in_turn"),
)
_FILE_KEYS = (
    "edges",
    "columns",
    "separate_files",
    "skip_malformed",
    "direction",
    "weight",
    "observers",
    "format",
)
_DEFAULT_METHODS = ["starlike", "rumor-centrality", "jordan", "distance", "random"]


def read_study(
    path: str | os.PathLike[str],
    *,
    runs: int | None = None,
    seed: int | None = None,
    data: str | None = None,
    spark: Any = None,
) -> Study:
    """The study that a TOML file defines. `runs`, `seed` and `data` replace the file's own.

    `spark` is the session that resolves its paths, if there is one.
    """
    location = locate_config(path, spark)
    try:
        table = tomllib.loads(read_text(location))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{location} is not valid TOML: {error}.") from error
    if runs is not None:
        table["runs"] = require_whole("runs", runs)
    if seed is not None:
        table["seed"] = require_whole("seed", seed, least=0)
    if data is not None:
        table["data"] = data if is_remote(data) or data.startswith("file:") else str(locate(data, spark))
    with within(str(location)):
        # Beside a file on this disk lies more of this disk, whatever the session's default file system.
        is_default = locate(str(location), spark).uri == location.uri
        return _study(table, _Folder(str(location.parent) if is_default else location.parent.uri, spark))


def locate_config(path: str | os.PathLike[str], spark: Any) -> Location:
    """The driver's own disk comes first, where spark-submit's `--files` puts it."""
    return locate(path, None if not is_remote(path) and locate(path).exists() else spark)


class _Folder(NamedTuple):
    """Where relative paths start, and the session that resolves the others."""

    path: str
    spark: Any

    def below(self, path: str) -> str:
        if is_remote(path) or path.startswith("file:"):
            return path
        joined = os.path.join(self.path, os.path.expanduser(path))
        return (
            joined.removesuffix("/.")
            if is_remote(joined) or joined.startswith("file:")
            else os.path.normpath(joined)
        )


def _study(table: Table, folder: _Folder) -> Study:
    version = table.get("format_version", _FORMAT_VERSION)
    if version != _FORMAT_VERSION:
        raise InputError(f"format_version is {version!r}, and this release reads {_FORMAT_VERSION}.")
    _require_known(table, _STUDY_KEYS)
    if "runs" not in table:
        raise InputError("The key runs is missing. Add it, such as runs = 500, or pass --runs.")
    delays = each(table, "delay", as_text, "exponential")
    assumed = {name: each(table, "assumed_delay", as_text, name) for name in delays}
    laws_at = partial(_laws, table, [*delays, *assumed[delays[0]]], folder)
    laws = laws_at(table.get("rate", 1.0))
    return Study(
        runs=require_whole("runs", table["runs"]),
        spreads=each(table, "spread", partial(one_of, SPREADS), "si"),
        laws=laws,
        assumed=assumed,
        elapsed_known=each(table, "elapsed_known", as_flag, False),
        settings=_settings(table, {name: laws[name] for names in assumed.values() for name in names}),
        networks=_networks(
            table, folder._replace(path=folder.below(as_text("data", table.get("data", ".")))), laws_at
        ),
        source_prior=checked_prior(table.get("source_prior", DEFAULT_PRIOR)),
        states_known=as_flag("states_known", table.get("states_known", True)),
        sources_in_turn=as_flag("sources_in_turn", table.get("sources_in_turn", False)),
    )


def _settings(table: Table, assumed: dict[str, DelayLaw]) -> Settings:
    methods = each(table, "methods", partial(one_of, CHOICES), _DEFAULT_METHODS)
    for name in methods:
        if not set(traits_of(name).needs) <= {"network"}:
            raise InputError(
                f"A study cannot run the method {name}, which learns from past rumors. "
                "Measure it with rsd detect and rsd evaluate."
            )
    for name, law in assumed.items():
        with within(f"assumed_delay {name!r}"):
            checked_settings(methods, law)
    sweeps = require_whole("max_sweeps", table["max_sweeps"]) if "max_sweeps" in table else None
    return checked_settings(methods, law, table.get("level", 0.9), table.get("seed", 0), sweeps)


def _laws(table: Table, names: list[str], folder: _Folder, given_rate: object) -> dict[str, DelayLaw]:
    defined = table.get("laws", {})
    if not isinstance(defined, Mapping) or not all(isinstance(law, Mapping) for law in defined.values()):
        raise InputError("laws must hold one table for each law, each under a line such as [laws.slow].")
    rate = require_positive("rate", given_rate)
    laws = {}
    for name in names:
        by_name = name.lower().partition(":")[0].strip() in ("exponential", "erlang")
        with within(f"the delay law {name!r}"):
            laws[name] = resolve_delay(
                defined.get(name, name if by_name else folder.below(name)), rate, folder.spark
            )
    return laws


def _networks(
    table: Table, data: _Folder, laws_at: Callable[[object], dict[str, DelayLaw]]
) -> tuple[StudyNetwork, ...]:
    entries = table.get("networks")
    if not isinstance(entries, list) or not entries or not all(isinstance(one, Mapping) for one in entries):
        raise InputError("A study needs at least one network, each under its own line [[networks]].")
    shared_stops = _stops(table)
    networks: list[StudyNetwork] = []
    for number, entry in enumerate(entries, 1):
        with within(f"network {number}"):
            found = _network(entry, shared_stops, data)
            scenarios = _scenarios({**table, **entry})
            if table.get("sources_in_turn") and any(scenario.sources != 1 for scenario in scenarios):
                raise InputError(
                    "sources_in_turn takes one node at a time, so it cannot go with several sources."
                )
            laws = laws_at(entry["rate"]) if "rate" in entry else None
            observers = (
                _observers(data.below(as_text("observers", entry["observers"])), data.spark)
                if "observers" in entry
                else None
            )
            if any(network.name == found[0].name for network in networks):
                raise InputError(
                    f"An earlier network is also named {found[0].name!r}. Give each its own name."
                )
        networks += (one._replace(scenarios=scenarios, laws=laws, observers=observers) for one in found)
    return tuple(networks)


def _network(entry: Table, shared_stops: tuple[Stop, ...], data: _Folder) -> list[StudyNetwork]:
    family = one_of(FAMILIES, "generator", entry["generator"]) if "generator" in entry else None
    own_keys = ("nodes", *FAMILIES[family].keys) if family else _FILE_KEYS
    if family and "edges" in entry:
        raise InputError("Give either edges or generator; not both.")
    _require_known(entry, ("name", "generator", *own_keys, *Stop._fields, *Scenario._fields, "rate"))
    if own_keys[0] not in entry:
        raise InputError("A network needs edges (a path), or else generator and nodes.")
    stops = _stops(entry) or shared_stops
    if not stops:
        raise InputError("Say when cascades stop, with size, infected_fraction or elapsed.")
    if family is None:
        default_name = os.path.basename(as_text("edges", entry["edges"]).rstrip("/"))
        return [
            StudyNetwork(as_text("name", entry.get("name", default_name)), _edge_files(entry, data), stops)
        ]
    recipes = each(entry, "nodes", lambda _, nodes: checked_recipe(family, nodes, entry))
    largest, fewest = max(stop.size or 0 for stop in stops), min(recipe.nodes for recipe in recipes)
    if largest > fewest:
        raise InputError(f"size must be at most nodes ({fewest}); got {largest}.")
    return [StudyNetwork(as_text("name", entry.get("name", family)), recipe, stops) for recipe in recipes]


def _edge_files(entry: Table, data: _Folder) -> EdgeFiles:
    files = EdgeFiles(
        data.below(entry["edges"]),
        as_text("columns", entry["columns"]) if "columns" in entry else None,
        as_flag("skip_malformed", entry.get("skip_malformed", False)),
        as_flag("separate_files", entry.get("separate_files", False)),
        one_of(DIRECTIONS, "direction", entry.get("direction", "none")),
        as_text("weight", entry["weight"]) if "weight" in entry else None,
        as_text("format", entry["format"]) if "format" in entry else None,
    )
    try:
        require_present(files.path, data.spark)
    except InputError as error:
        raise InputError(f"{error} The key data, or --data, names the folder of the edge files.") from error
    return files


def _observers(path: str, spark: Any) -> tuple[str, ...]:
    return tuple(RowStream(survey(locate(path, spark), OBSERVERS), None).table()["node"].to_pylist())


def _scenarios(table: Table) -> tuple[Scenario, ...]:
    checks: dict[str, Callable[[str, Any], Any]] = {
        "sources": lambda key, value: None if value == "auto" else require_whole(key, value),
        "recovery_rate": lambda key, value: require_positive(key, value) if value != 0 else None,
        "seen": require_chance,
        "timed": lambda key, value: checked_observation(timed=value).timed,
        "weight_spread": lambda key, value: require_positive(key, value) if value != 0 else 0.0,
    }
    values = (
        each(table, key, checks[key]) or (default,) for key, default in Scenario._field_defaults.items()
    )
    return tuple(map(Scenario._make, product(*values)))


def _stops(table: Table) -> tuple[Stop, ...]:
    return (
        *(Stop(size=size) for size in each(table, "size", require_whole)),
        *(Stop(infected_fraction=share) for share in each(table, "infected_fraction", _fraction)),
        *(Stop(elapsed=time) for time in each(table, "elapsed", require_positive)),
    )


def _require_known(table: Table, keys: Collection[str]) -> None:
    for key in table:
        if key in keys:
            continue
        if key in _STUDY_KEYS:
            raise InputError(
                f"The key {key} belongs to the whole study. Move it above the first [[networks]]."
            )
        raise InputError(
            f"There is no key {key!r} here.{did_you_mean(key, keys)} The keys are {', '.join(keys)}."
        )


def _fraction(key: str, value: object) -> float:
    if require_positive(key, value) > 1:
        raise InputError(f"{key} must be above 0 and at most 1, such as 0.3; got {value!r}.")
    return require_positive(key, value)
