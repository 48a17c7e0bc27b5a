"""The facts of where a node sits in the snapshot, along the rumor's direction if it has one."""

import numpy as np

from rsd_spark.methods.calibrated.facts import Fact, counted
from rsd_spark.methods.harmonic import harmonic_and_reach
from rsd_spark.methods.ranking import middle_ranks
from rsd_spark.model.numeric.arrays import Floats, Ints
from rsd_spark.model.snapshot.arcs import Arcs, Flow, arcs_between
from rsd_spark.model.snapshot.snapshot import Snapshot

POSITION_FEATURES = (
    *("log_harmonic", "harmonic_of_best", "log_rank_harmonic", "log_reach", "reach_of_best"),
    *("log_audience", "log_infected_audience", "infected_audience_share"),
    *("log_informants", "log_infected_informants", "no_infected_informant"),
    *("log_component_size", "isolated", "absent"),
)


def position_facts(snapshot: Snapshot, nodes: Ints) -> list[Fact]:
    flow = snapshot.flow or _both_ways(snapshot)
    harmonic, reach = harmonic_and_reach(*flow.arcs, np.arange(snapshot.size))
    sizes = np.empty(snapshot.size)
    for members, graph in snapshot.components:
        sizes[members] = graph.size
    audience, told = flow.audience[nodes], flow.arcs.out_degrees[nodes]
    informants, heard = flow.informants[nodes], flow.arcs.in_degrees[nodes]
    absent, others = snapshot.absent[nodes], snapshot.size - 1

    def say_reach(row: int) -> str:
        count, hops = reach[nodes[row]], reach[nodes[row]] / max(harmonic[nodes[row]], 1e-9)
        if not count:
            return "can reach no other member"
        return f"can reach {count:,.0f} of the {counted(others, 'other member')}, in about {hops:.1f} hops"

    def say_informants(row: int) -> str:
        if not heard[row]:
            return "could have heard it from no other member"
        return f"could have heard it from {counted(heard[row], 'member')}, of {informants[row]:,} accounts"

    return [
        Fact(
            {
                "log_harmonic": np.log1p(harmonic[nodes]),
                "harmonic_of_best": harmonic[nodes] / max(harmonic.max(), 1),
                "log_rank_harmonic": np.log(middle_ranks(harmonic))[nodes],
                "log_reach": np.log1p(reach[nodes]),
                "reach_of_best": reach[nodes] / max(reach.max(), 1),
            },
            say_reach,
        ),
        Fact(
            {
                "log_audience": np.log1p(audience),
                "log_infected_audience": np.log1p(told),
                "infected_audience_share": told / np.maximum(audience, 1),
            },
            lambda row: (
                f"can pass it to {counted(audience[row], 'account')}, of which {told[row]:,} carry it"
            ),
        ),
        Fact(
            {
                "log_informants": np.log1p(informants),
                "log_infected_informants": np.log1p(heard),
                "no_infected_informant": 1.0 * (heard == 0),
            },
            say_informants,
        ),
        Fact(
            {
                "log_component_size": np.log(sizes[nodes]),
                "isolated": 1.0 * (sizes[nodes] == 1),
                "absent": absent.astype(float),
            },
            lambda row: (
                "is not in the network"
                if absent[row]
                else f"lies in a component of {counted(sizes[nodes[row]], 'member')}"
            ),
        ),
    ]


def harmonic_ranks(arcs: Arcs) -> Floats:
    return middle_ranks(harmonic_and_reach(*arcs, np.arange(arcs.size))[0])


def _both_ways(snapshot: Snapshot) -> Flow:
    degrees = np.empty(snapshot.size, dtype=np.int64)
    origins, targets = [], []
    for members, graph in snapshot.components:
        degrees[members] = graph.inner_degrees + graph.exposure
        origins.append(np.repeat(members, graph.inner_degrees))
        targets.append(members[graph.neighbours])
    return Flow(
        arcs_between(snapshot.size, np.concatenate(origins), np.concatenate(targets)), degrees, degrees
    )
