"""The loops that walks close, and the node sets that hold the most of them.

A walk that meets itself is counted by the theory as a new way to spread, though it reaches
nothing new. Walks that follow the null vector of H find these loops as often as they matter.

Edge e has two *arcs*: 2e leaves `edges[e, 0]` and 2e + 1 leaves `edges[e, 1]`. So `arc ^ 1` is
the way back.
"""

import numpy as np
from scipy import sparse

from .._support.checks import Floats, Indices, Mask
from .._support.compiling import kernel, unboxed
from .._support.grouping import group_by


def sample_loops(
    edges: Indices, x: Floats, free: Mask, longest: int, walks: int, rng: np.random.Generator
) -> sparse.csr_array:
    """Return a matrix with a row for each loop found, and a 1 for each of its edges.

    A walk starts on a `free` edge (i, j), chosen in proportion to x[i]·x[j]. It never turns
    back, and chooses its next node in proportion to x. It ends when it meets itself, takes an
    edge that is not free, or has made `longest` steps. The nodes with x > 0 must form a 2-core.
    """
    odds = np.repeat(x[edges[:, 0]] * x[edges[:, 1]] * free, 2)  # of starting on each arc
    starts = rng.choice(len(odds), walks, p=odds / odds.sum()) if odds.any() else np.empty(0, int)
    tails = edges.ravel()  # the node that each arc leaves
    first, arcs = group_by(tails, len(x))
    place = np.empty_like(arcs)
    place[arcs] = np.arange(len(arcs))
    heads = tails[arcs ^ 1]
    running = np.concatenate(([0.0], np.cumsum(x[heads])))
    tables = map(unboxed, (tails, first, arcs, place, running, free, starts))
    found, bounds = _walk(*tables, longest, rng)
    return sparse.csr_array((np.ones(len(found)), found, bounds), (len(bounds) - 1, len(edges)))


def best_nodes(edges: Indices, loops: sparse.csr_array, size: int) -> Indices:
    """Return up to `size` nodes, gathered greedily round the first loop to hold many others."""
    start = loops.indptr
    nodes = _corners(edges.take(loops.indices, axis=0), start)
    first, entries = group_by(nodes, int(nodes.max()) + 1)
    lengths = np.diff(start).astype(np.intp)
    loop_of_entry = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    root = int(nodes[: start[1]].min())
    return _gather(*map(unboxed, (start, nodes, first, loop_of_entry[entries])), root, size)


def blocks(edges: Indices, numbers: Indices) -> list[Indices]:
    """Split some edges at their cut nodes, which no loop crosses, and leave out the bridges."""
    import networkx as nx

    number = dict(zip(map(tuple, edges[numbers].tolist()), numbers.tolist(), strict=True))  # i < j
    return [
        np.sort([number[(i, j) if i < j else (j, i)] for i, j in block])
        for block in nx.biconnected_component_edges(nx.from_edgelist(number))
        if len(block) > 1
    ]


def _corners(ends: Indices, start: Indices) -> Indices:
    """Return the nodes of loops whose edges are listed in order: where each meets the next."""
    following = np.arange(1, len(ends) + 1)
    following[start[1:] - 1] = start[:-1]
    ahead = ends.take(following, axis=0)
    leads_on = (ends[:, 0] == ahead[:, 0]) | (ends[:, 0] == ahead[:, 1])
    return np.where(leads_on, ends[:, 0], ends[:, 1])


@kernel
def _walk(
    tails: Indices,
    first: Indices,
    arcs: Indices,
    place: Indices,
    running: Floats,
    free: Mask,
    starts: Indices,
    longest: int,
    rng: np.random.Generator,
) -> tuple[Indices, Indices]:
    """Walk from each start, and return the edges of loop k as `found[bounds[k] : bounds[k + 1]]`.

    The arcs out of i are `arcs[first[i] : first[i + 1]]`. `place` says where each arc is in that
    list, and `running` adds up their odds.
    """
    visited = [-1] * len(first)  # when each node was last left
    path = [0] * longest
    found = [0][:0]  # empty, but Numba can tell the type
    bounds = [0]
    for walk, arc in enumerate(starts):
        began = walk * longest  # one clock for all walks, so that `visited` is never cleared
        for step in range(longest):
            if not free[arc // 2]:
                break
            path[step] = arc // 2
            visited[tails[arc]] = began + step
            node = tails[arc ^ 1]
            if visited[node] >= began:
                for earlier in range(visited[node] - began, step + 1):
                    found.append(path[earlier])
                bounds.append(len(found))
                break
            # Draw a point among the odds of the arcs out of this node, skipping the way back.
            low = first[node]
            high = first[node + 1]
            back = place[arc ^ 1]
            gap = running[back + 1] - running[back]
            draw = running[low] + rng.random() * (running[high] - running[low] - gap)
            if draw >= running[back]:
                draw += gap
            while high - low > 1:  # find its arc by bisection
                middle = (low + high) // 2
                if running[middle] <= draw:
                    low = middle
                else:
                    high = middle
            arc = arcs[low]
    return np.array(found, np.int32), np.array(bounds, np.int32)


@kernel
def _gather(
    start: Indices, nodes: Indices, first: Indices, loops: Indices, root: int, size: int
) -> Indices:
    """Start from the node `root`, and add the node with the most credit, again and again.

    Loop k has `nodes[start[k] : start[k + 1]]`, and node i is on `loops[first[i] : first[i + 1]]`.
    A loop with two nodes in the set shares one unit of credit among the nodes it still lacks.
    With only one it would hang from the set like a leaf, and it gives a thousandth of that.
    Credit is counted in millionths, so that rounding never decides a tie.
    """
    credit = [0] * (len(first) - 1)
    inside = [0] * (len(start) - 1)  # how many nodes of each loop are chosen
    share = [0] * (len(start) - 1)  # what each loop gives to each node
    chosen = [root]
    while len(chosen) < size:
        newest = chosen[-1]
        credit[newest] = -(2**62)  # never again
        for loop in loops[first[newest] : first[newest + 1]]:
            inside[loop] += 1
            lacking = max(start[loop + 1] - start[loop] - inside[loop], 1)
            now = (10**6 if inside[loop] > 1 else 10**3) // lacking
            change = now - share[loop]
            for entry in range(start[loop], start[loop + 1]):
                credit[nodes[entry]] += change
            share[loop] = now
        most = max(credit)
        if most <= 0:
            break
        chosen.append(credit.index(most))
    return np.array(chosen)
