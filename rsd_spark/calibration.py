"""Learning a ranker in memory, with no JVM."""

import warnings
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from rsd_spark.errors import RsdWarning, as_arguments, naming_arguments
from rsd_spark.io.read.columns import HISTORY, INFECTED, TRUTH
from rsd_spark.io.read.frames import table_of
from rsd_spark.local.calibrate import calibrate as calibrate_tables
from rsd_spark.local.inputs import HeldNetwork
from rsd_spark.local.processes import map_here
from rsd_spark.model.network.in_memory import as_network
from rsd_spark.model.network.named import NamedNetwork
from rsd_spark.tasks.calibrate.fit import Calibration

__all__ = ["Calibration", "calibrate"]


@naming_arguments(edges="network")
def calibrate(
    network: Any,
    infected: Any = None,
    truth: Any = None,
    *,
    history: Any = None,
    level: float = 0.9,
    seed: int = 0,
) -> Calibration:
    """Learn who starts rumors on a platform. The result goes to `detect` as `model`, and has `save(path)`.

    `history` is a table of past rumors, with `snapshot`, `node` and `infected_at`. Each one's source is its
    earliest member, and with a history `network` may be None. Or else give labelled rumors: `infected` as a
    table of `snapshot` and `node`, or a dict of each rumor's nodes, and `truth` as a table of `snapshot` and
    `source`, or a dict of each rumor's source or list of sources. For a direction, pass a `Network` that has
    one.

    `level` is how often the model's sets should hold the source.
    """
    if isinstance(infected, Mapping) and "node" not in infected:
        rows = [(name, node) for name, nodes in infected.items() for node in nodes]
        infected = {"snapshot": [name for name, _ in rows], "node": [node for _, node in rows]}
    if isinstance(truth, Mapping) and "source" not in truth:
        rows = [
            (name, one)
            for name, own in truth.items()
            for one in (own if isinstance(own, list | set) else [own])
        ]
        truth = {"snapshot": [name for name, _ in rows], "source": [source for _, source in rows]}
    given = {"infected": (infected, INFECTED), "truth": (truth, TRUTH), "history": (history, HISTORY)}
    tables = {name: table_of(name, frame, spec) for name, (frame, spec) in given.items() if frame is not None}
    calibration = calibrate_tables(None if network is None else held(network), tables, level, seed, map_here)
    for warning in calibration.warnings:
        warnings.warn(as_arguments(warning), RsdWarning, stacklevel=3)
    return calibration


def held(graph: Any) -> HeldNetwork:
    network = as_network(graph)
    ids = pa.array(map(str, network.nodes), pa.large_string())
    return HeldNetwork(NamedNetwork(ids, network._adjacency), network.direction, network.weighted)
