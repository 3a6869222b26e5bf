"""What every reader returns: edges, labels, and an account of all that gave no edge."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .options import EDGE_LIST, TWO_MODE, Doubt, Options


@dataclass
class Draft:
    """A network as it was read, with loops and repeats, and what the checks need to know of it."""

    pairs: NDArray[Any]  # for each edge, two positions in `labels`
    labels: NDArray[Any]
    directed: bool = False
    weights: Any = None  # an array, in which 1 says nothing; or a list, in which None does
    # Where the labels come from: the cells of a "text", the values of "edges" in memory, a "graph"
    # object, or a file's own "list" of nodes, which is taken at its word.
    origin: str = "edges"
    source: str = ""  # what was read, in a few words
    weights_in: str = "their attributes"  # where a message says that the weights stand
    prefix: str = ""  # the name of the file, as it begins a message
    groups: Sequence[int] = ()  # the positions of the nodes that are boxes around others
    two_mode: bool = False  # whether the input says that the ends are two kinds of node
    titles: list[str] = field(default_factory=list)  # of the two columns, if it was a table
    place: Callable[[int], str] = lambda edge: f"edge {edge + 1}"  # where an edge was found
    skipped: Counter[str] = field(default_factory=Counter)  # the rows that gave no pair, by kind
    notes: list[str] = field(default_factory=list)  # what was assumed
    doubts: list[Doubt] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.pairs = np.asarray(self.pairs).reshape(-1, 2)
        if isinstance(self.weights, list):
            self.weighted = any(weight is not None for weight in self.weights)
            self.weights = np.fromiter(self.weights, object) if self.weighted else None
        else:
            self.weighted = self.weights is not None and bool((self.weights != 1).any())

    def degrees(self) -> NDArray[np.intp]:
        return np.bincount(self.pairs.ravel(), minlength=len(self.labels))

    def where(self, label: Any) -> str:
        """Return the place of the first edge of a node."""
        return self.place((self.pairs == self.labels.tolist().index(label)).any(axis=1).argmax())

    def take(self, which: NDArray[Any], others: str = "") -> None:
        """Keep the edges that an index or a mask picks, and count the `others` as skipped."""
        edges, place = np.arange(len(self.pairs))[which], self.place
        if others:
            self.skipped[others] += len(self.pairs) - len(edges)
        self.pairs = self.pairs[edges]
        self.weights = None if self.weights is None else self.weights[edges]
        self.place = lambda edge: place(edges[edge])

    def fold(self, options: Options) -> bool:
        """If every edge is listed at both its ends, which is no repeat, keep it once.

        Weights that are asked for may differ between the two, so that is left to their check.
        """
        u, v = self.pairs.astype(np.int64).T
        mirrored = np.array_equal(np.sort(u << 32 | v), np.sort(v << 32 | u))
        if mirrored and not options.weight_name:
            self.take(u <= v)
        return mirrored

    def rename(self, labels: list[Any]) -> None:
        """Give the nodes new labels. Those with the same label become one node."""
        positions, self.labels = number(label_array(labels))
        self.pairs = positions[self.pairs]


class Collector:
    """Gathers nodes and edges one by one, and numbers the nodes as they first appear."""

    def __init__(self) -> None:
        self.position: dict[Hashable, int] = {}
        self.names: dict[Hashable, Any] = {}  # of the nodes that are declared
        self.ends = array("i")
        self.weights: list[Any] = []
        self.groups: set[Hashable] = set()
        self.directed = False

    def node(self, node: Hashable, name: Any = None) -> None:
        self.position.setdefault(node, len(self.position))
        self.names[node] = name

    def edge(self, one: Hashable, other: Hashable, weight: Any = None) -> None:
        self.ends.append(self.position.setdefault(one, len(self.position)))
        self.ends.append(self.position.setdefault(other, len(self.position)))
        self.weights.append(weight)

    def draft(self, as_given: bool = False) -> Draft:
        """Return the network, with names or ids for labels, or with the ids just as given."""
        ids = list(self.position)
        labels = label_array(ids) if as_given else names_or_ids([*map(self.names.get, ids)], ids)
        draft = Draft(np.array(self.ends), labels, self.directed, self.weights)
        draft.origin = "list" if len(self.names) == len(ids) else "edges"
        draft.groups = [i for i, node in enumerate(ids) if node in self.groups]
        if self.names and (unknown := [node for node in ids if node not in self.names]):
            cause = f"it does not declare {len(unknown)} of the nodes that its edges join, such as"
            draft.doubts.append(Doubt(f"{cause} {unknown[0]!r:.60}"))
        return draft


def from_neighbours(lists: Iterable[tuple[Any, Iterable[Any]]], options: Options) -> Draft:
    """Return the network in which each node is joined to those listed with it."""
    graph = Collector()
    try:
        for node, neighbours in lists:
            graph.position.setdefault(node, len(graph.position))
            ties = neighbours if isinstance(neighbours, Mapping) else {}
            for neighbour in neighbours:
                graph.edge(node, neighbour, options.weight_in(ties.get(neighbour)))
    except TypeError as error:
        raise ValueError(f"a list of neighbours holds what cannot be a node ({error})") from None
    draft = graph.draft(as_given=True)
    draft.source = "lists of neighbours"
    draft.fold(options)
    return draft


def from_matrix(matrix: Any, down: Any, across: Any, options: Options) -> Draft:
    """Return the network of a matrix with these labels. Its diagonal, or one half, may be NaN."""
    entries = sparse.coo_array(matrix)
    gaps = np.isnan(entries.data)
    tied = (entries.data != 0) & ~gaps
    side = np.sign(entries.row - entries.col)
    mirrored = gaps.any() and set(-side[gaps]) | {0} == set(side[tied]) | {0} != {-1, 0, 1}
    if side[gaps].any() and not mirrored and options.missing != "drop":
        cause = f"row {entries.row[gaps & (side != 0)][0] + 1} of the matrix has NaN or NA"
        raise Doubt(f"{cause}, which is no number", {"if it means no edge": {"missing": "drop"}})
    if len(down) != len(across) and not options.two_mode:
        cause = f"an adjacency matrix must be square, not {len(down)} by {len(across)}"
        raise Doubt(cause, TWO_MODE | ({} if isinstance(down, range) else EDGE_LIST))
    pairs = np.column_stack([entries.row, entries.col])[tied]
    draft = Draft(pairs, label_array(down), False, entries.data[tied], "list", "a matrix")
    draft.place = lambda edge: f"row {pairs[edge, 0] + 1} of the matrix"
    if options.two_mode:
        draft.pairs = pairs + np.array([0, len(down)])
        draft.labels = label_array([f"left {x}" for x in down] + [f"right {x}" for x in across])
    else:
        draft.directed = not draft.fold(options)
    return draft


def label_array(labels: Iterable[Hashable]) -> NDArray[Any]:
    """Return labels as int64 where they all fit, and as Python objects otherwise."""
    if isinstance(labels, range):
        return np.arange(labels.start, labels.stop, labels.step, dtype=np.int64)
    if isinstance(labels, np.ndarray) and labels.dtype.kind == "i":
        return labels.astype(np.int64)
    items = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    if all((type(x) is int or isinstance(x, np.integer)) and abs(int(x)) < 2**63 for x in items):
        return np.array(items, dtype=np.int64)
    return np.fromiter(items, dtype=object, count=len(items))


def number(nodes: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return positions and labels: integers in rising order, others in order of appearance."""
    if nodes.dtype.kind not in "iu":
        seen: dict[Hashable, int] = {}
        try:
            found = [seen.setdefault(node, len(seen)) for node in nodes.ravel().tolist()]
        except TypeError as error:
            raise ValueError(f"a node cannot be a list, a set or a dictionary ({error})") from None
        return np.array(found, dtype=np.int32).reshape(nodes.shape), label_array(seen)
    if nodes.size and nodes.min() >= 0 and nodes.max() < 4 * nodes.size:
        # A table with an entry for each id is several times faster than sorting.
        present = np.zeros(int(nodes.max()) + 1, dtype=bool)
        present[nodes] = True
        return (np.cumsum(present, dtype=np.int32) - 1)[nodes], label_array(np.flatnonzero(present))
    labels, positions = np.unique(nodes, return_inverse=True)
    return positions.reshape(nodes.shape), label_array(labels)


def names_or_ids(names: Sequence[Any], ids: Sequence[Any]) -> NDArray[Any]:
    """Return the names if each node has its own, or else the ids; as integers if all spell one."""
    distinct = {str(name) for name in names if isinstance(name, str | int)}
    labels = names if len(distinct) == len(ids) else ids
    spells_integer = re.compile(r"0|-?[1-9][0-9]{0,99}").fullmatch
    if not isinstance(labels, range) and all(spells_integer(str(label)) for label in labels):
        integers = [int(label) for label in labels]
        labels = integers if len(set(integers)) == len(labels) else labels  # as with 1 and "1"
    return label_array(labels)
