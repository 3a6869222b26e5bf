"""Belief propagation: the giant cluster, and the sizes of the finite ones.

The message η^{a→i} is the probability that node i does not reach the giant cluster through
motif a. With X_j the product of the messages into node j from its other motifs,

    η^{a→i} = E[ Π X_j over the other nodes j that i reaches inside a ],

and i is in the giant cluster with probability 1 − Π_a η^{a→i} (times p, in site percolation).
With z·X in place of X, the product z·Π_a η^{a→i} generates the sizes of i's finite cluster.

`messages.py` applies these equations once, with `large_motifs.py` for cliques and regions, and
`fixed_point.py` solves them, with `long_graphs.py` for ladders and their like.
`random_graphs.py` averages them over a random graph.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import Floats, Kind, probabilities, probability, whole_number
from ..decomposition import Decomposition
from ..decomposition.motifs import SAMPLING_ONLY
from .fixed_point import settle, solve_linear
from .long_graphs import NARROW, exact_newton_step
from .messages import Messages, Weights

TOLERANCE = 1e-10
MAX_ITERATIONS = 10_000
_NOT_GIVEN = MAX_ITERATIONS  # this very object, as an argument, stands for the limit as it is then
IMAGINARY_STEP = 1e-100j  # for a derivative: f(x + step) has f(x) as its real part


@dataclass(frozen=True, eq=False)
class BeliefPropagation:
    """The result of `belief_propagation`.

    Attributes
    ----------
    p : float or ndarray
        As it was given.
    giant : float or ndarray
        The expected share of nodes in the giant cluster, for each p.
    node_probability : ndarray, shape (n,) or (len(p), n)
        The probability that each node is in it, in the order of `Network.labels`.
    converged : bool
        Whether the messages converged at every p.
    iterations : int
        The number of sweeps over the messages, summed over p.
    error : float or ndarray
        The standard error of `giant` from the sampling of regions; 0 if there are none. It is
        a first-order estimate, so it is also 0 below the threshold. It leaves out the error of
        the theory, and the choice of the regions: a cover with another seed can move `giant`
        many times as far. It is NaN if its own equations do not converge.
    """

    p: Any
    giant: Any
    node_probability: Floats = field(repr=False)
    converged: bool
    iterations: int
    error: Any = 0.0

    def __repr__(self) -> str:
        shown = (f"{x.name}={getattr(self, x.name)!r}" for x in fields(self) if x.repr)
        return f"BeliefPropagation({', '.join(shown)}{SAMPLING_ONLY * bool(np.any(self.error))})"


@dataclass(frozen=True, eq=False)
class FiniteClusters:
    """The result of `finite_clusters`.

    Attributes
    ----------
    mean : float
        The mean size of a random node's cluster, given that it is finite (NaN if it never is).
        In site percolation an empty node counts, with size 0.
    distribution : ndarray, shape (max_size + 1,)
        At [s], the probability that a random node is in a finite cluster of s nodes.
    node_distribution : ndarray, shape (n, max_size + 1)
        The same for each node, in the order of `Network.labels`.
    converged : bool
        Whether all solves converged. At the threshold the mean is infinite, and they do not.
    """

    mean: float
    distribution: Floats = field(repr=False)
    node_distribution: Floats = field(repr=False)
    converged: bool


def belief_propagation(
    d: Decomposition,
    p: ArrayLike,
    kind: Kind = "bond",
    *,
    tol: float = TOLERANCE,
    max_iterations: int = _NOT_GIVEN,
) -> BeliefPropagation:
    """Return the giant cluster and each node's chance to be in it, as a `BeliefPropagation`.

    This solves the paper's Eqs. (3) and (4), and applies Eq. (2) (:ref:`ch-belief-propagation`).
    The solution is the least fixed point of the messages η. At p = 1 it counts every
    component that has a cycle of motifs as giant, and no tree of motifs.

    Parameters
    ----------
    d
        Any decomposition. The messages of a region are averaged over its samples.
    p
        A probability or an array of them. A curve is much faster than its points one by one.
    kind
        "bond" or "site".
    tol
        The accuracy to aim for in each probability.
    max_iterations
        The most sweeps for one p; by default `propagation.MAX_ITERATIONS`. If they do not suffice,
        `converged` is false.

    Raises
    ------
    ValueError
        If a p is outside [0, 1], or the network has weights.

    Examples
    --------
    >>> import networkx as nx
    >>> from tripercolation import decompose
    >>> d = decompose(nx.karate_club_graph(), motifs=[])
    >>> belief_propagation(d, [0.1, 0.3, 0.5]).giant.round(4).tolist()
    [0.0, 0.5577, 0.8425]
    """
    values = probabilities(p)
    limit = MAX_ITERATIONS if max_iterations is _NOT_GIVEN else max_iterations
    limit = whole_number(limit, "max_iterations")
    if not 0 < tol < 1:
        raise ValueError(f"tol must lie between 0 and 1, not {tol!r}")
    messages = Messages(d, kind)
    nodes = np.empty((values.size, messages.n))
    error = np.zeros(values.size)
    converged = True
    iterations = 0
    known: list[tuple[float, Floats]] = []  # the last three solutions
    for at in np.argsort(-values, axis=None):  # from the largest p down
        value = values.flat[at]
        weights = messages.weights(value)
        start = _extrapolate(known, value) if known else np.ones(messages.size)
        u, settled, sweeps = _solve(messages, weights, start, tol, limit)
        # Two points that nearly coincide would make the next guess wild.
        known = [(earlier, old) for earlier, old in known[-2:] if earlier - value > 1e-6]
        known.append((value, u))
        present = value if kind == "site" else 1.0
        nodes[at] = present * messages.marginals(weights, u)
        if messages.sampled and value < 1 and u.any():
            error[at] = present * _sampling_error(messages, weights, u)
        converged = converged and settled
        iterations += sweeps
    nodes = nodes.clip(0, 1, out=nodes).reshape(*values.shape, messages.n)
    giant = nodes.sum(axis=-1) / max(messages.n, 1)
    shaped: Any = np.asarray if values.ndim else float
    error = shaped(error.reshape(values.shape))
    return BeliefPropagation(shaped(values), shaped(giant), nodes, converged, iterations, error)


def _solve(
    messages: Messages, weights: Weights, start: Floats, tol: float, max_iterations: int
) -> tuple[Floats, bool, int]:
    """Return the fixed point below `start`, whether it converged, and the number of sweeps."""
    narrow = messages.width <= NARROW
    exact_step = partial(exact_newton_step, messages, weights) if narrow else None
    return settle(partial(messages.sweep, weights), start, tol, max_iterations, exact_step)


def _extrapolate(known: list[tuple[float, Floats]], p: float) -> Floats:
    """Guess the messages at p by Lagrange's polynomial through their values at some larger p.

    The last of those lies above the solution. So the guess is kept above half of the solution,
    from where Newton's method cannot be drawn to zero.
    """
    last = known[-1][1]
    if not last.any():
        return last
    guess = np.zeros_like(last)
    for here, u in known:
        others = [there for there, _ in known if there != here]
        guess += math.prod((p - there) / (here - there) for there in others) * u
    return np.clip(guess, 0.6 * last, last)


def _sampling_error(messages: Messages, weights: Weights, u: Floats) -> float:
    """Return the standard error of the mean of 1 − Π η over the nodes, to first order.

    If the message from a to i is too large by δ, the giant cluster gains i and the finite cluster
    behind it: δ·d(z·X_i)/dz nodes in all. That derivative is the slope of u, but for its sign.
    """
    slopes, solved = _slopes(messages, weights, u, step=1e-7, tol=1e-3, restarts=5)
    if not solved:  # so near a threshold that a real step is too coarse
        slopes, solved = _slopes(messages, weights, u, step=IMAGINARY_STEP, tol=1e-3)
    return math.sqrt(messages.variance(weights, u, slopes)) / messages.n if solved else math.nan


def _slopes(
    messages: Messages, weights: Weights, u: Floats, step: complex, tol: float, restarts: int = 300
) -> tuple[Floats, bool]:
    """Return du/dz at the fixed point for z = 1, and whether the solver converged.

    A real `step` is cheap. A tiny imaginary one gives every digit, as nothing cancels.
    """
    image = messages.sweep(weights, u)

    def along(direction: Floats) -> Floats:
        h = step / (np.abs(direction).max() or 1)  # near the threshold the slopes are huge
        return ((messages.sweep(weights, u + h * direction) - image) / h).real

    by_z = ((messages.sweep(weights, u + 0 * step, 1 + step) - image) / step).real
    return solve_linear(along, by_z, tol, steps=30, restarts=restarts)


def finite_clusters(
    d: Decomposition, p: float, max_size: int = 20, kind: Kind = "bond"
) -> FiniteClusters:
    """Return the distribution and mean of finite cluster sizes, exact on a tree of motifs.

    This is the paper's Eq. (1) (:ref:`ch-belief-propagation`); the result is a `FiniteClusters`.
    With z·X in place of X the messages become generating functions. Their values on a circle
    of complex z give the distribution up to `max_size`, by a Fourier transform, and their
    slope at z = 1 gives the mean over all sizes. For the mean alone pass ``max_size=0``.
    With regions, "exact" means for their samples.

    Raises
    ------
    ValueError
        As `belief_propagation` does.

    Examples
    --------
    >>> from tripercolation import decompose
    >>> sizes = finite_clusters(decompose([(0, 1), (1, 2), (2, 0)]), 0.5, max_size=3)
    >>> sizes.distribution.round(6).tolist(), round(sizes.mean, 6)
    ([0.0, 0.25, 0.25, 0.5], 2.25)
    """
    p = probability(p)
    max_size = whole_number(max_size, "max_size", least=0)
    messages = Messages(d, kind)
    if not messages.n:
        raise ValueError("the graph has no nodes, and so no clusters")
    weights = messages.weights(p)
    present = p if kind == "site" else 1.0
    start = np.ones(messages.size)
    u, settled, _ = _solve(messages, weights, start, TOLERANCE, MAX_ITERATIONS)

    # At z = 1 + step, the real part is the value at z = 1 and the imaginary part has the slope.
    step = IMAGINARY_STEP
    slopes, solved = _slopes(messages, weights, u, step, TOLERANCE)
    giant = present * messages.marginals(weights, u + step * slopes, 1 + step).mean()
    finite = 1 - giant.real
    mean = -giant.imag / step.imag / finite if finite > 0 else np.nan

    sizes, transformed = _size_distribution(messages, weights, max_size)
    sizes *= present
    sizes[:, 0] = 1 - present
    converged = settled and solved and transformed
    return FiniteClusters(float(mean), sizes.mean(axis=0), sizes, converged)


def _size_distribution(messages: Messages, weights: Weights, max_size: int) -> tuple[Floats, bool]:
    """Return the Taylor coefficients of each node's generating function, by Cauchy's integral.

    On this circle, sizes beyond the last point fold back with a weight of 1e-12, and rounding
    errors grow by at most 1e3.
    """
    if not max_size:
        return np.zeros((messages.n, 1)), True
    points = 4 * max_size
    radius = 1e-3 ** (1 / max_size)
    values = np.empty((messages.n, points // 2 + 1), dtype=complex)  # the other half mirrors these
    u = np.ones(messages.size, dtype=complex)
    converged = True
    for k in range(values.shape[1]):
        z = radius * np.exp(-2j * np.pi * k / points)
        for _ in range(MAX_ITERATIONS):
            old = u
            u = messages.sweep(weights, old, z)
            if np.abs(u - old).max(initial=0) < 1e-13:
                break
        else:
            converged = False
        values[:, k] = 1 - messages.marginals(weights, u, z)
    sizes = np.fft.irfft(values, points)[:, : max_size + 1] / radius ** np.arange(max_size + 1)
    return sizes.clip(0, 1), converged
