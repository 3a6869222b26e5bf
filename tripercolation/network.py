"""The one graph type of the library."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

if TYPE_CHECKING:
    import networkx as nx

Graph: TypeAlias = "Network | nx.Graph | sparse.sparray | ArrayLike | Iterable[Any]"

MAX_NODES = 100_000_000
"""The most nodes that a network may have or declare."""


@dataclass(frozen=True)
class Dropped:
    """What the input held that a simple undirected graph does not. False if that is nothing.

    Attributes
    ----------
    direction : bool
        Whether the edges were directed.
    weights : bool
        Whether they had weights.
    loops : int
        The number of self-loops.
    repeats : int
        The number of edges that repeat another, in either direction.
    """

    direction: bool = False
    weights: bool = False
    loops: int = 0
    repeats: int = 0

    def __bool__(self) -> bool:
        return self != Dropped()

    def __str__(self) -> str:
        parts = ["direction"] * self.direction + ["weights"] * self.weights
        for count, noun in (self.loops, "self-loop"), (self.repeats, "repeated edge"):
            if count:
                parts.append(f"{count} {noun}{'s' * (count > 1)}")
        return ", ".join(parts) or "nothing"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """A simple undirected graph whose nodes keep their own labels.

    Parameters
    ----------
    graph
        A NetworkX or igraph graph; an adjacency matrix, sparse or dense; a dictionary that gives
        each node its neighbours; or edges as an array, a list, records or a DataFrame. Direction,
        weights, self-loops and repeated edges are dropped.
    labels : iterable, optional
        The labels of all nodes, isolated ones too. The edge array then holds positions in
        `labels`; a matrix has one row for each.
    directed, weighted
        Whether an edge array came with direction or weights. This only fills in `dropped`.

    Attributes
    ----------
    labels : ndarray, shape (n,)
        The node labels. Every array with one entry for each node is in this order.
    edges : ndarray, shape (m, 2)
        Positions in `labels`, the smaller first, with the rows sorted.
    weights : ndarray, shape (m,), or None
        The positive weight of each edge, if `weight` asked for them.
    dropped : Dropped
        What was left out of the input.

    Raises
    ------
    TypeError, ValueError
        If `graph` is none of the above, or a table whose columns of nodes are in doubt.
        `read_network` takes the same objects, with options that settle the doubt.

    Warns
    -----
    AmbiguousInputWarning
        If the network looks like a known misreading of `graph`.

    Examples
    --------
    >>> Network([("a", "b"), ("b", "c"), ("b", "a")])
    Network(n=3, m=2, dropped: 1 repeated edge)
    """

    labels: NDArray[Any]
    edges: NDArray[np.int32]
    dropped: Dropped
    weights: NDArray[np.float64] | None = None

    def __init__(
        self,
        graph: Graph,
        labels: Iterable[Hashable] | None = None,
        *,
        directed: bool = False,
        weighted: bool = False,
        weight: str | None = None,
    ) -> None:
        if isinstance(graph, Network) and labels is None:
            vars(self).update(vars(graph))
            return
        names = None if labels is None else label_array(labels)
        if isinstance(graph, Network):
            pairs, own = graph.edges, graph.labels
        elif sparse.issparse(graph):
            pairs, directed, weighted = matrix_edges(graph)
            own = label_array(range(cast(Any, graph).shape[0]))
        elif _is_integer_edges(graph) and names is None:
            pairs, own = number_integers(graph)
        elif _is_integer_edges(graph) and names is not None:
            pairs, own = _positions(graph, names), names
        else:
            # The one place where the library calls on the reader, which itself imports this module.
            from .reading import convert

            draft = convert(graph)
            pairs, own = draft.pairs, draft.labels
            directed = directed or draft.directed
            weighted = weighted or draft.weighted
            if names is not None and draft.origin == "edges":
                pairs, own = _positions(own[pairs], names), names
        if names is None:
            names = own
        elif len(names) != len(own):
            raise ValueError(f"labels has {len(names)} entries for {len(own)} nodes")
        elif not _distinct(names):
            raise ValueError("labels must be distinct")
        edges, loops, repeats = _simplify(pairs)
        dropped = Dropped(bool(directed), bool(weighted), loops, repeats)
        state = {"labels": names, "edges": edges, "dropped": dropped}
        if weight is not None:
            values = np.array([w for *_, w in cast(Any, graph).edges(data=weight)], dtype=float)
            if not (np.isfinite(values) & (values >= 0)).all():
                raise ValueError(f"every edge needs a {weight!r} that is a number, 0 or more")
            keys = np.sort(pairs).astype(np.int64) @ [len(names), 1]
            kept = (pairs[:, 0] != pairs[:, 1]) & (values > 0)
            state["edges"] = _simplify(pairs[kept])[0]
            state["weights"] = np.bincount(
                np.unique(keys[kept], return_inverse=True)[1], values[kept]
            )
            state["dropped"] = Dropped(bool(directed), False, loops, 0)
        self.__setstate__(state)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(state)

    def __repr__(self) -> str:
        note = f", dropped: {self.dropped}" if self.dropped else ""
        return f"Network(n={self.n}, m={self.m}{note})"

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.labels)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.edges)

    @property
    def degrees(self) -> NDArray[np.intp]:
        """The degree of each node."""
        return np.bincount(self.edges.ravel(), minlength=self.n)

    @cached_property
    def _position(self) -> dict[Hashable, int]:
        return {label: i for i, label in enumerate(self.labels.tolist())}

    def indices(self, nodes: Iterable[Hashable]) -> NDArray[np.int32]:
        """Return the positions of `nodes` in `labels`."""
        try:
            return np.array([self._position[node] for node in nodes], dtype=np.int32)
        except KeyError as error:
            raise ValueError(f"node {error.args[0]!r} is not in the network") from None

    def require_unweighted(self, what: str) -> None:
        """Raise a ValueError if the network has weights, which `what` cannot honour."""
        if self.weights is not None:
            raise ValueError(f"{what} cannot honour weights; load the network without weight")

    def adjacency(self) -> sparse.csr_array:
        """Return the adjacency matrix A."""
        return adjacency_matrix(self.edges, self.n)

    def to_networkx(self) -> nx.Graph:
        """Return the same graph, with the same labels, as a `networkx.Graph`."""
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(self.labels.tolist())
        graph.add_edges_from(self.labels[self.edges].tolist())
        return graph


def adjacency_matrix(edges: NDArray[np.int32], n: int) -> sparse.csr_array:
    """Return the symmetric 0/1 matrix of distinct `edges` on `n` nodes."""
    ends = edges.ravel(), edges[:, ::-1].ravel()
    return sparse.csr_array((np.ones(edges.size), ends), shape=(n, n))


def check_node_count(n: int) -> None:
    """Refuse a node count past the limit, before anything of that size is made."""
    if n > MAX_NODES:
        raise ValueError(f"{n:,} nodes are more than the limit of {MAX_NODES:,}")


def label_array(labels: Iterable[Hashable]) -> NDArray[Any]:
    """Return labels as int64 where they all fit, and as Python objects otherwise."""
    if isinstance(labels, range):
        check_node_count(len(labels))
        return np.arange(labels.start, labels.stop, labels.step, dtype=np.int64)
    if isinstance(labels, np.ndarray) and labels.dtype.kind == "i":
        return labels.astype(np.int64)
    items = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    if all((type(x) is int or isinstance(x, np.integer)) and abs(int(x)) < 2**63 for x in items):
        return np.array(items, dtype=np.int64)
    return np.fromiter(items, dtype=object, count=len(items))


def _distinct(labels: NDArray[Any]) -> bool:
    if labels.dtype == object:
        return len(set(labels)) == len(labels)
    return bool(np.diff(np.sort(labels)).all())


def matrix_edges(matrix: Any) -> tuple[NDArray[Any], bool, bool]:
    """Return the edges of a sparse adjacency matrix, and whether it is directed and weighted."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    check_node_count(matrix.shape[0])
    matrix = sparse.csr_array(matrix, copy=True)
    if np.isnan(matrix.data).any():
        raise ValueError("the adjacency matrix holds NaN, which is neither an edge nor none")
    present = matrix != 0
    directed = (present != present.T).nnz > 0
    pairs = np.column_stack((present if directed else sparse.triu(present)).nonzero())
    return pairs, directed, not np.isin(matrix.data, (0, 1)).all()


