"""The maxima of a curve that is given at equal steps."""

import numpy as np

from .._support.checks import Floats

LIKE = 0.5  # another peak is of like height if it reaches this share of the main one
DIP = 0.05  # and apart from it if the curve falls by this share of its height on the way


def summits(curve: Floats) -> list[tuple[int, int]]:
    """Return the most prominent interior maximum, and then any others of like height.

    Each comes with its *saddle*: the floor of the shallower of its two valleys, where a valley ends
    at higher ground or at the end of the curve. Its prominence is the drop to that saddle.
    """
    curve = curve.round(13)  # so that a plateau is flat
    middle = curve[1:-1]
    tops = 1 + np.flatnonzero((middle > curve[:-2]) & (middle >= curve[2:]))
    found: list[tuple[int, int]] = []
    record = 1e-9 * curve.max()
    others = []
    for top in tops[np.argsort(-curve[tops])]:
        if curve[top] < LIKE * record:
            break
        sides = curve[top::-1], curve[top:]
        left, right = (side[np.maximum.accumulate(side) <= curve[top]].argmin() for side in sides)
        saddle = max(top - left, top + right, key=curve.__getitem__)
        drop = curve[top] - curve[saddle]
        if drop > record:
            found, record = [(top, saddle)], drop
        if drop > DIP * curve[top]:
            others.append((top, saddle))
    least = LIKE * curve[found[0][0]] if found else np.inf
    return found + [pair for pair in others if pair not in found and curve[pair[0]] >= least]


def vertex(curve: Floats, top: int) -> float:
    """Return where, from 0 to 1, the parabola through a top and its two neighbours peaks."""
    left, height, right = curve[top - 1 : top + 2]
    return (top + (left - right) / (2 * (left - 2 * height + right))) / (len(curve) - 1)
