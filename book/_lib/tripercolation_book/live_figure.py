"""A figure that answers to dials, with every state worked out in advance.

A figure is some panels of SVG and a line of text. The parts that change come from `swap`
or `paint`, which tabulate them for every position of their dials. live.js looks them up.
Each panel is sent as an image of its first state, and that is the still picture where
scripts do not run.
"""

from __future__ import annotations

import base64
import html
import itertools
import json
import re
import string
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any, Literal

WIDTH, HEIGHT = 360, 310  # of a panel


def text(value: Any) -> str:
    """Return `value` as markup that shows it letter for letter."""
    return html.escape("".join(c if c.isprintable() else "\ufffd" for c in str(value)))


def tag(name: str, *inside: str, **attributes: Any) -> str:
    """Return an element. `stroke_width` means stroke-width, and `class_` class."""
    pairs = ""
    for key, value in attributes.items():
        value = f"{value:z.1f}" if isinstance(value, float) else text(value)
        pairs += f' {key.rstrip("_").replace("_", "-")}="{value}"'
    return f"<{name}{pairs}>{''.join(inside)}</{name}>"


def path(*strokes: Iterable[Sequence[float]], **attributes: Any) -> str:
    """Return a path that joins the points of each stroke."""
    lines = ["M" + " ".join(f"{x:z.1f},{y:z.1f}" for x, y in one) for one in strokes]
    return tag("path", d="".join(lines), **attributes)


@dataclass
class Dial:
    """A control. "play" is a slider that can run, and "next" a button that goes round."""

    name: str
    kind: Literal["slider", "play", "menu", "next"]
    stops: list[str]
    start: int = 0


@dataclass(repr=False)
class Figure:
    """What a notebook shows. With no panels it is only its `summary`."""

    summary: str
    dials: list[Dial] = field(default_factory=list)
    panels: list[tuple[str, str]] = field(default_factory=list)  # description, SVG
    readout: str = ""
    tables: list[dict[str, Any]] = field(default_factory=list)

    def swap(self, on: list[Dial], frame: Callable[..., str], name: str = "g") -> str:
        """Return an element that holds `frame(*positions)` for the dials `on`."""
        frames = list(itertools.starmap(frame, _positions(on)))
        first = frame(*(dial.start for dial in on))
        return tag(name, first, data_table=self._keep(on, frames=frames))

    def paint(
        self, on: list[Dial], shapes: list[str], styles: Callable[..., Iterable[str]]
    ) -> str:
        """Return a group of fixed `shapes`, which take the CSS of `styles(*positions)`.

        A state costs one letter a shape, so there may be 52 different styles.
        """
        letters: dict[str, str] = {}
        frames = []
        for at in _positions(on):
            row = list(styles(*at))
            for style in dict.fromkeys(row):
                if style not in letters:
                    letters[style] = string.ascii_letters[len(letters)]
            frames.append("".join(map(letters.__getitem__, row)))
        first = styles(*(dial.start for dial in on))
        styled = [
            shape.replace(" ", f' style="{style}" ', 1)
            for shape, style in zip(shapes, first, strict=True)
        ]
        palette = {letter: style for style, letter in letters.items()}
        table = self._keep(on, frames=frames, palette=palette)
        return tag("g", *styled, data_table=table)

    def pick(self, dial: Dial, stop: int, shape: str) -> str:
        """Return an unseen `shape` that turns `dial` to `stop` when it is clicked."""
        title = tag("title", text(dial.stops[stop]))
        number = self.dials.index(dial)
        return tag("g", title, shape, class_="pick", data_dial=number, data_stop=stop)

    def _keep(self, on: list[Dial], **table: Any) -> int:
        self.tables.append({"on": [self.dials.index(dial) for dial in on], **table})
        return len(self.tables) - 1

    def __repr__(self) -> str:
        return f"<Live figure: {self.summary}>" if self.panels else self.summary

    def _repr_html_(self) -> str:
        if not self.panels:
            return tag("p", text(self.summary))
        style, script = tag("style", _source("live.css")), _source("live.js")
        box = {
            "viewBox": f"0 0 {WIDTH} {HEIGHT}",
            "xmlns": "http://www.w3.org/2000/svg",
        }
        stills = ""
        for description, drawing in self.panels:
            svg = base64.b64encode(tag("svg", style, drawing, **box).encode()).decode()
            stills += (
                f'<img src="data:image/svg+xml;base64,{svg}" '
                f'alt="{text(description)}" width="{WIDTH - 20}">'
            )
        figure = {"dials": [vars(dial) for dial in self.dials], "tables": self.tables}
        data = json.dumps(figure, ensure_ascii=False, separators=(",", ":"))
        # Stops are bare text, and must not be able to end the script or hide its end.
        data = re.sub(r"<(?=/script|!|script)", r"\\u003c", data, flags=re.IGNORECASE)
        call = f"{{{script}\nlive(document.currentScript.parentElement, {data});}}"
        return tag(
            "div",
            stills,
            tag("p", self.readout),
            tag("script", call),
            class_="live-figure tex2jax_ignore mathjax_ignore",
        )


def _positions(dials: list[Dial]) -> Iterable[tuple[int, ...]]:
    return itertools.product(*(range(len(dial.stops)) for dial in dials))


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
