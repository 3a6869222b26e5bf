"""G and H where an edge of weight w is closed with probability c = (1 − p)^w.

Each motif then has a G of its own. Two of its nodes are *apart* with probability 1 − G[i, j]:
c for an edge, and c_ij·(c_ik + c_kj − c_ik·c_kj) in a triangle.

Weights may lie many powers of ten from 1, and from each other. So the solver does not vary p, but
a v from 0 to 1, with −log(1 − p) = −log(1 − v)·vᴷ / (least weight). K grows with the logarithm of
the weights' range, which keeps the root away from both ends. For weights of 1, v is p.
"""

import numpy as np
from scipy.special import xlogy

from .._support.checks import Floats, Kind
from ..decomposition import Family
from ..decomposition.factor_graph import FactorGraph
from ..decomposition.packing import Packing
from ..network import Network
from .eigensolver import Form, first_singular
from .hessian import STIFFEST


def connections(network: Network, family: Family, p: float, kind: Kind) -> Floats:
    """Return the G of a family or, in a network with weights, the stack of each motif's G."""
    if network.weights is None:
        return family.motif.connection(p, kind)
    return family.motif.symmetric(1 - _apart((1 - p) ** _sides(network, family)).T)


def first_singular_weighted(
    network: Network, core: FactorGraph, adjacency: bool = False
) -> tuple[float, Floats, int]:
    """Do as `first_singular` does, for H, or for I less the matrix of the edges' probabilities."""
    pairs, run_lengths, logs = [], [], []
    for motif, members in core.families:
        sides = _sides(network, Family(motif, core.nodes[members]))
        # Motifs with equal weights make one run for each of their pairs.
        distinct, which, counts = np.unique(sides, axis=1, return_inverse=True, return_counts=True)
        pairs.extend(members[np.argsort(which.ravel())].T[np.transpose(motif.pairs)].swapaxes(1, 2))
        run_lengths += counts.tolist() * len(sides)
        logs.append(np.log(distinct))
    least = min(map(np.min, logs))
    power = (max(map(np.max, logs)) - least) / 10  # K

    @np.errstate(divide="ignore", over="ignore")
    def log_closed(v: float, log_weight: Floats) -> Floats:
        return -np.exp(log_weight - least + np.log(-np.log1p(-v)) + xlogy(power, v))

    def weights(v: float) -> Floats:
        if adjacency:
            return np.expm1(log_closed(v, logs[0])).T * [-1, 1, 1]
        return np.concatenate([_springs(_apart(np.exp(log_closed(v, own)))) for own in logs])

    form = Form(len(core.nodes), np.concatenate(pairs), np.cumsum([0, *run_lengths]), weights, True)
    v, x, steps = first_singular(form, core.thin)
    return float(-np.expm1(log_closed(v, np.zeros(1))[0])), x, steps


def _sides(network: Network, family: Family) -> Floats:
    """Return at [pair, motif] the weight of that edge."""
    ends = family.members[:, np.transpose(family.motif.pairs)]
    return np.asarray(network.weights)[Packing(network).edge_numbers(ends).T]


def _apart(closed: Floats) -> Floats:
    if len(closed) == 1:
        return closed
    one, other = closed[[1, 2, 0]], closed[[2, 0, 1]]
    return closed * (one + other - one * other)


def _springs(apart: Floats) -> Floats:
    """Return the s, a and b of each pair in each motif, as `hessian.py` does for equal edges.

    This is G⁻¹ by cofactors, arranged to keep its digits where one pair is hardly ever apart.
    """
    d = np.maximum(apart, STIFFEST)
    if len(d) == 1:
        mass = (d - 1) / (2 - d)
        return np.vstack((-mass / d, mass, mass)).T
    one, other = d[[1, 2, 0]], d[[2, 0, 1]]
    slack = (np.maximum(one, other) - d) + np.minimum(one, other)  # in the triangle inequality
    determinant = (slack * slack[[1, 2, 0]]).sum(axis=0) - 2 * d.prod(axis=0)
    mass = (d * slack / determinant - 1) / 2  # of the corner opposite each pair: 2, 1 and 0
    springs = (slack - one * other) / determinant
    return np.stack((springs, mass[[1, 0, 0]], mass[[2, 2, 1]]), axis=2).reshape(-1, 3)
