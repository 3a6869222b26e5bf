"""The leading eigenvalue of C, computed from C itself and so independently of H."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._support.checks import ConvergenceError, Kind, probability
from ..decomposition import Decomposition
from ..decomposition.factor_graph import factor_graph
from .matrices import other_slots, tnb_factors, written_out
from .preconditioner import positive_factors


def leading_eigenvalue(d: Decomposition, p: float, kind: Kind = "bond") -> float:
    """Return λ_C, the spectral radius of `tnb_matrix`. With no motifs it is p·λ_B.

    The paper's Lemma 1 compares the two (:ref:`ch-lemma-1`).

    Raises
    ------
    ValueError
        If p is outside [0, 1], or the network has weights.
    ConvergenceError
        If the eigenvalue does not converge.

    Examples
    --------
    >>> import networkx as nx
    >>> from tripercolation import decompose
    >>> round(leading_eigenvalue(decompose(nx.complete_graph(5), motifs=[]), 0.5), 8)
    1.5
    """
    p = probability(p)
    core = factor_graph(d, kind, least_cycles=1, refuse="leading_eigenvalue")
    if not core.families or p == 0:
        return 0.0
    within, by_node = tnb_factors(core.families, len(core.nodes), p, kind)
    scale = within.max()
    within = within / scale
    value = _arnoldi(within, by_node, restarts=100 if core.thin.all() else 2000)
    if value is None:
        if not core.thin.all():  # too costly to factorise
            raise ConvergenceError(f"the leading eigenvalue of C did not converge at p = {p}")
        value = _bisect(written_out(within, by_node))
    return float(scale * value)


def _arnoldi(within: Any, by_node: Any, restarts: int) -> float | None:
    """Return ARPACK's eigenvalue if it is certainly the leading one, and accurate."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    size = within.shape[0]
    if size <= 60:  # ARPACK would run out of directions, and then draws random ones
        return None

    others = other_slots(by_node)
    operator = LinearOperator((size, size), lambda y: within @ others(y), dtype=float)
    try:
        values, vectors = eigs(operator, 1, which="LR", v0=np.ones(size), maxiter=restarts)
    except ArpackError:
        return None
    value, vector = values[0].real, vectors[:, 0]
    right = (vector / vector[abs(vector).argmax()]).real
    left = others(right)  # both factors of C are symmetric
    error = np.linalg.norm(operator @ right - value * right) * np.linalg.norm(left)
    is_leading = right.min() > -1e-8  # by Perron and Frobenius
    is_accurate = error < 1e-10 * value * (left @ right)
    return value if is_leading and is_accurate else None


def _bisect(matrix: sparse.csr_array) -> float:
    """Halve an interval: λI − C has positive pivots exactly when λ > λ_C."""
    low, high = 0.0, matrix.sum(axis=1).max()
    one = sparse.eye_array(matrix.shape[0], format="csr")
    while high - low > 1e-14 * high:
        middle = (low + high) / 2
        if positive_factors(middle * one - matrix):
            high = middle
        else:
            low = middle
    return high
