"""An estimate of the p at which the second-largest cluster peaks, from H made self-consistent.

H⁻¹[i, j] stands for the probability that i is joined to j, but loops push its diagonal above 1.
One diagonal Λ gives Γ = (H + Λ)⁻¹ a diagonal of ones, at any p. The size of the second-largest
cluster is read from Γ, as the sum of two terms:

    critical   the runner-up in the random graph that has the row sums of Γ
    groups     the largest group that is still apart from the rest: Γ's second eigenvalue

The estimate is the p at which the sum is greatest. This is a heuristic, and no bound. Its three
constants are fitted to random networks by benchmarks/ensembles.py.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import LinearOperator, SuperLU, cg, splu

from .._support.checks import ConvergenceError, Floats, Indices, Seed, generator
from .._support.parallel import progress_bar
from ..decomposition import decompose
from ..decomposition.factor_graph import two_core
from ..network import Graph, Network, components, logger
from ..spectral import threshold
from ..spectral.matrices import bethe_hessian
from ..spectral.preconditioner import positive_factors

ONSET = 1.4  # the depth in the critical window at which the critical term is greatest
HEIGHT = 0.15  # of the critical term, as a share of the size of a critical cluster
FADE = 0.4  # the power of 1 − λ₁/n that multiplies the second eigenvalue

RIVAL_FACTOR = 1.25
"""About the best multiple of p_C for real networks. The estimate does not use it."""

MAX_CORE = 5_000
"""The most nodes in the 2-core, on which Γ is a dense matrix. So many take minutes."""

MAX_COMPONENT = 100_000
"""The most nodes in the largest component, hanging trees included."""

STEP = 0.3  # between the values of log(p/(1 − p)) at which Γ is found, near the onset

Product = Callable[[Floats], Floats]  # multiplies a vector, or several, by a matrix


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The result of `estimate`.

    Attributes
    ----------
    threshold : float
        The estimate of `Simulation.peak`.
    onset : float
        Where the critical term peaks: a giant cluster has formed, if only in a part of the network.
    smeared : bool
        Whether `threshold` is more than a fifth above `onset`. The peak then comes from groups
        that join late, and the estimate is much less sure.
    triangle : float
        A cheap rival: p_C.
    scaled_triangle : float
        Another: 1.25 p_C, with a factor fitted to real networks.
    degree_moments : float
        A third: Σd / Σd(d − 1) over the degrees d, the threshold of a random graph with them.
    p, critical, groups : ndarray
        A fine grid, and on it the two terms of the second-largest cluster, in nodes. Their sum
        shows where the peak lies, but is lower than the simulated curve.
    cautions : tuple of str
        A sentence for each reason to distrust `threshold`. `estimate` also logs them as warnings.
    """

    threshold: float
    onset: float
    smeared: bool
    triangle: float
    scaled_triangle: float
    degree_moments: float
    p: Floats = field(default_factory=lambda: np.empty(0))
    critical: Floats = field(default_factory=lambda: np.empty(0))
    groups: Floats = field(default_factory=lambda: np.empty(0))
    cautions: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return (
            f"Estimate(threshold={self.threshold:.3g}, onset={self.onset:.3g}, "
            f"smeared={self.smeared},\n"
            f"         triangle={self.triangle:.3g}, scaled_triangle={self.scaled_triangle:.3g}, "
            f"degree_moments={self.degree_moments:.3g})"
        ) + "".join(f"\nCaution: {caution}." for caution in self.cautions)


class Readings(NamedTuple):
    """What Γ says at each p of a fine grid."""

    p: Floats
    depth: Floats  # how far p is past the transition, in widths of the critical window
    critical_size: Floats  # of a cluster in that window
    first: Floats  # the first eigenvalue, over n
    second: Floats  # the second eigenvalue


def estimate(graph: Graph, seed: Seed = 0, *, progress: bool = True) -> Estimate:
    """Estimate where the second-largest cluster of bond percolation peaks, without simulating.

    `simulate` is faster and more accurate; this explains where its peak lies. A disconnected
    graph is judged by its largest component. With no edges there is no transition, and the
    estimate is `math.inf`. Every other graph, a tree too, gets a number between 0 and 1, which
    means little below some 30 nodes, or where the simulated curve has no peak, as on a star.

    Return the estimate with its cheap rivals. :ref:`ch-estimate` derives and tests it; it is no
    part of the paper. The time grows about as the cube of the size of the 2-core.

    Parameters
    ----------
    graph
        A `Network`, or anything that it takes.
    seed
        An int or a NumPy generator. It picks the triangles, and the start of the power method.
    progress
        Whether to show a progress bar, if stderr is a terminal.

    Raises
    ------
    ValueError
        If the largest component has over 100,000 nodes, its 2-core has over 5,000, or the network
        has weights.

    Examples
    --------
    >>> from tripercolation import datasets
    >>> round(estimate(datasets.load("lesmis")).threshold, 2)
    0.15
    """
    network = Network(graph)
    network.require_unweighted("the estimate")
    if not network.m:
        return Estimate(math.inf, math.inf, False, math.inf, math.inf, math.inf)
    readings = scan(network, seed, progress)
    critical, groups = two_terms(readings)
    onset, peak = critical.argmax(), highest(critical, groups)
    triangle = threshold(decompose(network, seed=seed))
    degrees = network.degrees.astype(float)
    onward = float(degrees @ (degrees - 1))
    return Estimate(
        threshold=float(readings.p[peak]),
        onset=float(readings.p[onset]),
        smeared=bool(readings.p[peak] > 1.2 * readings.p[onset]),
        triangle=triangle,
        scaled_triangle=RIVAL_FACTOR * triangle,
        degree_moments=2 * network.m / onward if onward else math.inf,
        p=readings.p,
        critical=critical,
        groups=groups,
        cautions=_cautions(network, readings.p[peak], triangle),
    )


