"""One sweep of message passing, for motifs of any shape.

A *slot* is one place in one motif. Slot (a, j) holds u = 1 − z·X_j, where X_j is the product of
the messages into j from its other motifs. With z = 1 that is the probability that j reaches the
giant cluster without a. Working with u, and with ε = 1 − η, keeps the digits near the threshold.

For a small motif a, by inclusion and exclusion,

    ε^{a→i} = Σ_T (−1)^{|T|+1} · P(i reaches all of T inside a) · Π_{j in T} u_j

over the non-empty sets T of a's other nodes: p·u_j for an edge, and for a triangle
q·(u_j + u_k) − (3p² − 2p³)·u_j·u_k.

The messages of large motifs are found before each sweep, and appended to u. To the sweep, each
then looks like the far end of an edge that is always open.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._support.array_forms import LevelSweep
from .._support.checks import Floats, Indices, Kind
from .._support.compiling import COMPILED, arithmetic_kernel, unboxed, unsigned
from .._support.grouping import group_by
from ..decomposition import Decomposition, Family
from ..decomposition.factor_graph import FactorGraph, factor_graph, slot_nodes
from ..decomposition.motifs import MAX_EXACT, Motif
from .large_motifs import Cliques, Region


class Weights(NamedTuple):
    """All that depends on p."""

    table: Floats  # at [row, T]: the factor of Π u_j in the formula above
    large: list[Floats]  # for each of `Messages.large`


class Messages:
    """The wiring of one decomposition's messages.

    Slots are stored node by node: those of the i-th of `nodes` are `start[i] : start[i + 1]`.
    `links[slot]` holds the slot's row in the table, and then where in u its inputs are. Row 0
    is the open edge of the large motifs. Each place in each small shape has a further row.
    """

    def __init__(self, d: Decomposition, kind: Kind) -> None:
        graph = factor_graph(d, kind, least_cycles=0, refuse="belief propagation")
        node = slot_nodes(graph.families)
        self.kind = kind
        self.n = d.network.n
        self.size = len(node)
        self.sampled = any(motif.is_region for motif, _ in graph.families)

        order = _visiting_order(graph, node)
        self.nodes = graph.nodes[order]
        turn = np.argsort(order).astype(np.int32)  # when each node is visited
        self.start, slots = group_by(turn[node], len(order))
        level_sizes = np.bincount(graph.depth)
        self.width = int(level_sizes.max(initial=0))
        self.degree = int(np.diff(self.start).max(initial=0))
        stored_at = np.empty(self.size, np.int32)
        stored_at[slots] = np.arange(self.size)
        self._link(graph.families, stored_at)
        self.levels = None if COMPILED else LevelSweep(self.start, self.links, level_sizes)

    def _link(self, families: list[Family], stored_at: Indices) -> None:
        """Fill in `links`, given where each slot of the families is stored."""
        self.slots: list[Indices] = []  # for each family, at [motif, place]
        self.small = [motif for motif, _ in families if _is_small(motif)]
        self.large: list[Region | Cliques] = []
        sizes = [motif.size for motif in self.small]
        # The number of inputs that each row of the table has.
        self.inputs = np.array([1, *(size - 1 for size in sizes for _ in range(size))], np.int32)
        self.links = np.zeros((self.size, max([3, *sizes])), np.uint32)
        row = 1
        appended_at = self.size
        for motif, members in families:
            slots = stored_at[: members.size].reshape(members.shape)
            stored_at = stored_at[members.size :]
            self.slots.append(slots)
            if not _is_small(motif):
                sender = Region if motif.is_region else Cliques
                self.large.append(sender(motif, slots, self.kind))
                self.links[slots.ravel(), 1] = appended_at + np.arange(slots.size)
                appended_at += slots.size
                continue
            for place in range(motif.size):
                self.links[slots[:, place], 0] = row + place
                self.links[slots[:, place], 1 : motif.size] = np.delete(slots, place, axis=1)
            row += motif.size

    def weights(self, p: float) -> Weights:
        """Return the coefficients of all messages at one p."""
        sets = range(2 ** (self.links.shape[1] - 1))  # each T is written as a bit mask
        table = np.zeros((len(self.inputs) + 1, len(sets)))  # the last row stays zero
        table[0, 1] = 1
        row = 1
        for motif in self.small:
            reach = motif.reach(p, self.kind)
            table[row : row + motif.size, : reach.shape[1]] = reach
            row += motif.size
        table *= [(-1) ** (mask.bit_count() + 1) if mask else 0 for mask in sets]
        return Weights(table, [motifs.weights(p) for motifs in self.large])

    def sweep(self, weights: Weights, u: Any, z: complex = 1.0) -> Any:
        """Return `u` after updating every node, first from the last and then back."""
        u = self._with_large_messages(weights, u)
        for backwards in True, False:
            self._visit(weights.table, u, z, backwards, total=u[:0])
        return u[: self.size]

    def marginals(self, weights: Weights, u: Any, z: complex = 1.0) -> Any:
        """Return 1 − z·Π η for every node of the network, given a fixed point `u`."""
        total = np.empty(len(self.nodes), u.dtype)
        self._visit(weights.table, self._with_large_messages(weights, u), z, False, total)
        values = np.full(self.n, 1 - z, dtype=u.dtype)  # isolated nodes keep this
        values[self.nodes] = total
        return values

    def incoming(self, weights: Weights, u: Floats) -> Floats:
        """Return the message ε into every slot: the formula above, with no sweep."""
        links = self.links.T.view(np.int32)
        return _evaluate(weights.table, self._with_large_messages(weights, u), links)

    def variance(self, weights: Weights, u: Floats, factors: Floats) -> float:
        """Return the sampling variance of Σ factor·ε over the slots. Regions are independent."""
        pairs = zip(self.large, weights.large, strict=True)
        return sum(a.variance(own, u, factors) for a, own in pairs if isinstance(a, Region))

    def _with_large_messages(self, weights: Weights, u: Any) -> Any:
        pairs = zip(self.large, weights.large, strict=True)
        spare = [0.0]  # for `LevelSweep` to write to
        return np.concatenate([u, *(motifs.messages(own, u) for motifs, own in pairs), spare])

    def _visit(self, table: Floats, u: Any, z: complex, backwards: bool, total: Any) -> None:
        # Given None, Numba compiles the loop without its branch for motifs beyond triangles.
        inputs = unboxed(self.inputs) if self.links.shape[1] > 3 else None
        alone = u.dtype.type(1 - z).item()
        arrays = [u, np.empty(self.degree, u.dtype), np.ones(table.shape[1], u.dtype)]
        if np.isrealobj(u):  # complex numbers cannot be unboxed
            arrays = [unboxed(array) for array in arrays]

        def loop(first: int, end: int) -> None:
            wiring = map(unboxed, (table, self.start[first : end + 1], self.links))
            _visit(*arrays, alone, *wiring, inputs, backwards, total[first:end])

        if self.levels:
            self.levels.visit(loop, partial(_evaluate, table, u), u, alone, backwards, total)
        else:
            loop(0, len(self.nodes))


def _is_small(motif: Motif) -> bool:
    return motif.size <= MAX_EXACT if motif.is_clique else not motif.is_region


def _evaluate(table: Floats, u: Any, links: Any) -> Any:
    """Return the messages ε that have the rows `links[0]` and the inputs `links[1:]`."""
    terms = table.T[: 2 ** (len(links) - 1)].take(links[0], axis=1)
    for inputs in links[:0:-1]:  # Horner's rule: the later half of the sets T have this input
        half = len(terms) // 2
        terms = terms[:half] + terms[half:] * u.take(inputs)
    return terms[0]


def _visiting_order(graph: FactorGraph, node: Indices) -> Any:
    """Order the nodes level by level, so that one sweep solves a tree.

    Within a level, nodes with equal numbers of single edges and of other motifs come together.
    The processor can then predict the loops over them.
    """
    singles = sum(members.size for motif, members in graph.families if motif.size == 2)
    edges = np.bincount(node[:singles], minlength=len(graph.nodes))
    others = np.bincount(node[singles:], minlength=len(graph.nodes))
    return np.lexsort((edges, others, graph.depth))


@arithmetic_kernel
def _visit(
    u: Any,
    incoming: Any,
    products: Any,
    alone: Any,
    table: Floats,
    start: Indices,
    links: Any,
    inputs: Indices | None,
    backwards: bool,
    total: Any,
) -> None:
    """Update the slots of each node in turn. Put each 1 − z·Π η into `total`, if it has room.

    `alone` is 1 − z, the value of a node with no message. Two values x and y combine into
    x + y·(1 − x), which is the product of 1 − x and 1 − y, taken from 1. `incoming` is room for
    the messages into one node, and `products` for Π u_j over each set T.
    """
    n = len(start) - 1
    one = unsigned(1)
    for visit in range(n):
        i = unsigned(n - 1 - visit if backwards else visit)
        first = unsigned(start[i])
        count = unsigned(start[i + one] - start[i])
        # Leave each message out by combining those before it with those after it: dividing
        # the full product by it would fail when it is zero, or when a hub underflows.
        before = alone
        for k in range(count):
            slot = first + unsigned(k)
            row = links[slot, 0]
            x = u[links[slot, 1]]
            y = u[links[slot, 2]]  # an edge gives this no weight
            message = table[row, 1] * x + table[row, 2] * y + table[row, 3] * x * y
            if inputs is not None:
                # Each further input doubles the number of sets.
                products[1] = x
                products[2] = y
                products[3] = x * y
                for bit in range(2, inputs[row]):
                    for mask in range(1 << bit, 2 << bit):
                        products[mask] = products[mask - (1 << bit)] * u[links[slot, 1 + bit]]
                        message += table[row, mask] * products[mask]
            incoming[k] = message
            u[slot] = before
            before += message * (1 - before)
        if len(total):
            total[i] = before
        after = 0 * alone  # a zero of the right type
        while count:
            count -= one
            u[first + count] += after * (1 - u[first + count])
            after += incoming[count] * (1 - after)
