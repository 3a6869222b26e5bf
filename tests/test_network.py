import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import tripercolation as tp

KITE = [(0, 1), (0, 2), (1, 2), (2, 3)]


def edge_set(net):
    return set(map(frozenset, net.labels[net.edges].tolist()))


@pytest.mark.parametrize(
    "graph",
    [
        KITE,
        iter(KITE),
        np.array(KITE),
        np.array(KITE, dtype=float),
        np.array(KITE, dtype=np.uint8),
        nx.Graph(KITE),
        nx.DiGraph(KITE),
        nx.MultiGraph(KITE * 2),
        nx.MultiDiGraph([*KITE, (1, 0), (3, 3)]),
        nx.to_scipy_sparse_array(nx.Graph(KITE)),
        sparse.coo_matrix(nx.to_numpy_array(nx.DiGraph(KITE)) * 2.5),
        tp.Network(KITE),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_every_kind_of_input_gives_the_same_network(graph):
    net = tp.Network(graph)
    assert net.labels.tolist() == [0, 1, 2, 3]
    assert net.edges.tolist() == [list(edge) for edge in KITE]
    assert net.degrees.tolist() == [2, 2, 3, 1]


def test_what_is_dropped_is_recorded():
    graph = nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (2, 2)])
    graph.add_edge(1, 2, weight=3)
    assert str(tp.Network(graph).dropped) == "direction, weights, 1 self-loop, 2 repeated edges"
    assert not tp.Network(KITE).dropped


def test_a_stored_zero_is_no_edge():
    matrix = sparse.csr_array(([1.0, 0.0], ([0, 1], [1, 2])), shape=(3, 3))
    assert tp.Network(matrix).edges.tolist() == [[0, 1]]
    assert matrix.nnz == 2


def test_labels_of_any_type_and_isolated_nodes_survive():
    graph = nx.Graph([("a", (1, 2)), ((1, 2), 2**70), (1, "1")])
    graph.add_node("alone")
    net = pickle.loads(pickle.dumps(tp.Network(graph)))
    assert nx.utils.graphs_equal(net.to_networkx(), graph)
    assert net.labels[net.indices(["1", (1, 2)])].tolist() == ["1", (1, 2)]


@pytest.mark.filterwarnings("error")
def test_a_graph_is_taken_at_its_word():
    graph = nx.Graph([("NA", "a"), ("NA", "A"), (7, "007"), ("a;A", "NA", {"weight": 0})])
    assert edge_set(tp.Network(graph)) == set(map(frozenset, graph.edges))
    with pytest.warns(tp.AmbiguousInputWarning, match="nan became a node"):
        tp.Network(nx.Graph([(1, np.nan)]))


def test_memory_follows_the_edges_and_not_the_largest_id():
    net = tp.Network(np.array([[5, 2**64 - 1], [5, 10**15]], dtype=np.uint64))
    assert edge_set(net) == {frozenset({5, 2**64 - 1}), frozenset({5, 10**15})}
    assert net.n == 3


def test_a_network_cannot_be_changed():
    given = np.array(KITE)
    net = tp.Network(given)
    given[0] = 2, 3
    assert net.edges[0].tolist() == [0, 1]
    for copy in net, pickle.loads(pickle.dumps(net)):
        with pytest.raises(ValueError, match="read-only"):
            copy.edges[0] = 0


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (["power.gml"], TypeError, "read_network"),
        ([7], TypeError, "not int"),
        ([np.ones((3, 3, 3))], ValueError, "square"),
        ([[(0,)]], ValueError, "pair of nodes"),
        ([np.array([[0, np.nan]])], ValueError, "NaN"),
        ([[(0, 1), (1, None)]], ValueError, "None"),
        ([pd.DataFrame([["a", "b"], ["b", pd.NA]], dtype="string")], ValueError, "NA"),
        ([np.ones((2, 5))], ValueError, "transpose"),
        ([tp.decompose(KITE)], TypeError, r"its \.network"),
        ([sparse.csr_array((2, 3))], ValueError, "square"),
        ([sparse.coo_array((10**9, 10**9))], ValueError, "limit"),
        ([KITE, "abc"], ValueError, "from 0 to 2"),
        ([KITE, "abca"], ValueError, "distinct"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        tp.Network(*arguments)
