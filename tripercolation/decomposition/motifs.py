"""The shapes into which a network is cut, and what percolation does inside each.

All that the thresholds need from a motif is G(p): G[i, j] is the probability that node i
reaches node j inside it. (In site percolation, given that i is occupied.) Belief propagation
needs more: the probability of each set of nodes that i may reach.

There are three ways to get these. A small motif is enumerated. In a clique all sets of one size
are alike, and a recursion gives the sizes. Any other motif is a *region*, and is sampled.
"""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from .._support.checks import Floats, Indices, Kind, child_seeds, generator, whole_number
from ..simulation.newman_ziff import binomial_weights
from .region_sweeps import BATCHES, Sweeps, bond_sweeps, site_sweeps, sweeps_in_order

MAX_EXACT = 6
"""Motifs of up to this many nodes are enumerated. Larger ones, unless cliques, are sampled."""

SWEEPS = 4000
"""The Newman–Ziff sweeps behind a region's G and messages. Counts of them must fit in 16 bits."""

MAX_TABLE = 250_000_000
"""The most node pairs times edges in a region. Its samples keep a count for each."""

SAMPLING_ONLY = " (sampling only, not the choice of regions)"  # follows an `error` that is shown

_lower_triangle = lru_cache(maxsize=64)(np.tril_indices)


def check_sweeps(sweeps: int) -> int:
    """Refuse a number of sweeps that does not split into equal batches, or overflows a count."""
    if whole_number(sweeps, "sweeps", least=BATCHES) % BATCHES or sweeps > 60_000:
        raise ValueError(f"sweeps must be a multiple of {BATCHES} up to 60,000, not {sweeps!r}")
    return int(sweeps)


def triangle_weight(p: Any) -> Any:
    """Return q, the probability that two corners of a triangle are joined inside it."""
    return p + p**2 - p**3


@dataclass(frozen=True, eq=False)
class Motif:
    """A connected graph on the nodes 0, ..., size − 1. A region has a `seed` for its samples."""

    size: int
    edges: Indices
    seed: int | None = None
    sweeps: int = SWEEPS

    @property
    def is_clique(self) -> bool:
        """Whether every two nodes share an edge."""
        return len(self.edges) == self.size * (self.size - 1) // 2

    @property
    def is_region(self) -> bool:
        """Whether G is sampled and not exact."""
        return self.seed is not None

    def __str__(self) -> str:
        noun = "region" if self.is_region else "clique" if self.is_clique else "motif"
        return f"a {noun} of {self.size} nodes"

    def clique_weight(self, p: float, kind: Kind) -> float:
        """Return the one off-diagonal value of a clique's G."""
        if self.size == 2 or kind == "site":
            return p
        if self.size == 3:
            return triangle_weight(p)
        return float(self.clique_reach(p, kind) @ np.arange(self.size)) / (self.size - 1)

    def clique_reach(self, p: float, kind: Kind) -> Floats:
        """Return at [k] the probability that a node of a clique reaches exactly k others."""
        # At [before, after]: the binomial probability that `after` nodes are still unreached,
        # when one node has tried its edges to the `before` that were.
        after = np.arange(self.size)
        before = after[:, None]
        found = np.maximum(before - after, 0)
        ways = gammaln(before + 1) - gammaln(after + 1) - gammaln(found + 1)
        step = np.tril(np.exp(np.tril(ways + xlogy(found, p) + xlog1py(after, -p))))
        if kind == "site":
            return step[-1, ::-1]  # the first node reaches every occupied one directly
        # The nodes that are reached try their edges in turn, until none is left to try.
        unreached = np.zeros(self.size)
        unreached[-1] = 1
        reach = np.empty(self.size)
        for others in range(self.size):
            unreached = unreached @ step
            reach[others] = unreached[self.size - 1 - others]
            unreached[self.size - 1 - others] = 0
        return reach

    def connection(self, p: float, kind: Kind = "bond") -> Floats:
        """Return G(p)."""
        if self.is_clique:
            return self.symmetric(self.clique_weight(p, kind))
        if not self.is_region:
            single_nodes = self.reach(p, kind)[:, 1 << np.arange(self.size - 1)]
            return self.symmetric(single_nodes[self.pairs])
        if kind not in self._counts:
            self._counts[kind] = self.sample(kind).count_joined()
        joined, sweeps = self._counts[kind]
        first, weights = binomial_weights(len(joined) - 1, p)
        shares = weights @ joined[first : first + len(weights)] / sweeps
        return self.symmetric(shares / p if kind == "site" and p else shares)

    def sample(self, kind: Kind) -> Sweeps:
        """Return the sweeps of a region. They are the same every time."""
        make = bond_sweeps if kind == "bond" else site_sweeps
        return make(self.edges, self.seed, self.sweeps)

    def sampling_variance(self, p: float, y: Floats, kind: Kind = "bond") -> float:
        """Return the variance of a region's yᵀG(p)y, from the scatter between batches of sweeps."""
        if kind == "site":
            sweeps = self.sample(kind)
            batches = len(sweeps.merges)
        else:  # further sweeps, each a batch of its own
            more = min(self.sweeps, 500)
            orders = np.tile(np.arange(len(self.edges), dtype=np.uint16), (more, 1))
            shuffled = generator(self.seed).permuted(orders, axis=1)
            sweeps = sweeps_in_order(self.edges, shuffled, more)
            batches = self.sweeps
        tiny = 1e-50  # for tiny u the messages are (G − I)u
        forms = sweeps.messages(sweeps.chances(p), tiny * y) @ y / tiny
        return float(forms.var(ddof=1) / batches)

    def reach(self, p: float, kind: Kind = "bond") -> Floats:
        """Return at [i, T] the probability that i reaches every node of T, in a small motif.

        T is a bit mask over the other nodes, in their order.
        """
        counts = _enumerate(self, kind)
        k = np.arange(counts.shape[-1])
        return counts @ (p**k * (1 - p) ** k[::-1])

    @property
    def pairs(self) -> tuple[Any, Any]:
        """All pairs of places i > j."""
        return _lower_triangle(self.size, -1)

    @cached_property
    def _counts(self) -> dict[Kind, tuple[Any, int]]:
        """The results of `Sweeps.count_joined`, kept for the next p."""
        return {}

    def symmetric(self, lower: Any) -> Floats:
        """Return the matrix with ones on its diagonal and these values for the pairs.

        For rows of such values, return a stack of matrices.
        """
        matrix = np.ones((*np.shape(lower)[:-1], self.size, self.size))
        i, j = self.pairs
        matrix[..., i, j] = matrix[..., j, i] = lower
        return matrix