def number_integers(nodes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the position of each integer among the distinct ones, and those in rising order."""
    if nodes.size and nodes.min() >= 0 and nodes.max() < 4 * nodes.size:
        # A table with an entry for each id is several times faster than sorting.
        present = np.zeros(int(nodes.max()) + 1, dtype=bool)
        present[nodes] = True
        position = np.cumsum(present, dtype=np.int32) - 1
        return position[nodes], label_array(np.flatnonzero(present))
    labels, positions = np.unique(nodes, return_inverse=True)
    return positions.reshape(nodes.shape), label_array(labels)


def _is_integer_edges(graph: Any) -> TypeGuard[NDArray[Any]]:
    return type(graph) is np.ndarray and graph.dtype.kind in "iu" and graph.shape[1:] == (2,)


def _positions(pairs: NDArray[Any], labels: NDArray[Any]) -> NDArray[Any]:
    """Return `pairs`, having checked that they are positions in `labels`."""
    if pairs.dtype.kind not in "iu" or ((pairs < 0) | (pairs >= len(labels))).any():
        raise ValueError(f"with labels, edges must be integers from 0 to {len(labels) - 1}")
    return pairs


def _simplify(pairs: NDArray[Any]) -> tuple[NDArray[np.int32], int, int]:
    """Return the sorted distinct edges, and the numbers of loops and repeats left out."""
    u, v = pairs.T
    keys = np.minimum(u, v).astype(np.int64) << 32 | np.maximum(u, v).astype(np.int64)
    keys = np.sort(keys[u != v])
    distinct = keys[np.diff(keys, prepend=-1) != 0]
    edges = np.empty((len(distinct), 2), dtype=np.int32)
    edges[:, 0], edges[:, 1] = distinct >> 32, distinct & 0xFFFFFFFF
    return edges, len(pairs) - len(keys), len(keys) - len(distinct)
