"""The sparse matrices B, C, C′ and H.

With G_a[i, j] the probability that i reaches j inside motif a,

    C[a→i, b→j] = G_a[i, j]  for j in a, j ≠ i, b ≠ a,        H = I + Σ_a (G_a⁻¹ − I).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from .._support.checks import Floats, Indices, Kind, probability
from ..decomposition import Decomposition, Family, clique_members, decompose, families
from ..decomposition.factor_graph import slot_nodes
from ..decomposition.motifs import clique
from ..network import Graph, adjacency_matrix
from .weighted import connections

MAX_ENTRIES = 300_000_000
"""The most entries that B or C may have when written out."""


def nonbacktracking_matrix(graph: Graph) -> sparse.csr_array:
    """Return the non-backtracking matrix B, of size 2m.

    If row e of `Network.edges` is (u, v), row 2e of B is v→u and row 2e + 1 is u→v. The entry
    [j→i, k→j] is 1 unless k = i. The p_B of the paper's Theorem 2 is 1/λ_B (:ref:`ch-tree-like`).

    Examples
    --------
    >>> nonbacktracking_matrix([(0, 1), (1, 2)]).toarray().astype(int).tolist()
    [[0, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 1, 0, 0]]
    """
    return tnb_matrix(decompose(graph, motifs=[]), 1.0)


def tnb_matrix(d: Decomposition, p: float, kind: Kind = "bond") -> sparse.csr_array:
    """Return the triangle-non-backtracking matrix C, or its like for larger motifs.

    It is the paper's Eq. (9), which linearises belief propagation (:ref:`ch-linearisation`).

    There is a row for each message a→i. The motifs a come in the order of `d.single_edges`
    and then `d.motifs`, and within each the nodes i come as they are listed there.

    Raises
    ------
    ValueError
        If p is outside [0, 1], the network has weights, or C would pass 300 million entries.

    Examples
    --------
    >>> tnb_matrix(decompose([(0, 1), (1, 2), (2, 0), (2, 3)]), 0.5).shape
    (5, 5)
    """
    return written_out(*tnb_factors(families(d, kind, "B or C as a matrix"), d.network.n, p, kind))


def tnb_factors(
    groups: Sequence[Family], n: int, p: float, kind: Kind
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return M and P in C = M(PᵀP − I): M has the blocks G_a − I, and P sums slots by node."""
    p = probability(p)
    node = slot_nodes(groups)
    slots = np.arange(len(node))
    blocks = []
    first = 0
    for motif, members in groups:
        own_slots = slots[first : first + members.size].reshape(members.shape)
        blocks.append((own_slots, motif.connection(p, kind) - np.eye(motif.size)))
        first += members.size
    by_node = sparse.csr_array((np.ones(len(node)), (node, slots)), shape=(n, len(node)))
    return block_sum(blocks, len(node)), by_node


def other_slots(by_node: sparse.csr_array) -> Callable[[Floats], Floats]:
    """Return the product with PᵀP − I, which adds up for each slot the others of its node."""
    by_slot = by_node.T.tocsr()
    return lambda y: by_slot @ (by_node @ y) - y


def written_out(within: sparse.csr_array, by_node: sparse.csr_array) -> sparse.csr_array:
    """Return C from its factors."""
    entries = (by_node @ np.diff(within.indptr)) @ by_node.sum(axis=1)
    if entries > MAX_ENTRIES:
        raise ValueError(
            f"the matrix would have {entries:,.0f} entries, past the limit of {MAX_ENTRIES:,}; "
            "threshold and leading_eigenvalue work without it"
        )
    return sparse.csr_array((within @ by_node.T) @ by_node - within)


