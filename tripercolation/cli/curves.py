"""The curves of the paper's Fig. 3a for any network: computed, tabulated and saved."""

from __future__ import annotations

import io
import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from .._support.checks import ConvergenceError, Floats, Kind
from .._support.parallel import progress_bar
from ..beyond.regions import grow_regions
from ..decomposition import Decomposition, decompose
from ..network import logger
from ..propagation import belief_propagation

if TYPE_CHECKING:
    from .report import Report

VALUES_AT_ONCE = 10_000_000  # belief propagation returns one for each node at each p


def compute(report: Report) -> dict[str, Floats]:
    """Return the columns of the table, on a grid that is finer around the transition."""
    coarse = np.linspace(0, 1, 51)
    fine = np.linspace(0, report.window, 101)
    digits = max(6, 3 - math.floor(math.log10(report.window)))  # heavy weights make p tiny
    p = np.union1d(coarse.round(6), fine.round(digits))
    network, request = report.decomposition.network, report.request
    p_b, p_c = report.thresholds.nonbacktracking, report.thresholds.triangle_samples[0]
    columns = {"p": p}
    if network.weights is None:
        columns["giant_tree_like"], _ = giant_curve(decompose(network, []), p, request.kind, p_b)
        columns["giant_triangles"], _ = giant_curve(report.decomposition, p, request.kind, p_c)
    elif report.simulation:
        logger.warning("belief propagation cannot honour weights, so the curves are simulated only")
    else:
        raise ValueError("belief propagation cannot honour weights; simulate to get curves")
    if report.simulation:
        for name in "largest", "largest_error", "second_largest", "second_largest_error":
            columns[name] = getattr(report.simulation, name)(p)
    if report.regions:
        size = request.region_size or None
        cover = grow_regions(network, size, request.seed, cover=True, progress=True)
        curve = giant_curve(cover, p, request.kind, p_b, tol=1e-6)  # far below the sampling error
        columns["giant_regions"], columns["giant_regions_error"] = curve
    return columns


def giant_curve(
    theory: Decomposition, p: Floats, kind: Kind, onset: float, tol: float = 1e-8
) -> tuple[Floats, Floats]:
    """Return the giant cluster at each p, and its error. Up to `onset` it is known to be 0."""
    giant, error = np.zeros((2, len(p)))
    above = np.flatnonzero((p > onset + 1e-6) | (p == 1))
    parts = np.array_split(above, 1 + len(above) * theory.network.n // VALUES_AT_ONCE)
    with progress_bar("belief propagation", len(parts)) as bar:
        for part in parts:
            found = belief_propagation(theory, p[part], kind, tol=tol)
            if not found.converged:
                low, high = p[part[0]], p[part[-1]]
                raise ConvergenceError(f"the messages did not converge for p in [{low}, {high}]")
            giant[part], error[part] = found.giant, found.error
            bar.update()
    return giant, error


def as_csv(columns: dict[str, Floats]) -> bytes:
    """Return the table as a CSV file, with an empty cell for an unknown error."""
    rows = np.column_stack(list(columns.values()))
    lines = [columns, *(["" if math.isnan(x) else f"{x:.8g}" for x in row] for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines).encode()


def as_picture(columns: dict[str, Floats], report: Report, title: str, format: str) -> bytes:
    """Return the figure as a file."""
    from ..plotting import draw_report

    file = io.BytesIO()
    report.curves = columns
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a title may be in any script
        draw_report(report, title).savefig(file, format=format, dpi=200)
    return file.getvalue()
