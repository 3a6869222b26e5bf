"""Newman's exact theory of bond percolation on clustered random graphs, for n → ∞.

A node has s single edges and t triangles. Following a single edge leads to a node drawn with
weight s, and following a triangle to nodes drawn with weight t. So all messages along single
edges are equal on average, as are all from triangles, and two equations remain.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from .._support.checks import ConvergenceError, Floats, probabilities, probability
from ..decomposition.motifs import triangle_weight
from ..generators import check_joint_degrees, check_mean_degree
from .fixed_point import settle


@dataclass(frozen=True, eq=False, repr=False)
class RandomGraphTheory:
    """The n → ∞ limit of a clustered random graph. Make one with either class method.

    It is the exact theory beside which the paper's Fig. 3 sets its own (:ref:`ch-random-graphs`).

    Examples
    --------
    >>> theory = RandomGraphTheory.poisson(3, 0.5)
    >>> print(f"{theory.threshold:.6f} {theory.giant(0.5):.4f}")
    0.301574 0.5663
    """

    _degrees: Floats  # rows (s, t)
    _shares: Floats

    def __repr__(self) -> str:
        return f"RandomGraphTheory(threshold={self.threshold:.6g})"

    @classmethod
    def poisson(cls, mean_degree: float, rho: float) -> RandomGraphTheory:
        """Return the limit of `clustered_random_graph`, for a mean degree of up to 1000."""
        check_mean_degree(mean_degree, 1000)
        rho = probability(rho, "rho")
        means = np.array([1 - rho, rho / 2]) * mean_degree
        degrees = np.indices((means + 10 * np.sqrt(means) + 25).astype(int)).reshape(2, -1).T
        logs = xlogy(degrees, means) - means - gammaln(degrees + 1)
        return cls(degrees.astype(float), np.exp(logs.sum(axis=1)))

    @classmethod
    def from_joint_degrees(cls, joint_degrees: ArrayLike) -> RandomGraphTheory:
        """Return the limit of `clustered_configuration_graph` with these degrees repeated."""
        degrees, counts = np.unique(check_joint_degrees(joint_degrees), axis=0, return_counts=True)
        return cls(degrees.astype(float), counts / counts.sum())

    @property
    def threshold(self) -> float:
        """The percolation threshold; `math.inf` if there is no giant cluster even at p = 1."""
        from scipy.optimize import brentq

        onward = np.array([shares @ degrees for degrees, shares in self._arrivals()])

        def growth(p: float) -> float:
            return np.linalg.eigvals(onward * [p, 2 * triangle_weight(p)]).real.max() - 1

        if growth(1) < 1e-12:
            return 1.0 if growth(1) > -1e-12 else math.inf
        return float(brentq(growth, 0, 1, xtol=1e-15))

    def giant(self, p: ArrayLike) -> Any:
        """Return the share of nodes in the giant cluster, for a number or an array p."""
        values, arrivals = probabilities(p), self._arrivals()
        giant = np.empty(values.shape)
        for at, value in np.ndenumerate(values):
            u, converged, _ = settle(partial(_reach, value, arrivals), np.ones(2), 1e-11, 10_000)
            if not converged:
                raise ConvergenceError(f"the theory's equations did not converge at p = {value}")
            giant[at] = _reach(value, [(self._degrees, self._shares)], u)[0]
        return giant[()]

    def _arrivals(self) -> list[tuple[Floats, Floats]]:
        """Return the other degrees, and their shares, at the end of an edge and of a triangle."""
        weights = self._degrees.T * self._shares
        return [
            (np.maximum(self._degrees - came_by, 0), row / (row.sum() or 1))
            for came_by, row in zip(np.eye(2), weights, strict=True)
        ]


def _reach(p: float, nodes: list[tuple[Floats, Floats]], u: Floats) -> Floats:
    """Return the probability that each sort of node reaches the giant cluster, given the
    probabilities u for the far end of an edge and for a far corner of a triangle."""
    along = [p * u[0], 2 * triangle_weight(p) * u[1] - (3 * p**2 - 2 * p**3) * u[1] ** 2]
    logs = np.log1p(-np.minimum(along, 1 - 1e-16))
    return np.array([shares @ -np.expm1(degrees @ logs) for degrees, shares in nodes])
