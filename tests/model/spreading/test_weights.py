import networkx as nx
import numpy as np
from scipy import sparse, stats

from rsd_spark.model.network.adjacency import simple_adjacency
from rsd_spark.model.spreading.weights import lognormal_rates

ENDS = np.array(nx.gnm_random_graph(300, 3000, seed=0).edges).T


def test_weights_are_symmetric_lognormal_and_of_mean_one():
    plain = simple_adjacency(300, *ENDS)
    starts, neighbours, rates = lognormal_rates(plain, 0.8, 5)[:3]
    outward, inward = (sparse.csr_array((way, neighbours, starts)).toarray() for way in rates[:2])
    assert np.array_equal(outward, outward.T)
    assert np.array_equal(outward, inward)
    assert stats.kstest(outward[*ENDS], stats.lognorm(0.8, scale=np.exp(-0.32)).cdf).pvalue > 0.001
    assert np.array_equal(rates.outward, lognormal_rates(plain, 0.8, 5).rates.outward)
    assert not np.array_equal(rates.outward, lognormal_rates(plain, 0.8, 6).rates.outward)


def test_a_direction_stays():
    directed = simple_adjacency(300, *ENDS, "forward")
    weighted = lognormal_rates(directed, 1.0, 0)
    assert np.array_equal(np.sign(weighted.rates[:2]), directed.rates[:2])
    assert weighted.rates.directed