def _cautions(network: Network, peak: float, triangle: float) -> tuple[str, ...]:
    """Return and log the reasons to distrust an estimate."""
    sizes = np.bincount(components(network.edges, network.n))
    found = []
    if peak < triangle:
        found.append("the estimate lies below p_C, and may be far too low; simulate to check it")
    if (tied := (sizes == sizes.max()).sum()) > 1:
        found.append(
            f"{tied} components tie for the largest, and the estimate judges only the first, "
            "so it can depend on the order of the nodes"
        )
    for caution in found:
        logger.warning(caution)
    return tuple(found)


def two_terms(
    readings: Readings, onset: float = ONSET, height: float = HEIGHT, fade: float = FADE
) -> tuple[Floats, Floats]:
    """Return the critical term and the term of the groups."""
    stage = np.maximum.accumulate(readings.depth) / onset
    bump = stage * np.exp(1 - stage)  # rises to 1 at stage 1, and falls again
    critical = height * readings.critical_size[bump.argmax()] * bump
    groups = readings.second * np.maximum(1 - readings.first, 0) ** fade
    return critical, groups


def highest(critical: Floats, groups: Floats) -> int:
    """Return the position of the peak of the sum, or that of the onset if the sum only falls."""
    return int((critical + groups).argmax() or critical.argmax())


def scan(network: Network, seed: Seed = 0, progress: bool = False) -> Readings:
    """Read Γ of the largest component at some fifteen values of p, and interpolate."""
    from scipy.interpolate import CubicSpline  # slow to import

    component, core = _component_and_core(network)
    rng = generator(seed)
    cut, start = decompose(component, seed=rng), rng.normal(size=(component.n, 6))
    odds = 0.5 / math.sqrt((component.adjacency() @ component.degrees).max())  # under p_A/2
    log_odds: list[float] = []
    rows: list[tuple[float, ...]] = []
    guess, weights, step = np.ones(len(core)), None, math.inf
    with progress_bar("estimate" if progress else None, 100) as bar:
        while odds < 10_000:
            p = odds / (1 + odds)
            hessian = bethe_hessian(cut, p)
            # Hanging trees need no Λ. They change only the core's diagonal, which Λ overrules.
            on_core = self_consistent(hessian[core][:, core], guess)
            gamma = _with_trees(hessian, core, on_core)
            depth, size = critical_window(gamma(np.ones(component.n)))
            first, second = _two_eigenvalues(gamma, start)
            log_odds.append(math.log(odds))
            rows.append((depth, size, first / component.n, second))
            if p > 0.9 and depth > ONSET and second < rows[-2][-1]:  # both terms are falling
                break

            # Step further far from the window. Guess that each weight keeps its rate of growth.
            last_step, step = step, STEP if 0.02 < depth < 5 else 1.6 * STEP
            last_weights, weights = weights, _ties_and_weights(on_core(np.ones(len(core))))[1]
            growth = 1 if last_weights is None else (weights / last_weights) ** (step / last_step)
            guess = _row_sums(weights * np.maximum(growth, 1))  # a fall is the solver's error
            odds *= math.exp(step)
            done = (math.log(odds) - log_odds[0]) / (math.log(9) - log_odds[0])  # 1 at p = 0.9
            bar.update(min(int(100 * done), 99) - bar.n)
    fine = np.arange(log_odds[0], log_odds[-1], 0.002)
    columns = np.exp(CubicSpline(log_odds, np.log(rows))(fine)).T
    return Readings(1 / (1 + np.exp(-fine)), *columns)


def critical_window(row_sums: Floats) -> tuple[float, float]:
    """Return the depth in the critical window, and the size of a critical cluster.

    Both are those of the random graph whose Γ has these row sums. It joins two nodes with a
    probability in proportion to the product of their weights.
    """
    ties, weights = _ties_and_weights(row_sums)
    distance = (weights**2 @ ties**2) / (weights @ ties)  # R − 1, once past the transition
    cubes = (weights**3).sum()
    width = cubes ** (2 / 3) / (weights @ weights)
    return distance / width, weights.sum() / cubes ** (1 / 3)


