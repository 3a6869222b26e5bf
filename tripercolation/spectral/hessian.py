"""H(p) in the form that the eigensolver takes, and the error that sampled regions put into it."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from .._support.checks import Floats, Kind
from ..decomposition.factor_graph import FactorGraph
from ..decomposition.motifs import Motif
from .eigensolver import Form

STIFFEST = 1e-10
"""The least eigenvalue allowed to G. Raising it to this lowers a threshold by about as much."""

GRID = 128
"""Grid points to each unit of log(p/(1 − p)) with regions. This moves a threshold by about 1e-9."""


def hessian_form(core: FactorGraph, kind: Kind) -> Form:
    """Write H as a sum over pairs of nodes, in runs that share their weights."""
    pairs = []
    run_lengths = []
    for motif, members in core.families:
        ends = members.take(np.column_stack(motif.pairs), axis=1)  # at [motif, pair, end]
        count, pairs_in_each, _ = ends.shape
        if motif.is_clique:  # all its pairs are alike
            pairs.append(ends.reshape(-1, 2))
            run_lengths.append(count * pairs_in_each)
        else:  # a pair is alike only with the same pair in the other motifs of its family
            pairs.append(ends.swapaxes(0, 1).reshape(-1, 2))
            run_lengths += [count] * pairs_in_each

    def weights(p: float) -> Floats:
        return np.concatenate([_springs(motif, p, kind) for motif, _ in core.families])

    fast = _interpolated(weights) if has_regions(core) else weights
    return Form(len(core.nodes), np.concatenate(pairs), np.cumsum([0, *run_lengths]), fast)


def has_regions(core: FactorGraph) -> bool:
    """Return whether any motif is sampled."""
    return any(motif.is_region for motif, _ in core.families)


def _interpolated(weights: Callable[[float], Floats]) -> Callable[[float], Floats]:
    """Return cubics through the weights on a fine grid in log(p/(1 − p)).

    The solver asks for hundreds of values of p that lie close together, and each would otherwise
    cost the inverse of every region's G.
    """

    offsets = range(-1, 3)

    @lru_cache(maxsize=16)
    def at_grid_point(k: int) -> Floats:
        return weights(1 / (1 + math.exp(-k / GRID)))

    @lru_cache(maxsize=2)
    def around(k: int) -> Floats:
        return np.array([at_grid_point(k + offset) for offset in offsets])

    def cubic(p: float) -> Floats:
        if not 1e-9 < p < 1 - 1e-9:
            return weights(p)
        k, fraction = divmod(GRID * math.log(p / (1 - p)), 1)
        lagrange = [math.prod((fraction - j) / (i - j) for j in offsets if j != i) for i in offsets]
        return np.einsum("i,irk->rk", lagrange, around(int(k)))

    return cubic


def _springs(motif: Motif, p: float, kind: Kind) -> Floats:
    """Return the s, a and b of each of a motif's runs, which add up to G⁻¹ − I.

    A spring s is minus an entry off the diagonal. A node's row sum, its mass, is shared equally
    among its pairs.
    """
    others = motif.size - 1
    if motif.is_clique:
        joined = min(motif.clique_weight(p, kind), 1 - STIFFEST)
        mass = -joined / (1 + others * joined)
        return np.array([[-mass / (1 - joined), mass, mass]])
    scaled, vectors = _inverse_factors(motif.connection(p, kind))
    inverse = scaled @ vectors.T
    row_sums = scaled @ vectors.sum(axis=0)  # summing the huge entries of G⁻¹ would lose digits
    mass = (row_sums - 1) / others
    i, j = motif.pairs
    return np.column_stack((-inverse[i, j], mass[i], mass[j]))


def _inverse_factors(connection: Floats) -> tuple[Floats, Floats]:
    """Return S and V with G⁻¹ = SVᵀ."""
    values, vectors = np.linalg.eigh(connection)
    return vectors / np.maximum(values, STIFFEST), vectors


def sampling_error(core: FactorGraph, p: float, x: Floats, kind: Kind = "bond") -> float:
    """Return the standard error of p. To first order δp = −Σ yᵀδG y / Σ yᵀG′y, with y = G⁻¹x."""
    step = 1e-4 * min(p, 1 - p)
    slope = variance = 0.0
    for motif, members in core.families:
        scaled, vectors = _inverse_factors(motif.connection(p, kind))
        y = x[members] @ vectors @ scaled.T
        change = motif.connection(p + step, kind) - motif.connection(p - step, kind)
        slope += (y @ change * y).sum() / (2 * step)
        if motif.is_region:
            variance += motif.sampling_variance(p, y[0], kind)
    return float(math.sqrt(variance) / slope)
