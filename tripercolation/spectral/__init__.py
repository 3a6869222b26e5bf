"""The thresholds p_A, p_B and p_C.

Each is the first p at which a symmetric matrix stops being positive definite: I − pA for p_A,
and H(p) = I + Σ_a (G_a⁻¹ − I) for any decomposition, where no motifs at all give p_B.

`hessian.py` writes H in the form that `eigensolver.py` takes. `matrices.py` writes B, C, C′ and H
out in full, and `perron.py` finds λ_C from C itself; the thresholds need neither. `weighted.py`
has G and H for networks with weights.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from .._support.checks import Floats, Indices, Kind, Seed, check_kind, child_seeds, whole_number
from .._support.parallel import run_batches
from ..decomposition import Decomposition, cut, decompose, families
from ..decomposition.factor_graph import FactorGraph, factor_graph
from ..decomposition.motifs import SAMPLING_ONLY
from ..network import Graph, Network
from .eigensolver import Form, first_singular
from .hessian import has_regions, hessian_form, sampling_error
from .matrices import block_sum
from .weighted import connections, first_singular_weighted


@dataclass(frozen=True)
class Thresholds:
    """The result of `thresholds`. A value is `math.inf` where there is no transition.

    Attributes
    ----------
    adjacency : float
        p_A = 1/λ_A.
    nonbacktracking : float
        p_B = 1/λ_B.
    triangle : float
        p_C, as the mean over the decompositions.
    triangle_samples : tuple of float
        p_C for each decomposition.
    """

    adjacency: float
    nonbacktracking: float
    triangle: float
    triangle_samples: tuple[float, ...]

    def __repr__(self) -> str:
        return (
            f"Thresholds(adjacency={self.adjacency:.6g}, "
            f"nonbacktracking={self.nonbacktracking:.6g}, triangle={self.triangle:.6g})"
        )

    @property
    def triangle_std(self) -> float:
        """The standard deviation of p_C; NaN for one decomposition, or with no transition."""
        if len(self.triangle_samples) < 2 or math.isinf(self.triangle):
            return math.nan
        return float(np.std(self.triangle_samples, ddof=1))


@dataclass(frozen=True, eq=False)
class CriticalPoint:
    """The result of `critical_point`.

    Attributes
    ----------
    threshold : float
        The value of `threshold`.
    error : float
        Its standard error from the sampling of regions; 0 if there are none. It leaves out the
        choice of the regions: another seed can move the threshold many times as far.
    vector : ndarray, shape (n,)
        The part of `null_vector` that lies on the core, scaled to unit length. It is zero on
        the trees that hang from the core.
    iterations : int
        The steps that the solver took.
    null_vector : ndarray, shape (n,)
        The unit vector x with Hx = 0 at the threshold, in the order of `Network.labels`. It is
        zero if the threshold is 1 or inf, and None in a result pickled by version 0.1.
    """

    threshold: float
    error: float
    vector: Floats = field(repr=False)
    iterations: int = field(repr=False)
    null_vector: Floats | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        note = SAMPLING_ONLY if self.error else ""
        return f"CriticalPoint(threshold={self.threshold!r}, error={self.error!r}{note})"


def thresholds(
    graph: Graph,
    seed: Seed = 0,
    *,
    decompositions: int = 1,
    kind: Kind = "bond",
    executor: Executor | None = None,
    progress: bool = False,
) -> Thresholds:
    """Return the paper's three lower bounds on the percolation threshold, as `Thresholds`.

    They are p_A < p_B ≤ p_C of its Theorem 2 (:ref:`ch-lemma-1`). In a network with weights, an
    edge of weight w is open with probability 1 − (1 − p)^w (:ref:`ch-your-network`).

    Parameters
    ----------
    graph
        A `Network`, or anything that it takes.
    seed
        An int or a NumPy generator. The first decomposition is ``decompose(graph, seed=seed)``.
    decompositions
        The number of random decompositions over which p_C is averaged.
    kind
        "bond" or "site". Only p_C depends on it.
    executor
        Where the decompositions are solved. The default is a thread for each local core.
    progress
        Whether to show a progress bar, if stderr is a terminal.

    Raises
    ------
    ValueError
        If site percolation is asked of a network with weights.
    ConvergenceError
        If a threshold does not converge.

    Examples
    --------
    >>> import networkx as nx
    >>> thresholds(nx.complete_bipartite_graph(3, 3))
    Thresholds(adjacency=0.333333, nonbacktracking=0.5, triangle=0.5)
    """
    network = Network(graph)
    check_kind(kind)
    seeds = child_seeds(seed, whole_number(decompositions, "decompositions"))
    # The labels are not needed, and may be large or unfit to travel to another process.
    unlabelled = network if executor is None else Network(network, range(network.n))
    work = partial(_triangle_thresholds, unlabelled, kind)
    batches = run_batches(work, seeds, executor, "decompositions" if progress else None)
    samples = tuple(value for batch in batches for value in batch)
    edges_only = decompose(network, motifs=[])
    mean = math.fsum(samples) / len(samples)
    return Thresholds(_adjacency_threshold(edges_only), threshold(edges_only), mean, samples)


def threshold(d: Decomposition, kind: Kind = "bond") -> float:
    """Return the p at which λ_C = 1, to 1e-8 or better.

    That is the p_C of the paper's Theorem 2 (:ref:`ch-linearisation`), and p_B if there are no
    motifs; :ref:`ch-bethe-hessian` has the method. It is `math.inf` if the motifs form a forest,
    and 1 if no component has two cycles of them.

    Weights are honoured as in `thresholds`. If some are about 10⁹ times the others, λ_C may stay
    within 1e-9 of 1 over a range of p, and the result is then some p in that range.

    Raises
    ------
    ValueError
        If the network has weights, and `kind` is "site" or a motif is larger than a triangle.
    ConvergenceError
        If the solver does not converge.

    Examples
    --------
    >>> import networkx as nx
    >>> round(threshold(decompose(nx.complete_graph(6), motifs=[])), 8)
    0.25
    """
    return _solve(factor_graph(d, kind, least_cycles=2), kind, d.network)[0]


def critical_point(d: Decomposition, kind: Kind = "bond") -> CriticalPoint:
    """Return `threshold` with its sampling error and its critical vector, as a `CriticalPoint`.

    The vector solves H(p)x = 0, and shows where the giant cluster starts (:ref:`ch-bethe-hessian`).

    Examples
    --------
    >>> import networkx as nx
    >>> critical_point(decompose(nx.complete_graph(4), motifs=[])).vector.round(6).tolist()
    [0.5, 0.5, 0.5, 0.5]
    """
    core = factor_graph(d, kind, least_cycles=2)
    p, vector, steps = _solve(core, kind, d.network)
    is_sampled = has_regions(core) and p < 1
    error = sampling_error(core, p, vector[core.nodes], kind) if is_sampled else 0.0
    whole = _extend_over_trees(d, kind, p, vector, core.nodes) if vector.any() else vector.copy()
    return CriticalPoint(p, error, vector, steps, whole)


def _extend_over_trees(
    d: Decomposition, kind: Kind, p: float, vector: Floats, core: Indices
) -> Floats:
    """Continue the core's null vector outwards: across a hanging motif, x_j = G[i, j]·x_i."""
    from scipy.sparse.csgraph import dijkstra

    blocks = [(own.members, connections(d.network, own, p, kind)) for own in families(d, kind)]
    crossing = block_sum(blocks, d.network.n)  # off the diagonal, G[i, j] of the motif they share
    distance, parent, _ = dijkstra(
        crossing, indices=core, unweighted=True, min_only=True, return_predecessors=True
    )
    hanging = np.flatnonzero(parent >= 0)
    x = vector.copy()
    if len(hanging):
        hanging = hanging[np.argsort(distance[hanging])]  # each node comes after its parent
        weights = crossing[parent[hanging], hanging].ravel()
        for i, j, weight in zip(parent[hanging], hanging, weights, strict=True):
            x[j] = weight * x[i]
    return x / np.linalg.norm(x)


