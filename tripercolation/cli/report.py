"""What the command and `summarise` find out about a network, as text, JSON and CSV."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any

from .._support.checks import Floats, Kind, whole_number
from ..beyond.estimate import RIVAL_FACTOR, Estimate, estimate
from ..beyond.regions import default_size, grow_regions
from ..decomposition import Decomposition, decompose
from ..decomposition.triangles import clustering, triangles_per_edge
from ..network import Graph, Network, logger
from ..simulation import Simulation, simulate
from ..spectral import CriticalPoint, Thresholds, critical_point, thresholds
from . import curves


@dataclass(frozen=True)
class Request:
    """What the user asked for. None leaves a part out, and a region size of 0 is the default."""

    kind: Kind
    seed: int
    decompositions: int
    runs: int | None
    region_size: int | None
    estimate: bool


@dataclass(repr=False)
class Report:
    """The result of `summarise`. It displays as the command's text, with its cautions.

    Attributes
    ----------
    thresholds : Thresholds
        The paper's three bounds.
    decomposition : Decomposition
        The first of those behind p_C.
    simulation, regions, estimate
        A `Simulation`, a `CriticalPoint` and an `Estimate`, or None if they were not asked for.
    """

    request: Request
    decomposition: Decomposition
    clustering: float
    triangle_share: float
    thresholds: Thresholds
    estimate: Estimate | None = None
    regions: CriticalPoint | None = None
    region_size: int = 0
    simulation: Simulation | None = None

    def __repr__(self) -> str:
        return self.as_text() + "".join(f"\nCaution: {caution}." for caution in self.cautions())

    @cached_property
    def curves(self) -> dict[str, Floats]:
        """The columns of the command's CSV file, computed on first use."""
        return curves.compute(self)

    def as_csv(self) -> bytes:
        """Return the curves as a CSV file."""
        if self.regions:
            logger.warning(
                "giant_regions_error covers only the sampling within one cover. The choice of "
                "cover can matter many times as much: compare several seeds"
            )
        return curves.as_csv(self.curves)

    @property
    def window(self) -> float:
        """The end of a range of p from 0 that holds the transition."""
        marks = [self.thresholds.triangle]
        marks += [found.threshold for found in (self.regions, self.estimate) if found]
        if self.simulation and not math.isnan(self.simulation.peak):
            marks += [self.simulation.peak, *self.simulation.other_peaks]
        return min(1.0, round(2 * max(marks), 6) or 2 * max(marks))

    @property
    def rho(self) -> float:
        """The share of the edges that lie in the triangles of the decomposition."""
        return 3 * len(self.decomposition.triangles) / max(self.decomposition.network.m, 1)

    def as_dict(self) -> dict[str, Any]:
        """Return the results as the command's JSON has them, with None for infinity and NaN."""
        network, bounds = self.decomposition.network, self.thresholds
        result: dict[str, Any] = {
            "version": version("tripercolation"),
            "n": network.n,
            "m": network.m,
            "clustering": self.clustering,
            "triangle_share": self.triangle_share,
            "rho": self.rho,
            "dropped": vars(network.dropped),
            "kind": self.request.kind,
            "seed": self.request.seed,
            "thresholds": _numbers(bounds, "adjacency", "nonbacktracking", "triangle"),
            "decompositions": len(bounds.triangle_samples),
            "triangle_std": _finite(bounds.triangle_std),
            "cautions": list(self.cautions()),
        }
        if self.regions:
            result["thresholds"]["regions"] = _finite(self.regions.threshold)
            result["regions"] = {"max_size": self.region_size, "error": self.regions.error}
        if self.estimate:
            names = "threshold", "onset", "scaled_triangle", "degree_moments"
            result["estimate"] = _numbers(self.estimate, *names)
            result["estimate"]["smeared"] = self.estimate.smeared
        if self.simulation:
            result["simulation"] = {"runs": self.simulation.runs}
            result["simulation"] |= _numbers(self.simulation, "peak", "peak_error")
            if others := self.simulation.other_peaks:
                result["simulation"]["other_peaks"] = list(others)
        return result

    def as_text(self) -> str:
        """Return the results as aligned lines of ASCII."""
        return "\n".join(f"{name:<24}{value}".rstrip() for name, value in self._rows())

    def _rows(self) -> Iterator[tuple[str, str]]:
        network, bounds = self.decomposition.network, self.thresholds
        yield "nodes", f"{network.n:,}"
        yield "edges", f"{network.m:,}"
        yield "clustering", f"{self.clustering:.4f}"
        shares = f"{self.triangle_share:.1%} ({self.rho:.1%} in the decomposition)"
        yield "edges in triangles", shares
        yield "", ""
        yield f"{self.request.kind} percolation", "" if network.weights is None else "with weights"
        yield "p_A  adjacency", _value(bounds.adjacency)
        yield "p_B  non-backtracking", _value(bounds.nonbacktracking)
        note = f"s.d. {bounds.triangle_std:.1g} over {len(bounds.triangle_samples)} decompositions"
        yield "p_C  triangles", _value(bounds.triangle, note, bounds.triangle_std)
        if regions := self.regions:
            note = f"s.e. {regions.error:.1g} for this choice, up to {self.region_size} nodes each"
            yield "regions", _value(regions.threshold, note, regions.error)
        if guess := self.estimate:
            note = f"onset at {guess.onset:.3g}" + (", smeared" if guess.smeared else "")
            yield "estimated peak", _value(guess.threshold, note)
            yield f"  rival: {RIVAL_FACTOR:g} p_C", _value(guess.scaled_triangle)
            yield "  rival: degree moments", _value(guess.degree_moments)
        if simulation := self.simulation:
            note = f"s.e. {simulation.peak_error:.1g} from {simulation.runs:,} sweeps"
            yield "simulated peak", _value(simulation.peak, note, simulation.peak_error)
            height = simulation.second_largest
            for p in simulation.other_peaks:
                share = height(p) / height(simulation.peak)
                yield "  another peak", _value(p, f"{share:.0%} as high")

    def cautions(self) -> Iterator[str]:
        """Yield a sentence for each number that the user might take for more than it is."""
        peak = self.simulation.peak if self.simulation else math.nan
        peak_error = self.simulation.peak_error if self.simulation else math.nan
        if self.decomposition.network.dropped.weights:
            yield "the edges have weights, which these numbers ignore; the option weight keeps them"
        if peak < self.thresholds.triangle:
            yield (
                "the simulated peak lies below p_C. p_C bounds the threshold of an infinite "
                "network; in one with few independent loops, whatever its size, or round a few "
                "hubs, large clusters can form earlier"
            )
        if self.simulation and self.simulation.other_peaks:
            yield (
                "the second-largest cluster has more than one peak of like height: parts of the "
                "network join at different p, and no one number is its threshold"
            )
        if self.estimate:
            yield from self.estimate.cautions
        if self.regions:
            sensible = default_size(self.decomposition.network, most=self.region_size)
            if self.region_size > sensible:
                yield f"regions of more than n^(2/3) = {sensible} nodes can overshoot the threshold"
            elif self.regions.threshold > peak + 2 * peak_error:
                yield (
                    "the bound from regions is above the simulated peak: "
                    "the network is too small for it"
                )