@cache
def clique(size: int) -> Motif:
    """Return the complete motif on `size` nodes."""
    return Motif(size, np.column_stack(np.triu_indices(size, 1)).astype(np.int32))


def classify(
    edges: Indices, rng: np.random.Generator, sweeps: int = SWEEPS
) -> tuple[Motif, Indices]:
    """Return the motif that these edges form, and which node stands at each of its places.

    Exact motifs of one shape are one object, so that they share their tables.
    """
    nodes, places = np.unique(edges, return_inverse=True)
    local_edges = places.reshape(-1, 2).astype(np.int32)
    size = len(nodes)
    pairs = size * (size - 1) // 2
    if len(edges) == pairs:
        return clique(size), nodes
    if size <= MAX_EXACT:
        motif, order = _canonical(size, tuple(map(tuple, local_edges.tolist())))
        return motif, nodes[order]
    if pairs * len(edges) > MAX_TABLE or len(edges) >= 2**16:
        raise ValueError(
            f"a region of {size} nodes and {len(edges)} edges is too large to sample: "
            f"node pairs times edges may not pass {MAX_TABLE:,}, nor edges 65,535"
        )
    return Motif(size, local_edges, child_seeds(rng, 1)[0], sweeps), nodes


@cache
def _canonical(size: int, edges: tuple[tuple[int, int], ...]) -> tuple[Motif, Indices]:
    """Try every numbering of the nodes, and keep the one with the least adjacency bit mask."""
    numberings = np.array(list(itertools.permutations(range(size))), np.int64)
    ends = np.sort(numberings[:, np.array(edges)], axis=2)  # at [numbering, edge, end]
    masks = (1 << (ends[..., 0] * size + ends[..., 1])).sum(axis=1)
    return _from_mask(size, int(masks.min())), np.argsort(numberings[masks.argmin()])


@cache
def _from_mask(size: int, mask: int) -> Motif:
    """Return the motif that has the edge (i, j) if bit i·size + j of `mask` is set."""
    edges = [divmod(bit, size) for bit in range(size * size) if mask >> bit & 1]
    return Motif(size, np.array(edges, dtype=np.int32))


@cache
def _enumerate(motif: Motif, kind: Kind) -> Floats:
    """Count at [i, T, k] the states with k open edges (or other nodes) where i reaches all of T."""
    size = motif.size
    switches = len(motif.edges) if kind == "bond" else size - 1
    states = np.arange(1 << switches)[:, None] >> np.arange(switches) & 1  # a row of bits each
    sets = np.arange(1 << size - 1)
    exactly = np.zeros((size, len(sets), switches + 1))  # the states where i reaches just T
    for i in range(size):
        is_open = states
        if kind == "site":
            occupied = np.insert(states, i, 1, axis=1)
            is_open = occupied[:, motif.edges].prod(axis=2)
        # Spread from i along the open edges, in all states at once.
        reached = np.zeros((size, len(states)), dtype=bool)
        reached[i] = True
        for _ in range(size - 1):
            for (u, v), passable in zip(motif.edges, is_open.T > 0, strict=True):
                reached[[u, v]] |= passable & (reached[u] | reached[v])
        masks = (1 << np.arange(size - 1)) @ np.delete(reached, i, axis=0)
        np.add.at(exactly[i], (masks, states.sum(axis=1)), 1)
    is_subset = sets[:, None] & sets == sets[:, None]
    return is_subset @ exactly