def _solve(core: FactorGraph, kind: Kind, network: Network) -> tuple[float, Floats, int]:
    """Return the threshold, the null vector on the core, and the solver's steps."""
    vector = np.zeros(network.n)
    if not core.families:
        return 1.0 if core.dropped_cycle else math.inf, vector, 0
    if network.weights is None:
        p, on_core, steps = first_singular(hessian_form(core, kind), core.thin)
    else:
        p, on_core, steps = first_singular_weighted(network, core)
    vector[core.nodes] = np.maximum(on_core, 0) * (p < 1)  # tiny weights can round p to 1
    return p, vector, steps


def _triangle_thresholds(network: Network, kind: Kind, seeds: Sequence[int]) -> list[float]:
    return [threshold(cut(network, "triangles", seed), kind) for seed in seeds]


def _adjacency_threshold(edges_only: Decomposition) -> float:
    """Return p_A, at which I − pA turns singular."""
    if not edges_only.network.m:
        return math.inf
    graph = factor_graph(edges_only, "bond", least_cycles=0)
    if edges_only.network.weights is not None:
        return first_singular_weighted(edges_only.network, graph, adjacency=True)[0]
    edges = graph.families[0].members

    def weights(p: float) -> Floats:
        return np.array([[p, -p, -p]])  # −2p·x_i·x_j = p·(x_i − x_j)² − p·x_i² − p·x_j²

    form = Form(len(graph.nodes), edges, runs=np.array([0, len(edges)]), weights=weights)
    return first_singular(form, graph.thin)[0]
