"""Sweeps of a weighted network.

An edge of weight w is open with probability 1 − (1 − p)^w. With the time t = −log(1 − p), that is
as if it opened at the time E/w, where E is exponential with mean 1. So one sweep again serves
every p, but the number of open edges is no longer binomial, and another average takes its place.

The sum S of the draws E is independent of their shares E/S. A sweep uses the shares alone, as if
S had its mean value, and records the clusters at the ticks of a clock. Averaging over the gamma
distribution of S then gives smooth curves without bias.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._support.checks import Floats, Indices
from .._support.compiling import kernel
from .newman_ziff import open_in_steps

SPARE = 16  # draws that belong to no edge; they keep the average smooth on a tiny network
REACH = np.arange(-48, 49)  # the ticks around t that have any part in the average


class Clock:
    """Ticks at equal steps of log t. No edge is open at the first, and all are at the last."""

    def __init__(self, weights: Floats) -> None:
        self.draws = len(weights) + SPARE
        self.step = 1 / math.sqrt(self.draws + 400)  # at most the standard deviation of log S
        # At the start, under one sweep in 10⁵ has an open edge. By t = e⁶, p has rounded to 1.
        self.start = -12 - math.log(self.draws) - math.log(weights.max(initial=1))
        self.ticks = math.ceil((6 - self.start) / self.step)

    def window(self, p: float) -> tuple[Indices, Floats]:
        """Return the ticks whose average gives the clusters at p, and their probabilities."""
        if p in (0, 1):
            return np.array([round(p) * (self.ticks - 1)]), np.ones(1)
        centre = (math.log(-math.log1p(-p)) - self.start) / self.step
        near = round(centre) + REACH
        x = (centre - near) * self.step  # the logarithm of S over its mean
        density = np.exp(self.draws * (x - np.expm1(x)))
        return near.clip(0, self.ticks - 1), density / density.sum()

    def p(self, share: Floats | float) -> Floats:
        """Map [0, 1] evenly onto the ticks, and return p there."""
        return -np.expm1(-np.exp(self.start + self.step * self.ticks * share))


def weighted_batch(
    edges: Indices, weights: Floats, n: int, clock: Clock, seeds: Sequence[int]
) -> tuple[int, Floats]:
    """Sweep once for each seed. Return how often, and the totals of the two sizes at each tick."""
    words, offsets = edges.ravel().view(np.uint64), -np.log(weights) - clock.start
    totals = np.zeros((2, clock.ticks))
    rng = np.random.default_rng(seeds[0])
    for _ in seeds:
        _sweep(words, rng.standard_exponential(clock.draws), offsets, clock.step, n, totals)
    return len(seeds), totals


@kernel
def _sweep(
    words: Indices, draws: Floats, offsets: Floats, step: float, n: int, totals: Floats
) -> None:
    """Open each edge at the first tick after its time."""
    ticks = np.ceil((np.log(draws[: len(words)] / draws.mean()) + offsets) / step)
    ticks = np.minimum(np.maximum(ticks, 1), totals.shape[1] - 1)
    open_in_steps(words, ticks.astype(np.int32), n, totals)