def reduced_tnb_matrix(d: Decomposition, p: float, kind: Kind = "bond") -> sparse.csr_array:
    """Return the 4n × 4n matrix C′ of the paper's Definition 3 and Eq. (10).

    Its non-zero eigenvalues are those of C, except possibly for p, −p, q and −2q. That is
    Theorem 4, as corrected in :ref:`ch-theorem-4`.

    Raises
    ------
    ValueError
        If p is outside [0, 1], or `d` has weights, or motifs other than edges and triangles.

    Examples
    --------
    >>> reduced_tnb_matrix(decompose([(0, 1), (1, 2), (2, 0)]), 0.5).shape
    (12, 12)
    """
    for motif, _ in families(d, kind, "reduced_tnb_matrix"):
        if motif.size > 3 or not motif.is_clique:
            raise ValueError(f"C′ is defined for edges and triangles only, not for {motif}")
    p = probability(p)
    q = clique(3).clique_weight(p, kind)
    n = d.network.n
    one = sparse.eye_array(n)
    sides = clique_members(d, 3)[:, clique(3).edges].reshape(-1, 2)
    a_edge = adjacency_matrix(clique_members(d, 2), n)  # A⁻
    a_tri = adjacency_matrix(sides, n)  # Aᐞ
    d_edge = sparse.diags_array(a_edge.sum(axis=1))  # D⁻
    d_tri = sparse.diags_array(a_tri.sum(axis=1) / 2)  # Dᐞ, the triangles at each node
    rows = [
        [p * a_edge, -p * one, p * a_edge, None],
        [p * (d_edge - one), None, p * d_edge, None],
        [q * a_tri, None, q * a_tri, -q * one],
        [2 * q * d_tri + q * a_tri, None, 2 * q * (d_tri - one) + q * a_tri, -q * one],
    ]
    return sparse.block_array(rows, format="csr")


def bethe_hessian(d: Decomposition, p: float, kind: Kind = "bond") -> sparse.csr_array:
    """Return the symmetric n × n matrix H, which is positive definite below the threshold.

    It is I + Σ_a (G_a⁻¹ − I), which is not in the paper (:ref:`ch-bethe-hessian`). Below the
    threshold H⁻¹[i, j] bounds from above the probability that i reaches j. Weights are honoured as
    in `threshold`.

    Raises
    ------
    ValueError
        If p is outside [0, 1], or at the pole of H where a motif is always connected (p = 1,
        or earlier for a heavy edge).

    Examples
    --------
    >>> h = bethe_hessian(decompose([(0, 1), (1, 2)]), 0.5)
    >>> np.linalg.inv(h.toarray())[0].round(6).tolist()
    [1.0, 0.5, 0.25]
    """
    p = probability(p)
    blocks = []
    for motif, members in families(d, kind):
        connection = connections(d.network, Family(motif, members), p, kind)
        if np.linalg.eigvalsh(connection).min() < 1e-14:
            raise ValueError(f"H has a pole at p = {p}, where {motif} is all but surely connected")
        inverse = np.linalg.inv(connection)
        blocks.append((members, (inverse + inverse.swapaxes(-1, -2)) / 2 - np.eye(motif.size)))
    return block_sum(blocks, d.network.n) + sparse.eye_array(d.network.n)


def block_sum(blocks: Sequence[tuple[Indices, Floats]], size: int) -> sparse.csr_array:
    """Add up small matrices, one on every row of an index array: a stack, or copies of one."""
    rows, columns, values = [np.empty(0, np.int32)], [np.empty(0, np.int32)], [np.empty(0)]
    for places, block in blocks:
        i, j = np.nonzero(block if block.ndim == 2 else block.any(axis=0))
        rows.append(places[:, i].ravel())
        columns.append(places[:, j].ravel())
        values.append(np.broadcast_to(block[..., i, j], (len(places), len(i))).ravel())
    # SciPy's graph routines take only indices of 32 bits.
    where = np.concatenate(rows, dtype=np.int32), np.concatenate(columns, dtype=np.int32)
    return sparse.csr_array((np.concatenate(values), where), shape=(size, size))
