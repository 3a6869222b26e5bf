"""The playground: pick or upload a network, move the sliders, see thresholds and curves."""

from __future__ import annotations

import html
import io
import logging
import math
import sys
import tempfile
import warnings
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, Literal

import ipywidgets
import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import tripercolation as tp
from tripercolation.plotting import COLOURS, draw_network, line, points, use_style

DATASETS = {
    "Karate club": "karate",
    "Les Misérables": "lesmis",
    "Political books": "polbooks",
    "Network scientists": "netscience",
    "Power grid": "power",
}
RANDOM = "Random graph with triangles"
YOURS = "Your network"

RANDOM_NODES = 300
MOST_NODES_DRAWN = 400

# Time sets these limits. A browser has no Numba, and computes about a hundred times as slowly.
SPEED = 1 if sys.platform == "emscripten" else 100
MOST_NODES_OR_EDGES = 20_000 * SPEED
MOST_EDGES_FOR_CURVES = 1000 * SPEED
SIMULATED_EDGES = 100_000 * SPEED  # over all runs together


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
        self.thresholds = tp.thresholds(network, seed=0, kind=kind)
        runs = np.clip(SIMULATED_EDGES // (network.n + network.m), 20, 400)
        self.simulation = tp.simulate(network, int(runs), seed=0, kind=kind)

        self.curves = {}
        if network.m <= MOST_EDGES_FOR_CURVES:
            with_triangles = tp.decompose(network, seed=0)
            edges_only = tp.decompose(network, motifs=[])
            self.curves["C"] = self._curve(with_triangles, self.thresholds.triangle)
            self.curves["B"] = self._curve(edges_only, self.thresholds.nonbacktracking)

        # An edge (or a node) is open when p exceeds its mark, so raising p only ever adds.
        count = network.m if kind == "bond" else network.n
        self.marks = np.random.default_rng(0).random(count)
        self.positions = None
        if network.n <= MOST_NODES_DRAWN:
            self.positions = _layout(network)

    def _curve(self, decomposition: tp.Decomposition, threshold: float) -> np.ndarray:
        """Return p and S. S is 0 up to the threshold; the points crowd above it, where S bends."""
        start = min(threshold, 1)
        p = start + (1 - start) * np.linspace(0, 1, 15)[1:] ** 1.5
        result = tp.belief_propagation(decomposition, p, self.kind, tol=1e-3)
        if not result.converged:
            raise tp.ConvergenceError(
                "belief propagation did not converge on this network"
            )
        return np.array([[0, start, *p], [0, 0, *result.giant]])

    def table(self) -> str:
        """Return the thresholds as a table in HTML."""
        peak = "no peak"
        if math.isfinite(self.simulation.peak):
            peak = f"{self.simulation.peak:.3f} ± {self.simulation.peak_error:.3f}"
        columns = [
            (
                "A",
                "<i>p<sub>A</sub></i>, adjacency",
                _number(self.thresholds.adjacency),
            ),
            (
                "B",
                "<i>p<sub>B</sub></i>, tree-like",
                _number(self.thresholds.nonbacktracking),
            ),
            ("C", "<i>p<sub>C</sub></i>, triangles", _number(self.thresholds.triangle)),
            ("simulation", f"simulated peak, {self.simulation.runs} runs", peak),
        ]
        cells = ""
        for colour, title, value in columns:
            style = f"border-left: 4px solid {COLOURS[colour]}; padding: 0 2em 0 0.7em"
            cells += f'<td style="{style}">{title}<br><b>{value}</b></td>'
        return f'<table style="line-height: 1.5"><tr>{cells}</tr></table>'

    def picture(self, p: float) -> bytes:
        """Return a PNG of the curves, beside one sample at p if the network is small."""
        figure = Figure(figsize=(8, 3.5), layout="none")
        if self.positions is None:
            self._draw_curves(figure.add_axes((0.08, 0.15, 0.89, 0.8)), p)
        else:
            self._draw_sample(figure.add_axes((0, 0, 0.44, 0.9)), p)
            self._draw_curves(figure.add_axes((0.53, 0.15, 0.45, 0.8)), p)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=150)
        return png.getvalue()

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

    def _draw_sample(self, ax: Axes, p: float) -> None:
        assert self.positions is not None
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

    def _draw_curves(self, ax: Axes, p: float) -> None:
        ax.axvline(p, color=COLOURS["muted"], linewidth=4, alpha=0.6)
        if self.curves:
            ax.plot(*self.curves["C"], **line("C"), label="with triangles")
            ax.plot(*self.curves["B"], **line("B"), label="tree-like")
        else:
            ax.axvline(min(self.thresholds.triangle, 1), **line("C"), label="$p_C$")
            ax.axvline(
                min(self.thresholds.nonbacktracking, 1), **line("B"), label="$p_B$"
            )
        grid = np.linspace(0, 1, 41)
        simulated = self.simulation.largest(grid)
        ax.plot(
            grid, simulated, **points("simulation", markersize=4), label="simulation"
        )
        ax.set(
            xlabel="$p$",
            ylabel="largest cluster / $n$",
            xlim=(0, 1),
            ylim=(-0.02, 1.02),
        )
        ax.legend()


