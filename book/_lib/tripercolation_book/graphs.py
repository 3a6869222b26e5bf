"""Ways to fit a reader's graph to a page that can only take a small or a connected one."""

from __future__ import annotations

from itertools import islice
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import connected_components

import tripercolation as tp


def largest_component(graph: Any) -> tp.Network:
    """Return the largest component, with its nodes numbered from 0 in their old order."""
    network = tp.Network(graph)
    if not network.m:
        raise ValueError("the graph must have at least one edge")
    number = connected_components(network.adjacency())[1]
    inside = number == np.bincount(number).argmax()
    edges = (np.cumsum(inside) - 1)[network.edges[inside[network.edges[:, 0]]]]
    return tp.Network(edges, range(inside.sum()))


def small(graph: Any, most: int) -> nx.Graph:
    """Return at most `most` edges of a graph, on the nodes 0, 1, …, and say if any are lost."""
    component, network = largest_component(graph), tp.Network(graph)
    edges = list(network.to_networkx().edges)
    if network.m > most:
        print(
            f"The plain code of this page can take {most:,} edges, and the graph has {network.m:,}."
            "\nIt uses a piece of the largest component."
        )
        edges = list(islice(nx.edge_bfs(component.to_networkx(), 0), most))
    # Shorter names go first, so that 9 comes before 10.
    names = sorted(nx.Graph(edges), key=lambda name: (len(str(name)), str(name)))
    number = {name: place for place, name in enumerate(names)}
    piece = nx.empty_graph(len(names))
    piece.add_edges_from((number[i], number[j]) for i, j in edges)
    return piece
