"""An exact step of Newton's method, for graphs that are long and thin.

Near the threshold of such a graph, a change in the messages spreads as slowly as heat along a
rod, and no affordable number of sweeps carries it from end to end. But the linear equations of a
Newton step are then cheap to factorise.

Let F update all slots at once: F(u) = 1 − X, where X is the product of the other messages η into
the slot's node. A change δu changes log η by −R·δu, where R has a block for each motif. With P to
sum slots by node, the step δu and its sums s = P·R·δu solve

    δu = F(u) − u + X·(Pᵀs − R·δu).
"""

import numpy as np
from scipy import sparse

from .._support.checks import Floats
from .messages import Messages, Weights

NARROW = 100  # the most nodes in a breadth-first level, if the equations are to be factorised


def exact_newton_step(messages: Messages, weights: Weights, u: Floats) -> Floats:
    """Return δu, or zeros if the equations are singular."""
    from scipy.sparse.linalg import splu

    count = len(messages.nodes)
    node = np.repeat(np.arange(count), np.diff(messages.start).astype(np.intp))
    by_node = sparse.csr_array((np.ones(len(u)), (node, np.arange(len(u)))))
    epsilon = np.minimum(messages.incoming(weights, u), 1 - 1e-12)  # η = 0 has no logarithm
    log_eta = np.log1p(-epsilon)
    log_x = (by_node @ log_eta)[node] - log_eta
    x = sparse.diags_array(np.exp(log_x))
    response = sparse.diags_array(np.exp(-log_eta)) @ _derivatives(messages, weights, u)  # R
    # The unknowns are δu and then s. Keeping s apart keeps the rows of a hub sparse.
    rows = [
        [sparse.eye_array(len(u)) + x @ response, -x @ by_node.T],
        [-by_node @ response, sparse.eye_array(count)],
    ]
    matrix = sparse.block_array(rows, format="csc")
    matrix.indices = matrix.indices.astype(np.intc)  # the only kind that SuperLU takes
    matrix.indptr = matrix.indptr.astype(np.intc)
    source = np.concatenate((-np.expm1(log_x) - u, np.zeros(count)))
    try:
        return splu(matrix).solve(source)[: len(u)]
    except RuntimeError:
        return np.zeros_like(u)


def _derivatives(messages: Messages, weights: Weights, u: Floats) -> sparse.csr_array:
    """Return dε/du. A message is linear in each u, so two values of that give its slope."""
    rows, columns, slopes = [], [], []
    for place in range(max(slots.shape[1] for slots in messages.slots)):
        families = [slots for slots in messages.slots if place < slots.shape[1]]
        chosen = np.concatenate([slots[:, place] for slots in families])  # in every motif at once
        varied = np.bincount(chosen, minlength=len(u)) > 0
        high = messages.incoming(weights, np.where(varied, 1, u))
        low = messages.incoming(weights, np.where(varied, 0, u))
        for slots in families:
            others = np.delete(slots, place, axis=1).ravel()
            rows.append(others)
            columns.append(np.repeat(slots[:, place], slots.shape[1] - 1))
            slopes.append(high[others] - low[others])
    where = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(slopes), where), shape=(len(u), len(u)))