class Playground(ipywidgets.VBox):
    """The controls, and the results that follow them. A `graph` appears as "Your network"."""

    def __init__(self, graph: Any = None) -> None:
        use_style()
        networks = [*DATASETS, RANDOM, YOURS]
        self.choice = ipywidgets.Dropdown(options=networks, description="network")
        self.upload = ipywidgets.FileUpload(description="Upload a file")
        self.kind = ipywidgets.Dropdown(
            options=["bond", "site"], description="percolation"
        )
        self.degree = _slider("mean degree c", 3, low=1, high=6, step=0.5)
        self.share = _slider("share in triangles ρ", 0.5, low=0, high=1, step=0.1)
        self.p = _slider("probability p", 0.3, low=0, high=1, step=0.01)
        self.random_controls = ipywidgets.VBox([self.degree, self.share])
        self.message = ipywidgets.HTML()
        self.numbers = ipywidgets.HTML()
        self.picture = ipywidgets.Image(layout={"width": "100%", "max_width": "800px"})
        self.results = ipywidgets.VBox([self.numbers, self.p, self.picture])
        for control in self.choice, self.kind:
            control.style.description_width = "initial"
        row = ipywidgets.HBox([self.choice, self.upload, self.kind])
        row.layout.flex_flow = "row wrap"
        super().__init__([row, self.random_controls, self.message, self.results])

        self.graph = graph
        self.file: Any = None
        if graph is not None:
            self.choice.value = YOURS
        self.study: Study | None = None
        self.upload.observe(self._take_file, "value")
        for control in self.choice, self.kind, self.degree, self.share:
            control.observe(self._compute, "value")
        self.p.observe(self._draw, "value")
        self._compute()

    def _take_file(self, change: Any) -> None:
        if not change.new:
            return
        self.file = change.new[0]
        self.upload.value = ()  # so that the same file can be uploaded again
        if self.choice.value == YOURS:
            self._compute()
        else:
            self.choice.value = YOURS

    def _compute(self, _: Any = None) -> None:
        name = self.choice.value
        if name == YOURS and self.file:
            name = self.file.name
        _show(self.random_controls, self.choice.value == RANDOM)
        self._say(name, "computing…")
        try:
            network, notes = self._network()
            self.study = Study(network, self.kind.value)
        except (ValueError, OSError, MemoryError, tp.ConvergenceError) as error:
            # No result of the previous network stays in view under this one's name.
            self.study = None
            _show(self.results, False)
            self._say(name, str(error), failed=True)
            return
        self.numbers.value = self.study.table()
        self._draw()
        _show(self.results, True)
        if not self.study.curves:
            notes.append("too large for the curves of belief propagation here")
        facts = f"{network.n:,} nodes, {network.m:,} edges"
        self._say(name, "; ".join([facts, *notes]))

    def _say(self, name: str, text: str, failed: bool = False) -> None:
        if "the option" in text:
            text += ". Options go in a cell: Playground(tp.read_network(file, ...))"
        colour = "--jp-error-color0" if failed else "--jp-content-font-color1"
        self.message.value = _paragraph(f"{name}: {text}", colour)

    def _network(self) -> tuple[tp.Network, list[str]]:
        """Return the chosen network, and what the reader dropped or assumed."""
        if self.choice.value == YOURS:
            if self.file:
                return _read(self.file.name, bytes(self.file.content))
            if self.graph is None:
                raise ValueError("press “Upload a file” first")
            return tp.Network(self.graph), []
        if self.choice.value == RANDOM:
            graph = tp.clustered_random_graph(
                RANDOM_NODES, self.degree.value, self.share.value
            )
            return tp.Network(graph), []
        return tp.datasets.load(DATASETS[self.choice.value]), []

    def _draw(self, _: Any = None) -> None:
        if self.study:
            self.picture.value = self.study.picture(self.p.value)


