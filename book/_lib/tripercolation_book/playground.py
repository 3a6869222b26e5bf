"""The playground: pick or upload a network, move the sliders, see thresholds and curves."""

from __future__ import annotations

import ast
import base64
import html
import inspect
import logging
import math
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import ipywidgets

import tripercolation as tp
from tripercolation.plotting import COLOURS, use_style
from tripercolation_book.study import Study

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

BUTTON = (
    "background: #0b5d8f; border-radius: 2em; color: white; display: inline-block; "
    "margin: 0.3em 0.6em 0.3em 0; padding: 0.3em 1.1em"
)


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
        self.options = ipywidgets.Text(
            description="options",
            placeholder='header=1, columns=("from", "to")',
            continuous_update=False,
        )
        for control in self.choice, self.kind, self.options:
            control.style.description_width = "initial"
            control.layout.max_width = "98%"
        self.options.layout.width = "560px"
        self.degree = _slider("degree c", 3, low=1, high=6, step=0.5)
        self.share = _slider("triangles ρ", 0.5, low=0, high=1, step=0.1)
        self.p = _slider("p", 0.3, low=0, high=1, step=0.01)
        self.random_controls = ipywidgets.VBox([self.degree, self.share])
        self.message, self.numbers, self.downloads = (
            ipywidgets.HTML() for _ in range(3)
        )
        self.sample, self.curves = (
            ipywidgets.Image(layout={"width": "370px", "max_width": "98%"})
            for _ in range(2)
        )
        pictures = _row(self.sample, self.curves)
        self.results = ipywidgets.VBox([self.numbers, self.p, pictures, self.downloads])
        top = _row(self.choice, self.upload, self.kind)
        super().__init__(
            [top, self.options, self.random_controls, self.message, self.results]
        )

        self.graph = graph
        self.file: Any = None
        if graph is not None:
            self.choice.value = YOURS
        self.study: Study | None = None
        self.is_paused = False  # while several controls are set at once
        self.upload.observe(self._take_file, "value")
        for control in self.choice, self.kind, self.options, self.degree, self.share:
            control.observe(self._compute, "value")
        self.p.observe(self._draw, "value")
        self._compute()

    @property
    def network(self) -> tp.Network:
        """The chosen network, for cells of your own."""
        if self.choice.value == RANDOM:
            degree, share = self.degree.value, self.share.value
            return tp.Network(tp.clustered_random_graph(RANDOM_NODES, degree, share))
        if self.choice.value != YOURS:
            return tp.datasets.load(DATASETS[self.choice.value])
        options = parse_options(self.options.value)
        if self.file:
            # Not by way of JupyterLite's own files, which alter what is not UTF-8.
            with tempfile.TemporaryDirectory(prefix="upload-") as folder:
                path = Path(folder, Path(self.file.name).name)
                path.write_bytes(self.file.content)
                return tp.read_network(path, **options)
        if self.graph is None:
            raise ValueError("press “Upload a file” first")
        return tp.read_network(self.graph, **options)

    def _take_file(self, change: Any) -> None:
        if not change.new:
            return
        earlier, self.file = self.file, change.new[0]
        self.upload.value = ()  # so that the same file can be uploaded again
        self.is_paused = True
        if earlier and earlier.name != self.file.name:
            self.options.value = ""  # those were meant for the earlier file
        self.choice.value = YOURS
        self.is_paused = False
        self._compute()

    def _compute(self, _: Any = None) -> None:
        if self.is_paused:
            return
        is_yours = self.choice.value == YOURS
        name = self.file.name if is_yours and self.file else self.choice.value
        _show(self.options, is_yours)
        _show(self.random_controls, self.choice.value == RANDOM)
        # No result of the previous network stays in view under this one's name.
        self.study = None
        _show(self.results, False)
        self.message.value = _paragraph(f"{name}: computing…", name)
        try:
            with _remarks() as (notes, doubts):
                self.study = study = Study(self.network, self.kind.value)
                self.numbers.value = _numbers(study)
                self.downloads.value = _downloads(study, name)
                self._draw()
        except Exception as error:  # a widget has no other place to show one
            cause = str(error) if isinstance(error, ValueError) else repr(error)
            self.message.value = _paragraph(f"{name}: {cause}", name, "error")
            return
        facts = f"{name}: {study.network.n:,} nodes, {study.network.m:,} edges"
        if not study.has_theory:
            notes.append(
                "belief propagation is left out: here it takes small, unweighted networks"
            )
        paragraphs = [_paragraph("; ".join([facts, *notes]), name)]
        for doubt in *doubts, *study.report.cautions():
            paragraphs.append(_paragraph(f"Warning: {doubt}", name, "warn"))
        self.message.value = "".join(paragraphs)
        _show(self.results, True)

    def _draw(self, _: Any = None) -> None:
        if self.study:
            self.curves.value = self.study.draw_curves(self.p.value)
            _show(self.sample, self.study.positions is not None)
            if self.study.positions is not None:
                self.sample.value = self.study.draw_sample(self.p.value)


