"""Dismantling: few nodes whose removal leaves only small components.

Let ε be the leading eigenvector of C at the threshold, x_i = Σ_a ε[a→i] and y[i→a] = x_i − ε[a→i].
To first order, removing node i lowers λ_C in proportion to

    Σ_{a ∋ i} y[i→a]·ε[a→i]  +  2(q − p)·Σ_{triangles a = (i, j, k)} y[j→a]·y[k→a].

The first sum counts the walks through i; the second, the triangles that become single edges.
Little changes between removals, so power iteration follows ε at a small part of the cost of a
new `critical_point`. It uses no BLAS, whose last digits would change the choice of nodes.

Here a motif is a row of three nodes. A single edge has n, which is no node, in the last place.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._support.checks import Floats, Indices, Mask, Seed, generator, probability, whole_number
from .._support.compiling import inlined, kernel, unboxed, unsigned
from ..decomposition import clique_members, decompose
from ..decomposition.factor_graph import peel
from ..network import Graph, Network
from ..simulation.union_find import find, merge

METHODS = ("C", "B", "degree", "corehd")
FIRST_SWEEPS = 1000  # of power iteration, before the first removal
SWEEPS = 10  # before each later one
FLOOR = 0.1  # the share of a flat vector added to ε, so that a mode elsewhere can take over
SINGLY = 5000  # with up to this many nodes in play, they are removed one by one
BATCH = 0.002  # with more, this share of them goes at each step
SHAKE = 0.1  # the share of the nodes that the early rounds of reinsertion take out afresh
SLACK = 0.003  # the next round starts from a result that is worse by no more than this share


class Neighbours(NamedTuple):
    """The neighbours of node i are `nodes[start[i] : start[i + 1]]`."""

    start: Indices
    nodes: Indices


def dismantle(
    graph: Graph,
    target: float = 0.01,
    seed: Seed = 0,
    *,
    method: Literal["C", "B", "degree", "corehd"] = "C",
    rounds: int = 500,
) -> list[Hashable]:
    """Return nodes, in order of removal, that leave no component above `target`·n nodes.

    Nodes of highest score go until the large components have no cycle (for "C", no cycle of
    motifs). The large trees are then broken, and nodes are put back greedily wherever they fit.
    Each further round takes out some random nodes and reinserts again. The smallest set found
    is listed in the reverse of the order in which greedy reinsertion would restore it.
    This goes beyond the paper (:ref:`ch-dismantling`).

    Parameters
    ----------
    graph
        A `Network`, or anything that it takes.
    target
        A share of the nodes. With 1/n no edge is left; with less, no node.
    seed
        An int or a NumPy generator.
    method
        The score: the first-order effect on the leading eigenvalue of "C" or of "B", the
        current "degree", or the degree in the 2-core ("corehd").
    rounds
        The rounds of reinsertion. With 0 the list is the score's own, then the tree breaking.

    Raises
    ------
    ValueError
        If `target` is outside [0, 1], `method` is unknown, `rounds` is no whole number, or the
        network has weights.

    Examples
    --------
    >>> dismantle([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "e")], target=0.4)
    ['c']
    """
    network, rng = Network(graph), generator(seed)
    network.require_unweighted("dismantle")
    limit = int(probability(target, "target") * network.n * (1 + 1e-12))  # as 0.29 * 100 < 29
    rounds = whole_number(rounds, "rounds", least=0)
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(map(repr, METHODS))}, not {method!r}")
    adjacency = network.adjacency()
    neighbours = Neighbours(unboxed(adjacency.indptr), unboxed(adjacency.indices))
    put_back = partial(_put_back, network.edges, neighbours)

    scored = _remove_by_score(network, neighbours, limit, method, rng)
    best = np.zeros(network.n, bool)  # the nodes that stay
    put_back(best, _leaves_first(adjacency, scored), limit, greedy=False)

    current = best
    out_of_best = out_of_current = int(np.count_nonzero(~best))
    chance = SHAKE * network.degrees * network.n / max(2 * network.m, 1)
    for done in range(rounds):
        strength = 1 - done / rounds if done else 0  # the first round only puts nodes back
        trial = current & (rng.random(network.n) >= chance * strength)
        candidates = rng.permutation(np.flatnonzero(~trial))
        out = len(candidates) - len(put_back(trial, candidates, limit, greedy=True))
        if out <= out_of_current * (1 + SLACK):
            current, out_of_current = trial, out
        if out <= out_of_best:
            best, out_of_best = trial, out

    first = scored[:0] if rounds else scored
    rest = np.setdiff1d(np.flatnonzero(~best), first)
    rest = put_back(best, rest, network.n, greedy=True)[::-1]
    return network.labels[np.concatenate((first, rest))].tolist()


def _remove_by_score(
    network: Network, neighbours: Neighbours, limit: int, method: str, rng: np.random.Generator
) -> NDArray[np.intp]:
    """Remove the nodes of highest score until no component above the limit has a cycle."""
    n = network.n
    d = decompose(network, "triangles" if method == "C" else [], rng)
    core = np.vstack((np.insert(clique_members(d, 2), 2, n, axis=1), clique_members(d, 3)))
    eps = np.zeros(core.shape)
    p = 1.0
    tie_break = rng.random(n)
    gone = np.zeros(n + 1, bool)  # removed, or in a component that is small enough
    degrees = network.degrees  # among the nodes that have not been removed
    suspects = np.arange(n, dtype=np.int32)  # the nodes whose components may have become small
    removed: list[int] = []
    while True:
        _retire_small_components(neighbours, suspects, limit, gone)
        core, eps = _shrink_core(core, eps, gone)
        if not len(core):
            return np.array(removed, np.intp)
        if method == "degree":
            score = np.where(gone[:n], 0.0, degrees)
        elif method == "corehd":
            score = np.bincount(core.ravel(), minlength=n)[:n].astype(float)
        else:
            p = _follow_eigenvector(core, eps, n, p, SWEEPS if removed else FIRST_SWEEPS)
            score = _effects(core, eps, n, p)
        chosen = _highest(score, tie_break)
        removed += chosen
        gone[chosen] = True
        start, nodes = neighbours
        suspects = np.concatenate([nodes[start[i] : start[i + 1]] for i in chosen], dtype=np.int32)
        np.subtract.at(degrees, suspects, 1)


def _highest(score: Floats, tie_break: Floats) -> list[int]:
    """Return the node of highest score, or a batch of them. Equal scores are left to chance."""
    rank = np.rint(score * (-1e9 / score.max())) + tie_break
    in_play = np.count_nonzero(score)
    if in_play <= SINGLY:
        return [int(rank.argmin())]
    count = int(BATCH * in_play)
    return sorted(rank.argpartition(count)[:count].tolist(), key=rank.item)


@kernel
def _retire_small_components(
    neighbours: Neighbours, suspects: Indices, limit: int, gone: Mask
) -> None:
    """Mark as gone each component of at most `limit` nodes that holds one of the `suspects`.

    A search from a suspect stops once it has passed the limit, or meets an earlier one that did.
    """
    seen_from = unboxed(np.full(len(gone), -1, np.int32))
    queue = unboxed(np.empty(len(gone), np.int32))
    for suspect in unboxed(suspects):
        if gone[suspect] or seen_from[suspect] >= 0:
            continue
        seen_from[suspect] = queue[0] = suspect
        head = 0
        size = 1
        is_large = size > limit
        while head < size and not is_large:
            for link in _links(neighbours, queue[head]):
                other = neighbours.nodes[link]
                if gone[other] or seen_from[other] == suspect:
                    continue
                is_large = is_large or seen_from[other] >= 0 or size >= limit
                seen_from[other] = suspect
                queue[size] = other
                size += 1
            head += 1
        if not is_large:
            for node in queue[:size]:
                gone[node] = True


@inlined
def _links(neighbours: Neighbours, node: int) -> range:
    return range(unsigned(neighbours.start[node]), unsigned(neighbours.start[node + 1]))


@kernel
def _shrink_core(core: Indices, eps: Floats, gone: Mask) -> tuple[Indices, Floats]:
    """Take the nodes that are gone out of their motifs, and keep the rows still in the 2-core."""
    n = len(gone) - 1
    node = np.empty(core.size, np.int32)  # the motifs as `peel` takes them
    start = np.zeros(len(core) + 1, np.int32)
    for a in range(len(core)):
        for place in range(2, -1, -1):
            if gone[unsigned(core[a, place])]:  # the last corner moves into its place
                core[a, place], eps[a, place] = core[a, 2], eps[a, 2]
                core[a, 2], eps[a, 2] = n, 0
        is_left = max(core[a, 0], core[a, 1]) < n
        start[a + 1] = start[a] + (2 + (core[a, 2] < n)) * is_left
        for place in range(3):
            node[unsigned(start[a] + place)] = core[a, place]
    kept = 0
    for a, stays in enumerate(peel(node, start, n)):
        for place in range(3):
            core[kept, place], eps[kept, place] = core[a, place], eps[a, place]
        kept += stays
    return core[:kept], eps[:kept]


@inlined
def _corners(core: Indices, a: int) -> tuple[int, int, int]:
    return unsigned(core[a, 0]), unsigned(core[a, 1]), unsigned(core[a, 2])


@inlined
def _add_by_node(core: Indices, eps: Floats, x: Floats) -> None:
    for a in range(len(core)):
        for place in range(3):
            x[unsigned(core[a, place])] += eps[a, place]


@kernel
def _follow_eigenvector(core: Indices, eps: Floats, n: int, p: float, sweeps: int) -> float:
    """Move ε, in place, and p towards the critical point, and return p.

    The power iteration is with C + I/4, since C alone can be periodic.
    """
    core, eps = unboxed(core), unboxed(eps)
    total = 0.0
    for a in range(len(core)):
        for place in range(2 + (core[a, 2] < n)):
            eps[a, place] += FLOOR / len(core)
            total += eps[a, place]
    x = unboxed(np.zeros(n + 1))
    _add_by_node(core, eps, x)
    for _ in range(sweeps):
        q = p + p * p * (1 - p)
        scale = 1 / total
        total = 0.0
        next_x = unboxed(np.zeros(n + 1))
        for a in range(len(core)):
            i, j, k = _corners(core, a)
            to_i, to_j, to_k = eps[a, 0], eps[a, 1], eps[a, 2]
            from_i = x[i] - to_i
            from_j = x[j] - to_j
            if k == unsigned(n):
                to_i = scale * (to_i / 4 + p * from_j)
                to_j = scale * (to_j / 4 + p * from_i)
            else:
                from_k = x[k] - to_k
                to_i = scale * (to_i / 4 + q * (from_j + from_k))
                to_j = scale * (to_j / 4 + q * (from_i + from_k))
                to_k = scale * (to_k / 4 + q * (from_i + from_j))
                eps[a, 2] = to_k
                next_x[k] += to_k
            eps[a, 0], eps[a, 1] = to_i, to_j
            next_x[i] += to_i
            next_x[j] += to_j
            total += to_i + to_j + to_k
        x = next_x
        p = min(1.0, p * 1.25 / total)  # the total tends to λ_C + 1/4
    return p


@kernel
def _effects(core: Indices, eps: Floats, n: int, p: float) -> Floats:
    """Return the effect of removing each node, by the formula at the top of this file."""
    x = np.zeros(n + 1)
    _add_by_node(core, eps, x)
    score = np.zeros(n + 1)
    detour = 2 * p * p * (1 - p)  # 2(q − p)
    for a in range(len(core)):
        i, j, k = _corners(core, a)
        from_i = x[i] - eps[a, 0]
        from_j = x[j] - eps[a, 1]
        from_k = x[k] - eps[a, 2]
        score[i] += from_i * eps[a, 0] + detour * from_j * from_k
        score[j] += from_j * eps[a, 1] + detour * from_i * from_k
        score[k] += from_k * eps[a, 2] + detour * from_i * from_j
    return score[:n]


def _leaves_first(adjacency: sparse.csr_array, removed: NDArray[np.intp]) -> NDArray[np.intp]:
    """List the other nodes by falling distance from a root in each component.

    Putting them back in this order, where they fit, breaks a tree with the fewest removals.
    """
    from scipy.sparse.csgraph import connected_components, dijkstra

    nodes = np.setdiff1d(np.arange(adjacency.shape[0]), removed)
    if not len(nodes):
        return nodes
    forest = adjacency[nodes][:, nodes]
    roots = np.unique(connected_components(forest)[1], return_index=True)[1]
    return nodes[np.argsort(-dijkstra(forest, indices=roots, min_only=True), kind="stable")]


@kernel
def _put_back(
    edges: Indices,
    neighbours: Neighbours,
    present: Mask,
    nodes: NDArray[np.intp],
    limit: int,
    greedy: bool,
) -> NDArray[np.intp]:
    """Make `present` each of `nodes` that fits within the limit, and return those in order.

    If `greedy`, the cheapest go first: each pass takes the nodes that cost no more than a price,
    which then rises by a tenth. The cost of a node is Σ size^¼ over the components that it joins.
    """
    edges, present = unboxed(edges), unboxed(present)
    parent = unboxed(np.full(len(present), -1, np.int32))  # the union–find forest
    for edge in range(len(edges)):
        if present[edges[edge, 0]] & present[edges[edge, 1]]:
            merge(parent, edges[edge, 0], edges[edge, 1])
    counted = unboxed(np.zeros(len(present), np.int64))  # the last visit that counted each root
    waiting = nodes.copy()
    last_cost = np.zeros(len(nodes))  # of each waiting node; until the price is there, it waits on
    restored = np.empty_like(nodes)
    price = 1.0 if greedy else np.inf
    count = visit = 0
    while len(waiting):
        left = 0
        for at in range(len(waiting)):
            node = waiting[at]
            cost = last_cost[at]
            if cost <= price:
                visit += 1
                size = 1
                cost = 0.0
                for link in _links(neighbours, node):
                    other = neighbours.nodes[link]
                    root = find(parent, other)
                    if present[root] and counted[root] != visit:
                        counted[root] = visit
                        size += -parent[root]
                        cost += np.sqrt(np.sqrt(-parent[root]))
                if size > limit:  # it will never fit, for components only grow
                    continue
                if cost <= price:
                    present[node] = True
                    restored[count] = node
                    count += 1
                    for link in _links(neighbours, node):
                        other = neighbours.nodes[link]
                        if present[other]:
                            merge(parent, node, other)
                    continue
            waiting[left] = node
            last_cost[left] = cost
            left += 1
        waiting = waiting[:left]
        price *= 1.1
    return restored[:count]
