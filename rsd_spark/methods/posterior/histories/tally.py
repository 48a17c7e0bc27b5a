"""Sums over the histories that count, each weighted by its worth."""

import math
from typing import NamedTuple

import numpy as np

from rsd_spark.methods.posterior.histories.chain import (
    END,
    NOBODY,
    PINNED,
    START,
    Chain,
    live_edges,
    next_reached,
)
from rsd_spark.methods.posterior.histories.compiling import part
from rsd_spark.methods.posterior.histories.target import Target
from rsd_spark.model.numeric.arrays import Floats, Ints
from rsd_spark.model.numeric.compiled import borrowing_kernel

# The entries of `Tally.totals`. The last six are for the model check.
ELAPSED, BEGAN, INFECTIONS, EXPECTED, SKEW, SKEW_SQUARED, SKEW_VARIANCE, UNEVEN = range(8)
KEPT_SETS = 32  # of each chain in each round


class Tally(NamedTuple):
    counts: Floats  # of each chain and number of sources
    reached: Floats
    delay: Floats  # from the start to each node's infection
    infector: Floats  # for each entry of a node's row, that this neighbour infected the node
    totals: Floats
    sets: Ints  # a sample of each chain's sets of sources, padded with NOBODY


def empty_tally(target: Target, chains: int, counts: int) -> Tally:
    reached, delay = np.zeros((2, len(target.outflow)))
    sets = np.full((chains, KEPT_SETS, counts), NOBODY)
    return Tally(
        np.zeros((chains, counts)), reached, delay, np.zeros(len(target.neighbours)), np.zeros(8), sets
    )


@borrowing_kernel
def record(target: Target, chain: Chain, tally: Tally, number: int, slot: int, worth: float) -> None:
    start, sources = chain.span[START], chain.census[PINNED]
    tally.counts[number, sources] += worth
    for place in range(tally.sets.shape[2]):
        tally.sets[number, slot, place] = chain.pinned[place] if place < sources else NOBODY
    # Each node's infections, seen and expected, are summed with powers of the log of its outflow.
    seen = seen_log = expected = expected_log = expected_square = 0.0
    uneven, uneven_variance = 0.0, 1.0
    node = next_reached(chain, NOBODY)
    while node != NOBODY:
        tally.reached[node] += worth
        tally.delay[node] += worth * (chain.time[node] - start)
        children, squares, pressure = _record_edges(target, chain, tally, node, worth)
        size = math.log(max(target.outflow[node], target.prior_decay))
        seen, seen_log = seen + children, seen_log + children * size
        expected, expected_log = expected + pressure, expected_log + pressure * size
        expected_square += pressure * size**2
        uneven += (children - pressure) ** 2 - squares
        # The first term is a Poisson count's. The second is what one long wait on a few edges adds.
        uneven_variance += 2 * pressure**2 + 4 / 3 * pressure * max(pressure - children, 0.0) ** 2
        node = next_reached(chain, node)
    centre = expected_log / expected if expected > 0 else 0.0
    skew = seen_log - centre * seen
    tally.totals[ELAPSED] += worth * (chain.span[END] - start)
    tally.totals[BEGAN] += worth * start
    tally.totals[INFECTIONS] += worth * seen
    tally.totals[EXPECTED] += worth * expected
    tally.totals[SKEW] += worth * skew
    tally.totals[SKEW_SQUARED] += worth * skew**2
    tally.totals[SKEW_VARIANCE] += worth * (expected_square - centre * expected_log)
    tally.totals[UNEVEN] += worth * uneven / math.sqrt(uneven_variance)


@part
def _record_edges(
    target: Target, chain: Chain, tally: Tally, node: int, worth: float
) -> tuple[float, float, float]:
    """Returns the sum of its chances of having infected each node, their squares', and the sum predicted."""
    time, stop = chain.time[node], min(chain.recovery[node], chain.span[END])
    children, squares, pressure = 0.0, 0.0, target.outflow[node] * (stop - time)
    for edge in live_edges(target, chain, node):
        other = target.neighbours[edge]
        then = chain.time[other]
        pressure -= target.outward[edge] * max(stop - max(then, time), 0.0)
        if then < time < chain.recovery[other]:
            tally.infector[edge] += worth * target.inward[edge] / chain.hazard[node]
        elif time < then < stop:
            chance = target.outward[edge] / chain.hazard[other]
            children, squares = children + chance, squares + chance**2
    return children, squares, max(pressure, 0.0)
