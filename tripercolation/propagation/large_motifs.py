"""The messages of motifs that are too large to list every set of nodes: cliques and regions.

As in `messages.py`, u_j is the probability that node j has a way out to the giant cluster. The
message to node i is ε = 1 − η, the probability that i reaches some other node that has one.
"""

from functools import partial
from typing import Any

import numpy as np

from .._support.checks import Floats, Indices, Kind
from ..decomposition.motifs import Motif


class Region:
    """One region. Its messages are averages over the same sweeps that give its G."""

    def __init__(self, motif: Motif, slots: Indices, kind: Kind) -> None:
        self.slots = slots[0]
        self.sweeps = motif.sample(kind)
        self.weights = self.sweeps.chances

    def messages(self, weights: Floats, u: Any) -> Any:
        return self.sweeps.messages(weights, u[self.slots]).mean(axis=0)

    def variance(self, weights: Floats, u: Floats, factors: Floats) -> float:
        """Return the sampling variance of the sum of the messages, each times its factor."""
        by_batch = self.sweeps.messages(weights, u[self.slots]) @ factors[self.slots]
        return float(by_batch.var(ddof=1) / len(by_batch))


class Cliques:
    """All cliques of one size. Their messages are exact.

    Given that a node reaches k others, those are k drawn at random. Node i has i nodes before it,
    and the rest after it. One pass over the nodes deals with the former, and one pass back with
    the latter. Both keep track of how many of the nodes reached are before i.
    """

    def __init__(self, motif: Motif, slots: Indices, kind: Kind) -> None:
        self.slots = slots
        self.weights = partial(motif.clique_reach, kind=kind)

    def messages(self, weights: Floats, u: Any) -> Any:
        u = u[self.slots]  # at [clique, node]
        count, size = u.shape
        # before[i][:, k]: the probability of a way out among k nodes drawn from those before i.
        before = [np.zeros((count, 1), u.dtype)]
        for i in range(1, size):
            drawn = np.arange(1, i + 1) / i  # the chance that node i − 1 is among k = 1, ..., i
            old = before[-1]
            new = np.zeros((count, i + 1), u.dtype)
            new[:, 1:] = drawn * (old + u[:, [i - 1]] * (1 - old))
            new[:, 1:-1] += (1 - drawn[:-1]) * old[:, 1:]
            before.append(new)
        # weights[k]: the probability that i reaches k of the nodes before it.
        # after[:, k]: that it does, and also reaches a node after it that has a way out.
        after = np.zeros((count, size), u.dtype)
        messages = np.empty_like(u)
        for i in range(size - 1, 0, -1):
            messages[:, i] = (after + before[i] * (weights - after)).sum(axis=1)
            drawn = np.arange(i + 1) / i
            with_node = after + u[:, [i]] * (weights - after)
            after = ((1 - drawn) * after)[:, :-1] + (drawn * with_node)[:, 1:]
            weights = ((1 - drawn) * weights)[:-1] + (drawn * weights)[1:]
        messages[:, 0] = after[:, 0]
        return messages.ravel()