def summarise(
    graph: Graph,
    seed: int = 0,
    *,
    runs: int | None = 1000,
    kind: Kind = "bond",
    decompositions: int = 10,
    regions: bool | int = False,
    estimate: bool = False,
) -> Report:
    """Return what :ref:`the command <ref-command>` finds: a row of the paper's Table 1, and curves.

    `plotting.draw_report` draws the result. :ref:`ch-your-network` shows both at work.

    Parameters
    ----------
    graph
        A `Network`, or anything that it takes.
    seed, kind, decompositions
        As for `thresholds`, but the seed must be an int.
    runs
        The number of sweeps, or None for no simulation.
    regions
        Whether to add the bound and the curve from regions, or the most nodes in one.
    estimate
        Whether to add the estimate of the peak, which is for bond percolation only.

    Examples
    --------
    >>> summarise([(0, 1), (1, 2), (2, 3), (3, 0)]).as_dict()["thresholds"]["nonbacktracking"]
    1.0
    """
    size = 0 if regions is True else regions or None
    request = Request(kind, whole_number(seed, "seed", 0), decompositions, runs, size, estimate)
    return analyse(Network(graph), request, announce=lambda stage: None)


def analyse(network: Network, request: Request, announce: Callable[[str], Any]) -> Report:
    """Do the work, announcing each stage."""
    seed, kind = request.seed, request.kind
    guess = None
    if request.region_size is not None:
        network.require_unweighted("regions")
    if request.estimate:  # first, because it refuses a large network
        if kind == "site":
            raise ValueError("the estimate is for bond percolation only")
        announce("estimating the peak")
        guess = estimate(network, seed)
    announce("listing triangles")
    share = float((triangles_per_edge(network) > 0).sum() / max(network.m, 1))
    first = decompose(network, seed=seed)
    announce("solving for the thresholds")
    bounds = thresholds(
        network, seed, decompositions=request.decompositions, kind=kind, progress=True
    )
    report = Report(request, first, clustering(network), share, bounds, guess)
    if request.region_size is not None:
        announce("growing regions")
        report.region_size = request.region_size or default_size(network)
        regions = grow_regions(network, report.region_size, seed, kind=kind, progress=True)
        report.regions = critical_point(regions, kind)
    if request.runs is not None:
        announce("simulating")
        report.simulation = simulate(network, request.runs, seed, kind=kind, progress=True)
    return report


def _numbers(result: object, *names: str) -> dict[str, float | None]:
    return {name: _finite(getattr(result, name)) for name in names}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _value(value: float, note: str = "", error: float = 0.0) -> str:
    """Return a threshold and its note. A note that quotes an unknown error is left out."""
    if not math.isfinite(value):
        return "no transition" if math.isinf(value) else "no peak"
    return f"{value:<#10.4g}{note if math.isfinite(error) else ''}"
