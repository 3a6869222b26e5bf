"""Clusters that only ever merge, for use inside kernels.

Each cluster is a tree: `parent[i]` is the parent of node i, or minus the size of the cluster if i
is its root. An array of −1 has every node alone. The smaller of two trees is hung from the root of
the larger, so no node is more than log₂ n steps from its root.
"""

from typing import Any

from .._support.checks import Indices
from .._support.compiling import inlined, signed, unsigned


@inlined
def find(parent: Indices, node: Any) -> Any:
    """Return the root of a node's cluster."""
    root = unsigned(node)
    while parent[root] >= 0:
        root = unsigned(parent[root])
    return root


@inlined
def climb(parent: Indices, node: Any) -> Any:
    """Return the parent of a node, or the node itself if it is a root, without a branch."""
    above = parent[unsigned(node)]
    is_root = above >> 31  # all bits are set if the entry is negative, and none otherwise
    return (node & is_root) | (above & ~is_root)


@inlined
def merge(parent: Indices, u: Any, v: Any) -> tuple[int, int]:
    """Join the clusters of two nodes, and return their old sizes; zeros if they were one."""
    u = find(parent, u)
    v = find(parent, v)
    if u == v:
        return 0, 0
    size_u = -parent[u]
    size_v = -parent[v]
    parent[u] = -(size_u + size_v) if size_u >= size_v else signed(v)
    parent[v] = signed(u) if size_u >= size_v else -(size_u + size_v)
    return size_u, size_v