def parse_options(text: str) -> dict[str, Any]:
    """Return the options of `tp.read_network` that `text` spells as its messages do."""
    text = re.sub("[“”]", '"', text)  # a phone curls quotation marks
    try:
        call = ast.parse(f"read({text})", mode="eval").body
        if call.args:
            raise SyntaxError
        options = {word.arg: ast.literal_eval(word.value) for word in call.keywords}
    except (AttributeError, SyntaxError, ValueError):
        raise ValueError(
            'write the options as name=value, with commas between: header=1, delimiter=";"'
        ) from None
    known = list(inspect.signature(tp.read_network).parameters)[1:]
    for name in options:
        if name not in known:
            raise ValueError(f"there is no option {name}; there are {', '.join(known)}")
    return options


@contextmanager
def _remarks() -> Iterator[tuple[list[str], list[str]]]:
    """Collect what the library logs, and what it warns of. The lists fill on leaving."""
    log, notes, doubts = BufferingHandler(capacity=1000), [], []
    logger = logging.getLogger("tripercolation")
    logger.addHandler(log)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tp.AmbiguousInputWarning)
            yield notes, doubts
    finally:
        logger.removeHandler(log)
    notes += [record.getMessage() for record in log.buffer]
    doubts += [str(x.message) for x in caught if x.category is tp.AmbiguousInputWarning]


def _numbers(study: Study) -> str:
    """Return the thresholds in HTML."""
    bounds, simulation = study.report.thresholds, study.report.simulation
    peak = "no peak"
    if math.isfinite(simulation.peak):
        peak = f"{simulation.peak:.3f} ± {simulation.peak_error:.3f}"
    peak += "".join(f", and {other:.3f}" for other in simulation.other_peaks)
    columns = [
        ("A", "<i>p<sub>A</sub></i>, adjacency", _number(bounds.adjacency)),
        ("B", "<i>p<sub>B</sub></i>, tree-like", _number(bounds.nonbacktracking)),
        ("C", "<i>p<sub>C</sub></i>, triangles", _number(bounds.triangle)),
        ("simulation", f"simulated peak, {simulation.runs} runs", peak),
    ]
    cells = ""
    for colour, title, value in columns:
        style = f"border-left: 4px solid {COLOURS[colour]}; padding-left: 0.7em"
        cells += f'<div style="{style}">{title}<br><b>{value}</b></div>'
    style = "display: flex; flex-wrap: wrap; gap: 0.6em 2em; line-height: 1.5"
    return f'<div role="group" aria-label="thresholds" style="{style}">{cells}</div>'


def _number(threshold: float) -> str:
    return f"{threshold:.4f}" if math.isfinite(threshold) else "no transition"


def _downloads(study: Study, name: str) -> str:
    """Return buttons that save the command's figure and table."""
    stem = re.sub(r"\W+", "-", name.partition(".")[0]).strip("-") or "network"
    files = [
        ("Save the figure (PDF)", "pdf", "application/pdf", study.pdf(name)),
        ("Save the curves (CSV)", "csv", "text/csv", study.report.as_csv()),
    ]
    return "".join(
        f'<a download="{stem}-curves.{suffix}" style="{BUTTON}" '
        f'href="data:{media_type};base64,{base64.b64encode(content).decode()}">{label}</a>'
        for label, suffix, media_type, content in files
    )


def _row(*widgets: ipywidgets.Widget) -> ipywidgets.HBox:
    return ipywidgets.HBox(widgets, layout={"flex_flow": "row wrap"})


def _show(box: ipywidgets.Widget, visible: bool) -> None:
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
        style={"description_width": "initial"},
        layout={"width": "95%", "max_width": "560px"},
    )


def _paragraph(text: str, name: str, level: str = "") -> str:
    """Return HTML that shows `text` as it is: a file's `name` or content may hold markup.

    The `level` is "warn" or "error", as in the names of JupyterLab's colours.
    """
    # The reader's messages start with the path of the uploaded copy.
    text = re.sub(rf"\S*upload-\w+[/\\]{re.escape(name)}: ", "", text)
    # Each dollar sign and backslash stands alone in a tag, or MathJax would take it for TeX.
    escaped = re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))
    style = "line-height: 1.5; margin: 0.6em 0; overflow-wrap: anywhere; white-space: pre-wrap"
    if level:
        style += (
            f"; background: var(--jp-{level}-color3); color: #222; padding: 0.4em 0.8em"
            f"; border-left: 4px solid var(--jp-{level}-color0)"
        )
    return f'<p role="{"alert" if level else "status"}" style="{style}">{escaped}</p>'
