"""Any graph, made ready for the chapters that write their matrices out in full."""

from __future__ import annotations

from itertools import islice
from typing import Any

import networkx as nx

import tripercolation as tp
from tripercolation import paper

MOST_EDGES = 300


def cut(graph: Any, seed: int) -> tuple[list[paper.Motif], tp.Decomposition, list[Any]]:
    """Return one decomposition as `paper` takes it and as the library does, and the nodes' names.

    Both number the nodes from 0, and leave out those with no edge. Of a graph that is too large,
    only the edges nearest to its greatest hub are kept, and a sentence says so.
    """
    whole = tp.Network(graph)
    if not whole.m:
        raise ValueError("graph must have at least one edge")
    edges: Any = whole.edges
    if whole.m > MOST_EDGES:
        hub = int(whole.degrees.argmax())
        edges = list(islice(nx.edge_bfs(nx.Graph(edges.tolist()), hub), MOST_EDGES))
        print(
            f"A graph of {whole.m:,} edges is too large for dense matrices.\n"
            f"This page uses only the {len(edges)} edges nearest to its greatest hub."
        )
    kept = tp.Network(edges)
    motifs = paper.decompose(kept.edges.tolist(), seed)
    triangles = [a for a in motifs if len(a) == 3]
    numbered = tp.Network(kept.edges, range(kept.n))
    return motifs, tp.decompose(numbered, triangles), whole.labels[kept.labels].tolist()
