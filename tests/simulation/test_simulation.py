import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import tripercolation as tp
from tests import enumeration
from tripercolation import simulation
from tripercolation.simulation import newman_ziff, peaks


@pytest.mark.parametrize(
    "graph",
    [nx.wheel_graph(6), nx.disjoint_union_all([nx.path_graph(4), *[nx.cycle_graph(3)] * 2])],
    ids=["wheel", "three parts"],
)
def test_against_enumeration(graph):
    sim, p = tp.simulate(graph, runs=20_000), np.array([0, 0.2, 0.5, 0.9, 1])
    first, second = np.transpose([enumeration.two_largest(graph, value) for value in p])
    assert (abs(sim.largest(p) - first) <= 4 * sim.largest_error(p) + 1e-12).all()
    assert (abs(sim.second_largest(p) - second) <= 4 * sim.second_largest_error(p) + 1e-12).all()
    assert sim.largest_error(0.5) < 1e-3


@pytest.mark.parametrize("seed", range(5))
def test_one_sweep_against_recounting(seed):
    net = tp.clustered_random_graph(80, 2.5, 0.3, seed=seed)
    words, totals = net.edges.ravel().view(np.uint64).copy(), np.zeros((2, net.m + 1))
    bins = np.arange(net.m + 2, dtype=np.int32)
    newman_ziff.bond_sweep(words, net.n, seed, bins, totals)
    graph, order = nx.empty_graph(net.n), words.view(np.int32).reshape(-1, 2).tolist()
    for k in range(net.m + 1):
        graph.add_edges_from(order[:k])
        sizes = sorted([0, *map(len, nx.connected_components(graph))], reverse=True)
        assert totals[:, k].tolist() == sizes[:2]


def test_the_shuffle_is_uniform():
    counts = np.zeros((4, 4, 4, 4))
    for seed in range(12_000):
        newman_ziff.shuffle(items := np.arange(4), seed)
        counts[tuple(items)] += 1
    assert np.count_nonzero(counts) == 24
    assert stats.chisquare(counts[counts > 0]).pvalue > 1e-4


@pytest.mark.parametrize(("trials", "p"), [(1, 0.5), (78, 0.2), (10**7, 0.3), (10**6, 1e-7)])
def test_binomial_weights(trials, p):
    k, weights = newman_ziff.binomial_weights(trials, p)
    expected = stats.binom.pmf(k + np.arange(len(weights)), trials, p)
    np.testing.assert_allclose(weights, expected, rtol=1e-7)


def test_binning_changes_far_less_than_the_error(monkeypatch):
    net, p = tp.clustered_random_graph(20_000, 3, 0.5), np.linspace(0.25, 0.4, 16)
    binned = tp.simulate(net, 100)
    monkeypatch.setattr(simulation, "_bin_edges", lambda m: np.arange(m + 2, dtype=np.int32))
    change = binned.second_largest(p) - tp.simulate(net, 100).second_largest(p)
    assert (abs(change) < 0.1 * binned.second_largest_error(p)).all()


def test_the_errors_match_the_scatter_between_seeds():
    net = tp.datasets.load("polbooks")
    sims = [tp.simulate(net, 500, seed) for seed in range(30)]
    values = np.array([(s.peak, s.largest(0.2), s.second_largest(0.2)) for s in sims])
    errors = [(s.peak_error, s.largest_error(0.2), s.second_largest_error(0.2)) for s in sims]
    assert values.std(axis=0, ddof=1) / np.mean(errors, axis=0) == pytest.approx(1, abs=0.5)


@pytest.mark.parametrize(
    ("name", "peak", "error"), [("karate", 0.229, 0.005), ("netscience", 0.45, 0.01)]
)
def test_peaks_against_the_paper(name, peak, error):
    sim = tp.simulate(tp.datasets.load(name), 10_000)
    assert abs(sim.peak - peak) < 3 * math.hypot(error, sim.peak_error)
    assert sim.second_largest(sim.peak) >= sim.second_largest(sim.peak + np.r_[-0.01, 0.01]).max()


@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.empty_graph(4), nx.path_graph(2)], ids=str)
def test_no_interior_maximum_is_no_peak(graph):
    sim = tp.simulate(graph, 10)
    assert math.isnan(sim.peak) and math.isnan(sim.peak_error) and "none" in repr(sim)
    assert sim.largest(0) == pytest.approx(1 / len(graph))


def test_two_peaks_of_like_height_are_both_reported():
    dense, sparse = (nx.gnm_random_graph(400, m, seed=0) for m in (6000, 700))
    graph = nx.disjoint_union(dense, sparse)
    graph.add_edges_from((i, 400 + i) for i in range(30))
    sim = tp.simulate(graph, 300)
    alone = [tp.simulate(part, 300).peak for part in (dense, sparse)]
    assert sorted([sim.peak, *sim.other_peaks]) == pytest.approx(alone, rel=0.15)
    assert f"another peak at {sim.other_peaks[0]:.3g}" in repr(sim)


@pytest.mark.parametrize("runs", [1, 2, 5, 100])
def test_noise_is_no_second_peak(runs):
    power = tp.datasets.load("power")
    assert not any(tp.simulate(power, runs, seed).other_peaks for seed in range(4))


def test_a_low_or_shallow_maximum_is_no_second_peak():
    assert peaks.summits(np.array([0, 6, 1, 10, 0.5])) == [(3, 4), (1, 2)]
    assert peaks.summits(np.array([0, 4, 1, 10, 0.5])) == [(3, 4)]
    assert peaks.summits(np.array([0, 9, 8.9, 10, 0.5])) == [(3, 4)]


@pytest.mark.parametrize("seed", range(3))
def test_one_sweep_of_sites_against_recounting(seed):
    net = tp.clustered_random_graph(60, 2.5, 0.3, seed=seed)
    newman_ziff.site_sweep(net.edges, 60, seed, totals := np.zeros((2, 61)))
    newman_ziff.shuffle(order := np.arange(60), seed)
    for k in range(61):
        graph = net.to_networkx().subgraph(net.labels[order[:k]])
        sizes = sorted([0, 0, *map(len, nx.connected_components(graph))], reverse=True)
        assert totals[:, k].tolist() == sizes[:2]


@pytest.mark.parametrize("summed", [True, False])
def test_the_plain_loop_agrees_with_the_compiled_one(summed):
    net = tp.clustered_random_graph(500, 3, 0.5)
    bins, found = np.array([0, 1, 50, 300, 301, net.m + 1], np.int32), []
    for open_edges in newman_ziff.open_edges, newman_ziff._plain_open_edges:
        newman_ziff.shuffle(words := net.edges.ravel().view(np.uint64).copy(), 0)
        found.append(np.zeros((2, 5)))
        open_edges(words.view(np.uint32), 500, bins, found[-1], summed)
    np.testing.assert_array_equal(*found)


def test_bad_arguments():
    with pytest.raises(ValueError, match="runs must be"):
        tp.simulate([(0, 1)], runs=0)
    with pytest.raises(ValueError, match="no nodes"):
        tp.simulate([])
    with pytest.raises(ValueError, match="p must lie"):
        tp.simulate([(0, 1)], 1).largest([0.5, np.nan])