def self_consistent(hessian: sparse.csr_array, row_sums: Floats) -> Product:
    """Return the product with Γ, by Newton's method on the concave log det(H + Λ) − tr Λ.

    The first Λ is the one that gives Γ the positive `row_sums`. H has no positive entry off its
    diagonal, so that H + Λ is positive definite, however poor this guess.
    """
    correction = (1 - hessian @ row_sums) / row_sums
    factors, score = _factorise(hessian, correction)
    for _ in range(200):
        gamma = _lower_inverse(hessian + sparse.diags_array(correction), factors)
        excess = gamma.diagonal() - 1
        # Newton's step solves (Γ∘Γ) step = excess, where ∘ multiplies entry by entry.
        squares = partial(blas.dsymv, 1, np.square(gamma, out=gamma), lower=True)
        step = cg(LinearOperator(gamma.shape, squares, dtype=float), excess, rtol=0.01)[0]
        factors, new_score = _factorise(hessian, correction + step)
        # A full step about squares the excess, so this leaves the diagonal within 1% of 1.
        if abs(excess).max() < 0.07 and new_score > score - 1e-3:
            return factors.solve
        while new_score < score:  # the step was too long
            step /= 2
            factors, new_score = _factorise(hessian, correction + step)
        correction += step
        score = new_score
    raise ConvergenceError("the diagonal of Γ did not reach 1; use simulate")


def _ties_and_weights(row_sums: Floats) -> tuple[Floats, Floats]:
    """Return how firmly each node is tied to the whole, from 0 to 1, and the weight behind that."""
    ties = np.minimum(row_sums / math.sqrt(row_sums.sum()), 0.9999)
    return ties, ties / (1 - ties**2)


def _row_sums(weights: Floats) -> Floats:
    """Undo `_ties_and_weights`."""
    ties = 2 * weights / (1 + np.sqrt(1 + 4 * weights**2))
    return ties * ties.sum()


def _component_and_core(network: Network) -> tuple[Network, Indices]:
    """Return the largest component, and the positions in it of its 2-core, or else one node."""
    number = components(network.edges, network.n)
    inside = number[network.edges[:, 0]] == np.bincount(number).argmax()
    component = Network(network.edges[inside])
    _check_size("largest component", component.n, MAX_COMPONENT)
    core = np.flatnonzero(two_core(component))
    _check_size("2-core", len(core), MAX_CORE)
    return component, core if len(core) else np.zeros(1, np.int32)


def _check_size(part: str, size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"the {part} has {size:,} nodes, and estimate takes at most {limit:,}; "
            "use simulate, which finds the peak of a network of any size"
        )


def _factorise(hessian: sparse.csr_array, correction: Floats) -> tuple[SuperLU, float]:
    """Return the factors of H + Λ, and log det(H + Λ) − tr Λ: −∞ unless it is positive definite."""
    factors = positive_factors((hessian + sparse.diags_array(correction)).tocsc())
    return factors, np.log(factors.U.diagonal()).sum() - correction.sum() if factors else -math.inf


def _lower_inverse(matrix: sparse.csr_array, factors: SuperLU) -> Floats:
    """Return a dense array whose lower triangle is that of the inverse."""
    n = matrix.shape[0]
    if factors.nnz > n**2 / 40:  # so full that dense arithmetic is faster
        cholesky = lapack.dpotrf(matrix.toarray(order="F"), lower=True, overwrite_a=True)[0]
        return lapack.dpotri(cholesky, lower=True, overwrite_c=True)[0]
    inverse = np.eye(n, order="F")
    for first in range(0, n, 16):  # a few columns at a time fit in the processor's cache
        inverse[:, first : first + 16] = factors.solve(inverse[:, first : first + 16])
    return inverse


def _with_trees(hessian: sparse.csr_array, core: Indices, on_core: Product) -> Product:
    """Return the product with the whole Γ, given that with its block on the core."""
    hanging = np.setdiff1d(np.arange(hessian.shape[0]), core)
    trees = splu(hessian[hanging][:, hanging].tocsc())
    stems = hessian[hanging][:, core]

    def multiply(x: Floats) -> Floats:
        result = np.empty_like(x)
        result[core] = on_core(x[core] - stems.T @ trees.solve(x[hanging]))
        result[hanging] = trees.solve(x[hanging] - stems @ result[core])
        return result

    return multiply


def _two_eigenvalues(gamma: Product, block: Floats) -> list[float]:
    """Return the two largest, by the power method on a block, which cannot miss one of a pair."""
    for _ in range(10):
        block = np.linalg.qr(gamma(block))[0]
    return np.linalg.eigvalsh(block.T @ gamma(block))[::-1][:2].tolist()
