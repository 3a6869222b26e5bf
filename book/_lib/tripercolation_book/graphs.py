"""Ways to fit a reader's graph to a page that can only take a small or a connected one."""

from __future__ import annotations

from itertools import islice
from typing import Any

import networkx as nx
import numpy as np

import tripercolation as tp
from tripercolation import paper
from tripercolation.network import components

MOST_EDGES = 300  # where matrices are written out in full


def largest_component(graph: Any) -> tp.Network:
    """Return the largest component, with its nodes numbered from 0 in their old order."""
    kept = tp.Network(_largest(tp.Network(graph)))
    return tp.Network(kept.edges, range(kept.n))


def small(graph: Any, most: int) -> nx.Graph:
    """Return at most `most` edges of a graph, on the nodes 0, 1, …, and say if any are lost."""
    network = tp.Network(graph)
    edges = network.labels[_piece(network, most)].tolist()
    # Shorter names go first, so that 9 comes before 10.
    names = sorted(nx.Graph(edges), key=lambda name: (len(str(name)), str(name)))
    number = {name: place for place, name in enumerate(names)}
    piece = nx.empty_graph(len(names))
    piece.add_edges_from((number[i], number[j]) for i, j in edges)
    return piece


def cut(graph: Any, seed: int) -> tuple[list[paper.Motif], tp.Decomposition, list[Any]]:
    """Return one decomposition as `paper` takes it and as the library does, and the nodes' names.

    Both number the nodes from 0, leave out those with no edge, and keep at most `MOST_EDGES`.
    """
    whole = tp.Network(graph)
    kept = tp.Network(_piece(whole, MOST_EDGES))
    motifs = paper.decompose(kept.edges.tolist(), seed)
    triangles = [a for a in motifs if len(a) == 3]
    numbered = tp.Network(kept.edges, range(kept.n))
    return motifs, tp.decompose(numbered, triangles), whole.labels[kept.labels].tolist()


def _largest(network: tp.Network) -> np.ndarray:
    """Return the edges of the largest component."""
    if not network.m:
        raise ValueError("the graph must have at least one edge")
    number = components(network.edges, network.n)
    return network.edges[number[network.edges[:, 0]] == np.bincount(number).argmax()]


def _piece(network: tp.Network, most: int) -> np.ndarray:
    """Return all edges or, if they are too many, those nearest to one node."""
    if 0 < network.m <= most:
        return network.edges
    edges = _largest(network).tolist()
    print(
        f"The plain code of this page can take {most:,} edges, and the graph has {network.m:,}."
        "\nIt uses a piece of the largest component."
    )
    return np.array(list(islice(nx.edge_bfs(nx.Graph(edges), edges[0][0]), most)))
