"""Regions: large motifs, placed where the loops are.

The theory falls short because it counts walks that close loops, and a motif takes the loops
inside it out of the count.

The *threshold* is set by the loops under x, the null vector of H. `loops.py` finds them by
walking. Each round of the search has three steps:

1. *Dissolve* the regions that a few of those loops cross but do not lie in.
2. *Gather* new regions round the loops in the free edges.
3. Keep this trial if it lowers λ_C, with p held near the threshold.

The choosing rests on rough samples, and the regions that are returned are sampled afresh.

The *curve* of the giant cluster feels the loops everywhere. For that, `cover.py` divides the
whole network into groups of nodes, and the loops within each group make its regions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats, Indices, Kind, Mask, Seed, check_kind, generator, whole_number
from .._support.parallel import progress_bar
from ..decomposition import Decomposition, Family, assemble, clique_members, decompose, motifs
from ..decomposition.factor_graph import two_core
from ..decomposition.motifs import SWEEPS, check_sweeps, classify, clique
from ..decomposition.packing import Packing
from ..decomposition.triangles import pack_triangles
from ..network import Graph, Network, components
from ..spectral.matrices import other_slots, tnb_factors
from .cover import group_nodes
from .loops import best_nodes, blocks, sample_loops

ROUNDS = 60  # the most that the search makes
PATIENCE = 12  # it ends after so many idle rounds in a row
GAIN = 1e-3  # a round is idle if it lowers λ_C by less than this share
WALKS = 5  # in a sample of loops, for each of the `sweeps`
ESCAPES = 2  # loops whose regions are dissolved in a round
NEW_REGIONS = 8  # the most in a round
ROUGH = 10  # while choosing, a region has so many times fewer sweeps
COVER_SWEEPS = 500  # for each region of a cover; belief propagation reads them all, again and again
POWER_STEPS = 40  # multiplications by C, for each estimate of λ_C and x
HIGHEST = 0.99  # the largest p at which regions are compared


class Part(NamedTuple):
    """A motif on trial, with the numbers of its edges."""

    edges: Indices
    family: Family


def default_size(graph: Graph, most: int = 64) -> int:
    """Return the cap of `grow_regions`: n^(2/3) for the largest component, from 3 to `most`.

    Examples
    --------
    >>> default_size([(i, i + 1) for i in range(26)])
    9
    """
    network = Network(graph)
    giant = int(np.bincount(components(network.edges, network.n)).max(initial=0))
    return min(max(int(giant ** (2 / 3) + 1e-9), 3), most)  # 27 ** (2 / 3) is just below 9


def cover_size(graph: Graph) -> int:
    """Return the cap of a cover. It passes 64 as far as the tables of all regions fit MAX_TABLE."""
    network = Network(graph)
    # Each edge costs a count for every pair of nodes in its region: m·size²/2 in all.
    affordable = math.isqrt(2 * motifs.MAX_TABLE // max(network.m, 1))
    return default_size(network, most=max(64, affordable))


def grow_regions(
    graph: Graph,
    max_size: int | None = None,
    seed: Seed = 0,
    *,
    cover: bool = False,
    kind: Kind = "bond",
    progress: bool = False,
    sweeps: int | None = None,
) -> Decomposition:
    """Return a `Decomposition` into regions, for a higher bound on the threshold or a better curve.

    This goes beyond the paper (:ref:`ch-regions`).
    Regions share no edge, but may share nodes. The edges left over are packed into triangles.
    `critical_point` and `belief_propagation` take the result, and give the standard error that
    comes from sampling the regions. That leaves out the choice of the regions: another seed can
    move the result many times as far, so compare a few.

    Parameters
    ----------
    graph
        A `Network`, or anything that it takes.
    max_size
        The most nodes in a region. By default it is n^(2/3) for the n nodes of the largest
        component, but from 3 to 64. A cover of m edges may go on to √(5·10⁸/m). Much more than
        n^(2/3) makes the results meaningless. For a threshold, each region keeps two bytes for
        each pair of its nodes times each of its edges.
    seed
        An int or a NumPy generator.
    cover
        If false, search for the regions that raise the threshold most. If true, cover the short
        loops of the whole network, which is what the curve of the giant cluster needs.
    kind
        Whose threshold the search raises: "bond" or "site". Any result serves for both.
    progress
        Whether the search shows a progress bar, if stderr is a terminal.
    sweeps
        The samples of each region, a multiple of 50: by default 4000, or 500 for a cover. The
        search takes samples in proportion, so fewer are faster and find poorer regions.

    Raises
    ------
    ValueError
        If `max_size` is not a whole number of at least 2, or allows a region too large to sample;
        or if the network has weights.

    Examples
    --------
    >>> from tripercolation import belief_propagation, datasets, threshold
    >>> books = datasets.load("polbooks")
    >>> round(threshold(grow_regions(books)), 2)
    0.12
    >>> round(belief_propagation(grow_regions(books, cover=True), 0.3).giant, 1)
    0.8
    """
    network = Network(graph)
    network.require_unweighted("grow_regions")
    rng = generator(seed)
    check_kind(kind)
    if max_size is None:
        max_size = cover_size(network) if cover else default_size(network)
    size = whole_number(max_size, "max_size", least=2)
    sweeps = check_sweeps((COVER_SWEEPS if cover else SWEEPS) if sweeps is None else sweeps)
    if size == 2:
        return decompose(network, motifs=[])
    if cover:
        return _cover(network, size, sweeps, rng)
    corners = clique_members(decompose(network, seed=rng), 3)
    triangles = Packing(network).edge_numbers(corners[:, clique(3).edges])
    with progress_bar("regions" if progress else None, ROUNDS) as bar:
        parts = _search(network, triangles, min(size, network.n), kind, sweeps, rng, bar.update)
    free, whole = _leftovers(network.edges, triangles, parts)
    more = pack_triangles(network, free, rng)  # among the remains of broken ones
    return assemble(
        network, [part.edges for part in parts], rng, [network.edges[free], whole, more], sweeps
    )


def _cover(network: Network, size: int, sweeps: int, rng: np.random.Generator) -> Decomposition:
    """Make motifs of the loops that lie within a group of nodes."""
    on_loops = np.flatnonzero(two_core(network)[network.edges].all(axis=1))
    shuffled = rng.permutation(network.n)[network.edges[on_loops]]  # the seed decides ties
    groups = group_nodes(shuffled, network.n, size)[shuffled]  # at [edge, end]
    packing = Packing(network)
    for block in blocks(network.edges, on_loops[groups[:, 0] == groups[:, 1]]):
        packing.take(block)
    triangles = pack_triangles(network, packing.free, rng)
    return assemble(network, packing.parts, rng, [network.edges[packing.free], triangles], sweeps)


def _search(
    network: Network,
    triangles: Indices,
    size: int,
    kind: Kind,
    sweeps: int,
    rng: np.random.Generator,
    after_round: Callable[[], object],
) -> list[Part]:
    """Return the best parts found. `growth` is their λ_C at p, and x their vector."""
    parts: list[Part] = []
    core = two_core(network, least_cycles=2)  # a walk into a hanging tree would close no loop
    if not core.any():
        return parts
    growth, _ = _survey(network, triangles, parts, 1.0, kind)
    p = 1 / max(growth, 1 / HIGHEST)  # λ_C is roughly proportional to p
    growth, x = _survey(network, triangles, parts, p, kind)
    # A trial may mend one spot and spoil another. Its own vector shows which, and is added to
    # x, so that the next trial attends to both.
    trial_x = x
    idle = 0
    for _ in range(ROUNDS):
        kept = _dissolve(network.edges, parts, x * core, size, sweeps, rng)
        trial = kept + list(_gather(network.edges, kept, (x + trial_x) * core, size, sweeps, rng))
        trial_growth, trial_x = _survey(network, triangles, trial, p, kind)
        idle = 0 if trial_growth < growth * (1 - GAIN) else idle + 1
        if trial_growth < growth * (1 - 1e-9):  # rounding errors must not decide a tie
            parts = trial
            p /= max(np.sqrt(trial_growth), p / HIGHEST)  # about halfway to the new threshold
            growth, x = _survey(network, triangles, parts, p, kind)
        after_round()
        if idle == PATIENCE:
            break
    return parts


def _survey(
    network: Network, triangles: Indices, parts: list[Part], p: float, kind: Kind
) -> tuple[float, Floats]:
    """Estimate λ_C and x by a few steps of the power method.

    Stopping early is no loss: x then covers every place that is nearly critical, and one round
    can treat several of them.
    """
    free, whole = _leftovers(network.edges, triangles, parts)
    groups = [Family(clique(2), network.edges[free]), Family(clique(3), whole)]
    within, by_node = tnb_factors(groups + [part.family for part in parts], network.n, p, kind)
    from_others = other_slots(by_node)
    messages = within.sum(axis=1)
    for _ in range(POWER_STEPS):
        others = from_others(messages)
        following = within @ others  # C times the messages
        before = messages
        messages = before + 2 * following  # keeping some of the old damps oscillation
        messages /= messages.max()
    # `others` tends to the left eigenvector of C, which makes this quotient accurate.
    growth = (others * following).sum() / max((others * before).sum(), 1e-300)
    x = by_node @ before
    return growth, x / x.max() + 1e-6  # no node is quite out of a walk's reach


def _leftovers(edges: Indices, triangles: Indices, parts: list[Part]) -> tuple[Mask, Indices]:
    """Return which edges stay single, and the corners of the triangles that no part has broken."""
    free = _owners(edges, parts) < 0
    whole = triangles[free[triangles].all(axis=1)]
    free[whole] = False
    return free, np.column_stack((edges[whole[:, 0]], edges[whole[:, 1], 1]))


def _owners(edges: Indices, parts: list[Part]) -> Indices:
    """Return the number of the part that holds each edge, or −1."""
    owner = np.full(len(edges), -1, np.int32)
    for number, part in enumerate(parts):
        owner[part.edges] = number
    return owner


def _dissolve(
    edges: Indices, parts: list[Part], x: Floats, size: int, sweeps: int, rng: np.random.Generator
) -> list[Part]:
    """Draw a few loops that no part holds whole, and leave out the parts that they cross."""
    loops = sample_loops(edges, x, np.ones(len(edges), dtype=bool), size, WALKS * sweeps // 10, rng)
    owners = _owners(edges, parts)[loops.indices].tolist()
    # For each loop, the parts that hold its edges. A free edge counts as part −1.
    crossed = (set(owners[start:stop]) for start, stop in pairwise(loops.indptr))
    escaping = (numbers for numbers in crossed if len(numbers) > 1 or -1 in numbers)
    doomed = set().union(*islice(escaping, ESCAPES))
    return [part for number, part in enumerate(parts) if number not in doomed]


def _gather(
    edges: Indices, parts: list[Part], x: Floats, size: int, sweeps: int, rng: np.random.Generator
) -> Iterator[Part]:
    """Yield new parts, made of the edges that `parts` leave free."""
    free = _owners(edges, parts) < 0
    loops = sample_loops(edges, x, free, size, WALKS * sweeps, rng)
    most_held = 0
    for _ in range(NEW_REGIONS):
        if not loops.shape[0]:
            break
        # A region that always filled the cap would bite pieces out of the next dense spot.
        goal = size if rng.random() < 0.5 else int(rng.integers(max(3, size // 2), size + 1))
        chosen = np.zeros(len(x), dtype=bool)
        chosen[best_nodes(edges, loops, goal)] = True
        among = free & chosen[edges[:, 0]] & chosen[edges[:, 1]]
        held = int((loops @ ~among == 0).sum())  # the loops with no edge outside
        most_held = max(most_held, held)
        if held < max(most_held / 20, 4):  # too few to be worth a region
            break
        for block in blocks(edges, np.flatnonzero(among)):
            free[block] = False
            motif, nodes = classify(edges[block], rng, sweeps // ROUGH)
            yield Part(block, Family(motif, nodes[None]))
        loops = loops[loops @ ~free == 0]  # those that are still wholly free
