"""Groups of nodes that hold the short loops of a whole network.

A short loop is cut when its nodes fall into different groups. So the groups should have many
edges inside them and few between them. Every node starts alone, and the two groups that are most
closely tied merge, again and again, as long as the result is small enough. The *tie* between two
groups is the number of edges between them, over the geometric mean of their sums of degrees.
"""

import heapq
import math
from collections import Counter

import numpy as np

from .._support.checks import Indices


def group_nodes(edges: Indices, n: int, size: int) -> Indices:
    """Return a group number for each node, with at most `size` nodes in a group.

    Among equal ties, the lowest node numbers go first.
    """
    members = {node: [node] for node in range(n)}  # a group has the number of one of its nodes
    between: list[Counter[int]] = [Counter() for _ in range(n)]  # edges to each other group
    for i, j in edges.tolist():
        between[i][j] = between[j][i] = 1
    degrees = [len(neighbours) for neighbours in between]

    def entry(one: int, other: int) -> tuple[float, int, int]:
        """Return a pair of groups as it waits in the queue, which gives its least entry first."""
        return -between[one][other] / math.sqrt(degrees[one] * degrees[other]), one, other

    queue = [entry(i, j) for i, j in edges.tolist()]
    heapq.heapify(queue)
    while queue:
        waiting = heapq.heappop(queue)
        _, keeper, joiner = waiting
        if keeper not in members or joiner not in members:
            continue
        if len(members[keeper]) + len(members[joiner]) > size:
            continue
        if waiting != entry(keeper, joiner):  # one of the two has grown since
            heapq.heappush(queue, entry(keeper, joiner))
            continue
        if len(between[keeper]) < len(between[joiner]):  # move the shorter list
            keeper, joiner = joiner, keeper
        members[keeper] += members.pop(joiner)
        degrees[keeper] += degrees[joiner]
        for other, count in between[joiner].items():
            del between[other][joiner]
            if other != keeper:
                between[keeper][other] += count
                between[other][keeper] += count
                heapq.heappush(queue, entry(keeper, other))

    group = np.empty(n, np.int32)
    for number, nodes in members.items():
        group[nodes] = number
    return group