def _read(name: str, content: bytes) -> tuple[tp.Network, list[str]]:
    """Return the network in an uploaded file, and what the reader dropped, assumed or doubted."""
    log = BufferingHandler(capacity=1000)
    logger = logging.getLogger("tripercolation")
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(record=True) as doubts,
    ):
        warnings.simplefilter("always", UserWarning)
        path = Path(folder, Path(name).name)
        path.write_bytes(content)
        prefix = f"{path}: "  # the reader's messages start with it
        logger.addHandler(log)
        try:
            network = tp.read_network(path)
        except ValueError as error:
            raise ValueError(str(error).removeprefix(prefix)) from None
        finally:
            logger.removeHandler(log)
    notes = [record.getMessage() for record in log.buffer]
    notes += [
        str(doubt.message)
        for doubt in doubts
        if issubclass(doubt.category, UserWarning)
    ]
    return network, [note.removeprefix(prefix) for note in notes]


def _layout(network: tp.Network) -> np.ndarray:
    graph = nx.empty_graph(network.n)
    graph.add_edges_from(network.edges.tolist())
    positions = np.array(list(nx.spring_layout(graph, seed=1).values()))
    # Loose pieces drift far out. Pull them in, or the rest shrinks to a knot.
    positions -= np.median(positions, axis=0)
    radius = np.linalg.norm(positions, axis=1, keepdims=True)
    return positions / np.maximum(1, radius / (2.5 * np.median(radius)))


def _show(box: ipywidgets.VBox, visible: bool) -> None:
    # None means "visible" too, but JupyterLite does not pass it on.
    box.layout.display = "flex" if visible else "none"


def _slider(label: str, value: float, low: float, high: float, step: float) -> Any:
    return ipywidgets.FloatSlider(
        value,
        min=low,
        max=high,
        step=step,
        description=label,
        continuous_update=False,
        style={"description_width": "11.5em"},
        layout={"width": "95%", "max_width": "560px"},
    )


def _number(threshold: float) -> str:
    return f"{threshold:.4f}" if math.isfinite(threshold) else "no transition"


def _paragraph(text: str, colour: str) -> str:
    """Return HTML that shows `text` as it is: a file's name or content may hold markup."""
    # Each dollar sign and backslash stands alone in a tag, or MathJax would take it for TeX.
    escaped = (
        html.escape(text)
        .replace("$", "<span>$</span>")
        .replace("\\", "<span>\\</span>")
    )
    style = f"color: var({colour}); line-height: 1.5; margin: 0.6em 0"
    return f'<p role="status" style="{style}">{escaped}</p>'
