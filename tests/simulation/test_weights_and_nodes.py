import csv
import io
import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import tripercolation as tp
from tripercolation.simulation import nodes

EDGES = [("a", "b", 1), ("b", "c", 4), ("a", "c", 0.5), ("c", "d", 9), ("e", "f", 2), ("f", "g", 2)]


def weighted(edges, scale=1):
    graph = nx.Graph()
    graph.add_weighted_edges_from((u, v, w * scale) for u, v, w in edges)
    return tp.Network(graph, weight="weight")


def states(net, p):
    """Yield the probability and the clusters of every set of open edges."""
    chances = 1 - (1 - p) ** (np.ones(net.m) if net.weights is None else net.weights)
    for state in itertools.product((False, True), repeat=net.m):
        graph = nx.empty_graph(net.n)
        graph.add_edges_from(net.edges[list(state)].tolist())
        yield np.where(state, chances, 1 - chances).prod(), list(nx.connected_components(graph))


@pytest.mark.parametrize(
    ("edges", "scale"), [(EDGES, 1), (EDGES, 0.02), (EDGES, 1e6), (EDGES[1:2], 1)]
)
def test_weighted_sweeps_against_enumeration(edges, scale):
    net = weighted(edges, scale)
    sim = pickle.loads(pickle.dumps(tp.simulate(net, 10_000)))
    for p in 0, 1e-7, 0.05, 0.3, 0.8, 1:
        first, second = sum(
            chance * np.array(sorted([0, *map(len, clusters)])[:-3:-1]) / net.n
            for chance, clusters in states(net, p)
        )
        unseen = 1e-4  # states rarer than one in 10,000 need not have come up
        assert abs(sim.largest(p) - first) <= 4 * sim.largest_error(p) + unseen
        assert abs(sim.second_largest(p) - second) <= 4 * sim.second_largest_error(p) + unseen
        assert sim.largest_error(p) < 0.005


@pytest.mark.parametrize("w", [1, 3, 1e5])
def test_equal_weights_only_rescale_p(w):
    plain = tp.datasets.load("polbooks")
    found = tp.simulate(weighted([(u, v, w) for u, v in plain.edges.tolist()]), 2000)
    expected = tp.simulate(plain, 2000)
    error = math.hypot(w * found.peak_error, expected.peak_error)
    assert abs(1 - (1 - found.peak) ** w - expected.peak) < 4 * error < 0.02


def test_the_weighted_karate_club():
    net = tp.Network(nx.karate_club_graph(), weight="weight")
    assert tp.simulate(net, 5000).peak == pytest.approx(0.086, abs=0.003)
    with pytest.raises(ValueError, match="site percolation cannot honour weights"):
        tp.simulate(net, kind="site")


@pytest.mark.parametrize("sources", [None, ["a"], ["d", "g", "d"]])
@pytest.mark.parametrize("net", [weighted(EDGES), tp.Network([e[:2] for e in EDGES])], ids=repr)
def test_nodes_against_enumeration(net, sources):
    starts = set(net.indices(sources or []).tolist())
    for p in 0, 0.3, 1:
        mean, square = np.zeros((2, net.n))
        for chance, clusters in states(net, p):
            top = max(map(len, clusters))
            chosen = [c for c in clusters if (c & starts if sources else len(c) == top)]
            score = 1 if sources else 1 / len(chosen)
            mean[list(set().union(*chosen))] += chance * score
            square[list(set().union(*chosen))] += chance * score**2
        found = tp.simulate_nodes(net, p, sources, runs := 4000 if p % 1 else 5)
        error = np.sqrt(np.maximum(square - mean**2, 0) / runs)
        assert (abs(found.node_probability - mean) <= 4 * error + 1e-9).all()
        assert found.error == pytest.approx(error, rel=0.1, abs=1e-7)


@pytest.mark.parametrize("p", [0, 0.5, 0.7, 1])
def test_the_compiled_clusters_are_those_of_scipy(p):
    net = tp.datasets.load("power")
    opened = net.edges[np.random.default_rng(0).random(net.m) < p]
    one, other = (f(opened, net.n) for f in (nodes._clusters, tp.network.components))
    assert len(set(zip(one, other, strict=True))) == len(set(one)) == len(set(other))


def test_the_table_is_by_label():
    graph = nx.grid_2d_graph(2, 3)
    graph.add_node("alone")
    frame = tp.simulate_nodes(graph, 1, [(1, 2)], runs=1).to_frame()
    assert frame["node_probability"].to_dict() == {node: node != "alone" for node in graph}
    assert frame["error"].isna().all()


def test_names_stay_text_in_a_spreadsheet():
    risky = ["=1+1", "+1", "-2", "@SUM(A1)", "\t=1", "007", "1-2", "1e5", "3.10", "9" * 16]
    risky += ["SEPT2", "March 1", "TRUE", "'quoted", " padded"]
    safe = ["Ada", "May", "Mars", "网", "a;=1", 'b,"c"\n=1', "0", "12", "Trueman"]
    net = tp.Network(np.array([[0, 1]]), risky + safe)
    content = tp.simulate_nodes(net, 0.5, runs=2).as_csv()
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    assert [row[0] for row in rows] == ["node", *("'" + name for name in risky), *safe]
    assert pd.read_csv(io.BytesIO(content)).columns.tolist() == [
        "node",
        "node_probability",
        "error",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1.5,), "p must lie"),
        (([0.1, 0.2],), "one number"),
        ((0.5, "ab"), r"such as \['ab'\]"),
        ((0.5, 3), r"such as \[3\]"),
        ((0.5, []), "sources is empty"),
        ((0.5, ["z"]), "'z' is not in the network"),
        ((0.5, None, 0), "runs must be"),
    ],
)
def test_bad_arguments_for_nodes(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        tp.simulate_nodes([("a", "b")], *arguments)
