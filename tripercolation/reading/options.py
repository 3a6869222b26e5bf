"""What the user may say about an input, and how the reader asks for it."""

import json
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

FORMATS = (
    "edgelist", "transposed", "matrix", "adjlist", "sif", "metis",
    "gml", "graphml", "gexf", "json", "dot", "pajek", "mtx",
)  # fmt: skip
"""The values of the option `format`."""

CHOICES: dict[str, tuple[Any, ...]] = {
    "format": FORMATS,
    "two_mode": (False, True),
    "missing": ("keep", "drop"),
    "spellings": ("keep", "merge"),
    "lists": ("keep", "split"),
    "zeros": ("keep", "drop"),
    "groups": ("keep", "drop"),
}

Remedies = dict[str, dict[str, Any]]
"""For each candidate reading, a phrase such as "if it is an edge" and the options that give it."""

TWO_MODE: Remedies = {"if rows and columns are two kinds of node": {"two_mode": True}}
EDGE_LIST: Remedies = {"if a row is an edge, with its nodes as written": {"format": "edgelist"}}


@dataclass(kw_only=True)
class Options:
    """The options of `read_network`. None leaves a question to the reader."""

    format: str | None = None
    delimiter: str | None = None
    header: int | None = None
    columns: Sequence[int | str] | None = None
    comment: str | None = None
    encoding: str | None = None
    part: str | None = None
    two_mode: bool | None = None
    missing: str | None = None
    spellings: str | None = None
    lists: str | None = None
    zeros: str | None = None
    groups: str | None = None
    weight: str | int | bool | None = None
    check_node_count: Callable[[int], None] = lambda n: None  # the caller's limit, not an option

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise ValueError(f"{name} must be one of {choices}, not {value!r}")
        if self.header is not None and not (isinstance(self.header, Integral) and self.header >= 0):
            raise ValueError(f"header must be a number of rows, from 0, not {self.header!r}")
        if isinstance(self.columns, str):
            self.columns = [column.strip() for column in self.columns.split(",")]
        if self.columns is not None:
            two = isinstance(self.columns, Sequence) and len(self.columns) == 2
            if not two or self.format not in (None, "edgelist"):
                raise ValueError(f"columns must be two columns of an edge list, not {self.columns}")
        if not isinstance(self.weight, str | Integral | None):
            raise ValueError(f"weight must be a name, a number or True, not {self.weight!r:.60}")
        # The column or attribute that `weight` asks for, if it does.
        self.weight_name = "" if isinstance(self.weight, bool | None) else str(self.weight)

    def weight_in(self, attributes: Any) -> Any:
        """Return the weight among the attributes of an edge, or None. A bare number is one."""
        if not isinstance(attributes, Mapping):
            return attributes
        names = [self.weight_name] if self.weight_name else ["weight", "value", "count"]
        return next((attributes[name] for name in names if name in attributes), None)


class AmbiguousInputWarning(UserWarning):
    """The network was read, but it looks like a known misreading of the input.

    The message names the cause, and the options of `read_network` that settle it either way.
    """


class Doubt(ValueError):
    """A question that options can answer. The reader raises it, or warns of it and reads on."""

    prefix = ""  # the name of the file
    suffix = ""  # its first rows

    def __init__(self, cause: str, remedies: Remedies | None = None) -> None:
        self.cause = cause
        self.remedies = remedies or {}

    def __str__(self) -> str:
        return self.explain(as_keywords)

    def explain(self, spell: Callable[[dict[str, Any]], str]) -> str:
        """Return the message, with options as `spell` writes them."""
        advice = ", or ".join(f"{spell(options)} {when}" for when, options in self.remedies.items())
        return self.prefix + self.cause + (advice and f"; set the option {advice}") + self.suffix


def as_keywords(options: dict[str, Any]) -> str:
    """Write options as they are typed in Python."""
    texts = {k: json.dumps(x, ensure_ascii=False) for k, x in options.items() if isinstance(x, str)}
    return ", ".join(f"{name}={value}" for name, value in (options | texts).items())


def as_flags(options: dict[str, Any]) -> str:
    """Write options as they are typed on the command line."""
    flags = " ".join(f"--{name} {shlex.quote(str(value))}" for name, value in options.items())
    return flags.replace("two_mode True", "two-mode").replace("two_mode False", "no-two-mode")
