"""Random graphs with triangles. Loops and repeated edges, of which there are few, are dropped."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._support.checks import Seed, generator, probability, whole_number
from .decomposition.motifs import clique
from .network import Network, check_node_count


def clustered_random_graph(n: int, mean_degree: float, rho: float, seed: Seed = 0) -> Network:
    """Return Newman's clustered random graph with Poisson degrees.

    Single edges and triangles are placed on nodes drawn uniformly, so that a share `rho` of
    the edges belongs to triangles. It is the network of the paper's Fig. 3
    (:ref:`ch-random-graphs`).

    Raises
    ------
    ValueError
        If `rho` is outside [0, 1], or `mean_degree` outside [0, n − 1].

    Examples
    --------
    >>> clustered_random_graph(1000, 3, 0.5).n
    1000
    """
    return stochastic_block_model(n, mean_degree, groups=1, rho=rho, seed=seed)


def stochastic_block_model(
    n: int,
    mean_degree: float,
    *,
    groups: int = 2,
    mixing: float = 0.2,
    rho: float = 0.0,
    seed: Seed = 0,
) -> Network:
    """Return a random graph of equal groups, each a run of consecutive nodes.

    An edge or triangle takes its nodes from the whole network with probability `mixing`, and
    otherwise from one group. With ``rho=0`` this is the symmetric stochastic block model.
    With a share `rho` of the edges in triangles it is a **stand-in** for the paper's
    triangular block model (TSBM), whose definition was never published (:ref:`ch-random-graphs`).

    Raises
    ------
    ValueError
        If `mixing` or `rho` is outside [0, 1], `mean_degree` outside [0, n − 1], or there are
        more groups than nodes.

    Examples
    --------
    >>> edges = stochastic_block_model(100, 3, mixing=0).edges
    >>> bool((edges[:, 0] // 50 == edges[:, 1] // 50).all())
    True
    """
    n = whole_number(n, "n")
    groups = whole_number(groups, "groups")
    rng = generator(seed)
    mixing = probability(mixing, "mixing")
    rho = probability(rho, "rho")
    check_node_count(n)
    check_mean_degree(mean_degree, n - 1)
    if groups > n:
        raise ValueError(f"groups must be at most n = {n}, not {groups}")

    def place(count: float, size: int) -> NDArray[np.int32]:
        """Draw the nodes of so many motifs of one size, a motif in each row."""
        nodes = rng.integers(n, size=(round(count), size), dtype=np.int32)
        if groups > 1:
            inside = rng.random(len(nodes)) >= mixing
            group = rng.integers(groups, size=(inside.sum(), 1))
            low, high = group * n // groups, (group + 1) * n // groups
            nodes[inside] = rng.integers(low, high, size=(len(group), size))
        return nodes

    m = n * mean_degree / 2
    singles = place(m * (1 - rho), size=2)
    triangles = place(m * rho / 3, size=3)
    return _wire(n, singles, triangles)


def clustered_configuration_graph(joint_degrees: ArrayLike, seed: Seed = 0) -> Network:
    """Return Newman's clustered random graph with a given joint degree sequence.

    Row i of `joint_degrees` holds the numbers of single edges and of triangles at node i.
    Their ends are matched at random (:ref:`ch-random-graphs`).

    Raises
    ------
    ValueError
        If the first column's sum is odd, or the second's is no multiple of 3.

    Examples
    --------
    >>> clustered_configuration_graph([(1, 1)] * 600).n
    600
    """
    degrees = check_joint_degrees(joint_degrees)
    rng = generator(seed)

    def match(counts: NDArray[np.intp], size: int, name: str) -> NDArray[np.intp]:
        """Give node i `counts[i]` stubs, and deal all stubs at random into motifs of one size."""
        if counts.sum() % size:
            raise ValueError(f"{name} degrees sum to {counts.sum()}, not to a multiple of {size}")
        stubs = np.repeat(np.arange(len(counts)), counts)
        return rng.permutation(stubs).reshape(-1, size)

    singles = match(degrees[:, 0], 2, "single-edge")
    triangles = match(degrees[:, 1], 3, "triangle")
    return _wire(len(degrees), singles, triangles)


def check_mean_degree(mean_degree: float, most: float) -> None:
    """Refuse a mean degree that is no number from 0 to `most`."""
    if not isinstance(mean_degree, Real) or not 0 <= float(mean_degree) <= most:
        raise ValueError(f"mean_degree must lie in [0, {most}], not {mean_degree!r}")


def check_joint_degrees(joint_degrees: ArrayLike) -> NDArray[np.intp]:
    """Return a joint degree sequence as an (n, 2) array."""
    degrees = np.asarray(joint_degrees)
    if degrees.shape[1:] != (2,) or degrees.dtype.kind not in "iu" or (degrees < 0).any():
        raise ValueError("joint_degrees must be an (n, 2) array of non-negative integers")
    return degrees.astype(np.intp)


def _wire(n: int, singles: NDArray[Any], triangles: NDArray[Any]) -> Network:
    """Return the network that has these single edges and the sides of these triangles."""
    sides = triangles.take(clique(3).edges, axis=1).reshape(-1, 2)
    return Network(np.concatenate((singles, sides)), range(n))
