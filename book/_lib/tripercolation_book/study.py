"""What the playground computes and draws for one network."""

from __future__ import annotations

import io
import sys
from typing import Literal

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

import tripercolation as tp
from tripercolation.cli.curves import giant_curve
from tripercolation.plotting import COLOURS, draw_network, draw_report, line, points

MOST_NODES_DRAWN = 400

# Time sets these limits. A browser has no Numba, and computes far more slowly.
SPEED = 1 if sys.platform == "emscripten" else 50
MOST_NODES_OR_EDGES = 50_000 * SPEED
MOST_EDGES_FOR_THEORY = 3000 * SPEED
SIMULATED_EDGES = 1_000_000 * SPEED  # over all runs together


class Study:
    """All that is slow to compute for one network, so that moving p only draws."""

    def __init__(self, network: tp.Network, kind: Literal["bond", "site"]) -> None:
        if network.m == 0:
            raise ValueError("this network has no edges")
        if max(network.n, network.m) > MOST_NODES_OR_EDGES:
            raise ValueError(
                f"this network has {network.n:,} nodes and {network.m:,} edges, and here the "
                f"playground takes {MOST_NODES_OR_EDGES:,} of each; for a larger one, run the "
                "command tripercolation on your own computer"
            )
        self.network = network
        self.kind = kind
        runs = int(np.clip(SIMULATED_EDGES // (network.n + network.m), 20, 400))
        self.report = tp.summarise(network, runs=runs, kind=kind, decompositions=1)
        self.has_theory = network.m <= MOST_EDGES_FOR_THEORY and network.weights is None
        self.report.curves = self._curves()

        # An edge (or a node) is open when p exceeds its mark, so raising p only ever adds.
        count = network.m if kind == "bond" else network.n
        self.marks = np.random.default_rng(0).random(count)
        if network.weights is not None:
            self.marks = 1 - self.marks ** (1 / network.weights)
        self.positions = _layout(network) if network.n <= MOST_NODES_DRAWN else None

    def _curves(self) -> dict[str, np.ndarray]:
        """Return the command's columns, on a coarser grid and with the theories to three digits."""
        near = np.linspace(0, self.report.window, 21)
        p = np.union1d(np.linspace(0, 1, 21).round(6), near.round(6))
        columns, bounds = {"p": p}, self.report.thresholds
        if self.has_theory:
            edges_only = tp.decompose(self.network, motifs=[])
            for name, theory, onset in [
                ("giant_tree_like", edges_only, bounds.nonbacktracking),
                ("giant_triangles", self.report.decomposition, bounds.triangle),
            ]:
                giant, _ = giant_curve(theory, p, self.kind, onset, tol=1e-4)
                columns[name] = giant.round(3)
        for name in (
            "largest",
            "largest_error",
            "second_largest",
            "second_largest_error",
        ):
            columns[name] = getattr(self.report.simulation, name)(p)
        return columns

    def pdf(self, title: str) -> bytes:
        """Return the command's figure."""
        file = io.BytesIO()
        draw_report(self.report, title).savefig(file, format="pdf")
        return file.getvalue()

    def sample(self, p: float) -> tuple[np.ndarray, np.ndarray]:
        """Return which edges are open at p, and which nodes are in the largest cluster."""
        if self.kind == "bond":
            open_nodes = np.ones(self.network.n, dtype=bool)
            open_edges = self.marks < p
        else:
            open_nodes = self.marks < p
            open_edges = open_nodes[self.network.edges].all(axis=1)
        graph = nx.Graph(self.network.edges[open_edges].tolist())
        graph.add_nodes_from(np.flatnonzero(open_nodes).tolist())
        largest = max(nx.connected_components(graph), key=len, default=set())
        return open_edges, np.isin(np.arange(self.network.n), list(largest))

    def draw_sample(self, p: float) -> bytes:
        """Return a PNG of one sample at p. The network must be small enough to have positions."""
        figure = Figure(figsize=(4, 3.4), layout="none")
        ax = figure.add_axes((0, 0, 1, 0.9))
        open_edges, in_largest = self.sample(p)
        draw_network(
            self.network,
            self.positions,
            ax,
            node_colour=np.where(in_largest, COLOURS["simulation"], COLOURS["muted"]),
            edge_colour=np.where(open_edges, COLOURS["node"], "#E4E7EB"),
            edge_width=1,
        )
        ax.set_title(f"largest cluster: {in_largest.sum()} of {self.network.n} nodes")
        return _png(figure)

    def draw_curves(self, p: float) -> bytes:
        """Return a PNG of the largest cluster against p, with a bar at `p`."""
        figure = Figure(figsize=(4, 3.4), layout="none")
        ax = figure.add_axes((0.15, 0.15, 0.81, 0.74))
        ax.axvline(p, color=COLOURS["muted"], linewidth=4, alpha=0.6)
        curves, bounds = self.report.curves, self.report.thresholds
        theories = [
            ("C", "giant_triangles", "triangles", bounds.triangle),
            ("B", "giant_tree_like", "tree-like", bounds.nonbacktracking),
        ]
        for name, column, label, threshold in theories:
            if column in curves:
                ax.plot(curves["p"], curves[column], **line(name), label=label)
            elif threshold <= 1:
                ax.axvline(threshold, **line(name), label=f"$p_{name}$")
        dots = points("simulation", markersize=4, markevery=0.04)
        ax.plot(curves["p"], curves["largest"], **dots, label="simulation")
        ax.set(xlabel="$p$", ylabel="largest cluster / $n$")
        ax.set(xlim=(0, 1), ylim=(-0.02, 1.02))
        figure.legend(loc="upper center", ncols=3, columnspacing=0.8, handlelength=1.8)
        return _png(figure)


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=170)
    return file.getvalue()


def _layout(network: tp.Network) -> np.ndarray:
    graph = nx.empty_graph(network.n)
    graph.add_edges_from(network.edges.tolist())
    positions = np.array(list(nx.spring_layout(graph, seed=1).values()))
    # Loose pieces drift far out. Pull them in, or the rest shrinks to a knot.
    positions -= np.median(positions, axis=0)
    radius = np.linalg.norm(positions, axis=1, keepdims=True)
    return positions / np.maximum(1, radius / (2.5 * np.median(radius)))
