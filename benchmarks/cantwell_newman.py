"""Message passing on overlapping neighbourhoods: Cantwell and Newman, PNAS 116, 23398 (2019).

The neighbourhood N_i of order r holds the edges at node i, and those on paths of at most r edges
between its neighbours. So it holds the loops through i of up to r + 2 edges. Then

    H_i     = z·E[ Π H_{i←j} over the nodes j that i reaches inside N_i ],
    H_{i←j} = z·E[ Π H_{j←k} over the nodes k that j reaches inside N_j, without the edges of N_i ].

H_i generates the sizes of i's finite cluster, so at z = 1 the giant cluster is the mean of 1 − H_i.
That is exact if the neighbourhoods hold every loop. Each mean is taken over Newman–Ziff sweeps.
"""

from typing import Any

import numpy as np
from numba import njit
from scipy.stats import binom

import tripercolation as tp

SWEEPS = 8  # for each message
TOLERANCE = 1e-6


def neighbourhoods(net: tp.Network, r: int) -> list[Any]:
    """Return the numbers of the edges of N_i, for each node i."""
    tails, heads = np.vstack([net.edges, net.edges[:, ::-1]]).T
    order = np.argsort(tails, kind="stable")
    first = np.cumsum([0, *net.degrees])
    arrows = first, heads[order], order % max(net.m, 1)
    return [_neighbourhood(i, r, *arrows) for i in range(net.n)]


class Neighbourhoods:
    """The sampled equations of one network. The pair (i, j) is H_{i←j}, and (i, i) is H_i."""

    def __init__(self, net: tp.Network, r: int, sweeps: int = SWEEPS, seed: int = 0) -> None:
        rng = np.random.default_rng(seed)
        edges = neighbourhoods(net, r)
        nodes = [np.union1d(net.edges[edges[i]], [i]) for i in range(net.n)]
        first = np.cumsum([0, *map(len, nodes)])  # the pairs (i, ·) are numbered from first[i]
        self.own = [first[i] + np.searchsorted(nodes[i], i) for i in range(net.n)]

        inputs, steps, lengths = [], [], []
        for i in range(net.n):
            taken = np.zeros(net.m, dtype=bool)
            taken[edges[i]] = True
            for j in nodes[i]:
                kept = edges[j] if j == i else edges[j][~taken[edges[j]]]
                places = np.searchsorted(nodes[j], net.edges[kept])
                root = self.own[j] - first[j]
                orders = rng.random((sweeps, len(kept))).argsort(axis=1)
                reached, step = _sweep(places, len(nodes[j]), root, orders)
                inputs.append((first[j] + reached).astype(np.int32).ravel())
                steps.append(step.ravel())
                lengths.append(len(kept))

        # A table for each p will list P(at least `step` of `length` edges are open).
        distinct, which = np.unique(lengths, return_inverse=True)
        self.table_lengths = np.repeat(distinct, distinct + 1)
        self.table_steps = np.concatenate([np.arange(length + 1) for length in distinct])
        self.table_start = (np.cumsum(distinct + 1) - distinct - 1)[which]
        self.start = np.cumsum([0, *map(len, inputs)])
        self.inputs = np.concatenate(inputs)
        self.steps = np.concatenate(steps)
        self.sweeps = sweeps

    def generating(self, values: Any, z: float = 1.0) -> Any:
        """Return H_i(z) at [p, i], for rising values of p."""
        h = np.zeros(len(self.start) - 1)  # each solution lies below the one for a smaller p
        found = []
        for p in values[::-1]:
            chances = binom.sf(self.table_steps - 1, self.table_lengths, p)
            tables = self.start, self.inputs, self.steps, self.table_start, chances
            while _update(h, z, self.sweeps, *tables) > TOLERANCE:
                pass
            found.append(h[self.own])
        return np.array(found[::-1])

    def giant(self, values: Any) -> Any:
        """Return the share of nodes in the giant cluster, for rising values of p."""
        return 1 - self.generating(values).mean(axis=1)


@njit(cache=True)
def _neighbourhood(i: int, r: int, first: Any, heads: Any, numbers: Any) -> Any:
    """Follow every path from i that can still return to it within r + 2 edges."""
    far = r + 2
    distance = np.full(len(first) - 1, far)
    distance[i] = 0
    queue = [i]
    for node in queue:
        for head in heads[first[node] : first[node + 1]]:
            if distance[head] == far and distance[node] < far // 2:
                distance[head] = distance[node] + 1
                queue.append(head)

    found = np.zeros(len(numbers), np.bool_)
    for number in numbers[first[i] : first[i + 1]]:
        found[number] = True
    path, arrows = [i], [first[i]]  # arrows[k] is the next one to try from path[k]
    while path:
        arrow = arrows[-1]
        if arrow == first[path[-1] + 1]:
            path.pop()
            arrows.pop()
            continue
        arrows[-1] += 1
        head = heads[arrow]
        if len(path) + distance[head] > far or head in path:
            continue
        if distance[head] == 1 and len(path) > 1:  # a second neighbour of i closes the loop
            for following in arrows:
                found[numbers[following - 1]] = True
        else:
            path.append(head)
            arrows.append(first[head])
    return np.flatnonzero(found)


@njit(cache=True)
def _sweep(edges: Any, size: int, root: int, orders: Any) -> tuple[Any, Any]:
    """Open the edges in each order. List the nodes as they join the root, and the steps."""
    reached = np.empty((len(orders), size), np.int32)
    steps = np.empty((len(orders), size), np.int32)
    count = 0
    for sweep, order in enumerate(orders):
        cluster = np.arange(size)
        count = 0
        for step, edge in enumerate(order):
            keeper, joiner = cluster[edges[edge, 0]], cluster[edges[edge, 1]]
            if keeper == joiner:
                continue
            if joiner == root:
                keeper, joiner = joiner, keeper
            for node in range(size):
                if cluster[node] == joiner:
                    cluster[node] = keeper
                    if keeper == root:
                        reached[sweep, count] = node
                        steps[sweep, count] = step + 1
                        count += 1
    return reached[:, :count].copy(), steps[:, :count].copy()


@njit(cache=True)
def _update(
    h: Any,
    z: float,
    sweeps: int,
    start: Any,
    inputs: Any,
    steps: Any,
    table_start: Any,
    chances: Any,
) -> float:
    """Update every H in turn, and return the largest change.

    Each node that joins multiplies the product by its H, with the chance that its step is reached.
    """
    largest = 0.0
    for pair in range(len(h)):
        count = (start[pair + 1] - start[pair]) // sweeps
        lost = 0.0
        for sweep in range(sweeps):
            product = 1.0
            first = start[pair] + sweep * count
            for at in range(first, first + count):
                lost += chances[table_start[pair] + steps[at]] * product * (1 - h[inputs[at]])
                product *= h[inputs[at]]
        new = z * (1 - lost / sweeps)
        largest = max(largest, abs(new - h[pair]))
        h[pair] = new
    return largest
