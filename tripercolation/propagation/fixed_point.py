"""The greatest fixed point in [0, 1] of a map F that is increasing and has F(0) = 0.

Message passing is such a map in the variables u = 1 − X, so this is the least fixed point in
X. Plain iteration from above reaches it, but slows without bound near a threshold. There
Newton's method takes over. In X the map is a polynomial with no negative coefficient, so a
Newton step from above, too, never passes the fixed point.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.array_forms import or_arrays
from .._support.checks import Floats
from .._support.compiling import kernel

Map = Callable[[Floats], Floats]

KRYLOV_STEPS = 30  # the most applications of F in one rough Newton step
STUCK = 150  # after so many applications, rough Newton steps give way to exact ones


def settle(
    update: Map, u: Floats, tol: float, max_iterations: int, exact_step: Map | None = None
) -> tuple[Floats, bool, int]:
    """Return the fixed point below `u`, whether it converged, and how often F was applied.

    Near a threshold the error is the residual divided by a gap that is about as small as u.
    So it is the residual *relative to u* that has to fall below `tol`.
    """
    if not u.any():
        return u, True, 0
    calls = 0
    last_change = np.inf
    newton = False

    def counted(u: Floats) -> Floats:
        nonlocal calls
        calls += 1
        return update(u)

    while calls < max_iterations:
        image = counted(u)
        change = _largest_change(u, image, tol)
        top = image.max()
        vanishing = top <= tol and top <= u.max()
        if change <= tol or vanishing:
            return (image if top > 10 * tol else np.zeros_like(u)), True, calls
        if calls > 4 and change > 0.6 * last_change:  # plain iteration has become slow
            newton = True
        if newton and calls + 2 < max_iterations:
            if exact_step and calls > STUCK:
                target = image + exact_step(image)
            else:
                steps = min(KRYLOV_STEPS, max_iterations - calls - 2)
                target = u + _rough_newton_step(counted, u, image, tol, steps)
            # An inexact step may cross zero. A growing entry that does so had fallen below
            # the fixed point, and is sent back up; any other is on its way to zero.
            crossed = ~(target > 0)
            growing = image[crossed] > u[crossed]
            target[crossed] = np.where(growing, 2, 1e-3) * image[crossed]
            image = counted(np.minimum(target, 1))
        u = image
        last_change = change
    return u, False, calls


@or_arrays
@kernel
def _largest_change(u: Floats, image: Floats, tol: float) -> float:
    """Return the largest |image − u| relative to the two values; inf if one is not a number."""
    largest = 0.0
    for i in range(len(u)):
        change = abs(image[i] - u[i])
        scale = max(u[i], image[i]) + tol
        if not change <= largest * scale:
            largest = change / scale if np.isfinite(change) else np.inf
    return largest


def _rough_newton_step(update: Map, u: Floats, image: Floats, tol: float, steps: int) -> Floats:
    """Solve (I − F′)·step = F(u) − u roughly, with F′ by finite differences.

    Each entry is measured in units of its own size, so that small ones count as much as large.
    """
    scale = np.maximum(u, image) + tol

    def slope(y: Floats) -> Floats:
        h = 1e-5 / (max(y.max(), -y.min()) or 1)
        change = update(u + h * scale * y)
        change -= image
        change /= scale
        change /= h
        return change

    step, _ = solve_linear(slope, (image - u) / scale, 1e-3, steps, restarts=1)
    return scale * step


def solve_linear(
    slope: Map, source: Floats, tol: float, steps: int, restarts: int
) -> tuple[Floats, bool]:
    """Solve y = slope(y) + source by restarted GMRES; also return whether it converged."""
    from scipy.sparse.linalg import LinearOperator, gcrotmk

    if not len(source):
        return source, True
    operator: Any = LinearOperator((len(source),) * 2, lambda y: y - slope(y), dtype=float)
    y, failed = gcrotmk(operator, source, rtol=tol, atol=0.0, m=steps, k=1, maxiter=restarts)
    return y, not failed
