"""Read the edges and labels in a file or an object, and never wrong ones in silence.

1. **Open it** (`unpacking`, `objects`).
2. **Read it.** What declares its format is read by that format's rules, or refused (`structured`,
   `numbered`). Only `tables` guesses.
3. **Check it.** Each reader returns a `draft.Draft`, in which `checks` looks for known misreadings.

A refusal and a warning are both an `options.Doubt`: a cause, and the options that give each
candidate reading. This package imports nothing from the rest of the library.
"""

import io
import os
import re
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from . import numbered, structured, unpacking
from .checks import check, check_graph
from .draft import Draft, names_or_ids
from .objects import read_object
from .options import FORMATS, AmbiguousInputWarning, Doubt, Options
from .tables import read_table
from .tables.table import TextTable

_GAP = rf"(?:\s|{structured.DOT_COMMENT})*+"
# How the start of a file shows its format. The first match counts.
_SIGNATURES = {
    "mtx": r"(?i)\A\s*%+\s*MatrixMarket",
    "graphml": r"\A\s*<(?s:.*?)(?<=[<:])graphml[\s>]",
    "gexf": r"\A\s*<(?s:.*?)(?<=[<:])gexf[\s>]",
    "pajek": r"(?im)^[ \t]*\*vertices[ \t]+\d",
    "dot": rf"(?i)\A{_GAP}(strict{_GAP})?(di)?graph\b{_GAP}(\".*\"|[^\s[{{]*){_GAP}\{{(?!['}}])",
    "gml": r'(?m)(^|["\d] )[ \t]*graph\s*\[\s*[\w\]#]',
    "json": r"""\A\s*(\{\s*["}]|\[\s*[\[\]{\n])""",
    # These are not read.
    "HTML or XML other than GraphML and GEXF": r"\A\s*<([!?]|[\w:]+(\s+[\w:-]+=|>\s*[<\n]))",
    "a printed Python dictionary, not JSON": r"\A\s*\{\s*['\d]",
    "DIMACS": r"(?m)^p [a-z]+ \d+ \d+ *\n(c.*\n)*[aen\d]",
    "UCINET DL": r"(?i)\A\s*dl[\s,]+n[rm]?\s*=",
    "GDF, VNA, LEDA or Tulip": r"(?i)\A\s*(nodedef>|\*(node|tie) data|leda\.graph|\(tlp )",
    "Trivial Graph Format": r"\A(\d+( .*)?\n)+#\n\d+ \d+",
    "a multiline adjacency list": r"\A(#.*\n)*+(.* 0\n)*.* \d+\n[^\s,;]+ \{('.*)?\}\n",
    "a Git LFS pointer, not the data": r"\Aversion https://git-lfs",
    "LGL": r"(?ms)\A# \S+\n(?!#).{0,999}?^([^#\s]+)( \S+)?$.{0,9999}?^# \1$",
    "Cytoscape's table": r"\A(?!(?i:.*(source|from|1\b)))(.*shared name|.*\n.*\(interacts with)",
    "RTF": r"\A\{\\rtf",
}
_SUFFIX = r"(?i)\.(sif|adjlist)(\.(gz|bz2|xz))?$"  # of the formats that have no signature
_READERS: dict[str | None, Any] = {
    "gml": structured.read_gml,
    "graphml": structured.read_xml,
    "gexf": structured.read_xml,
    "dot": structured.read_dot,
    "pajek": numbered.read_pajek,
    "mtx": numbered.read_matrix_market,
    "metis": numbered.read_metis,
}


def read_draft(source: Any, options: Options) -> Draft:
    """Return the checked edges of a file, which may be open, or of an object."""
    if isinstance(source, str | os.PathLike):
        with Path(source).expanduser().open("rb") as file:
            return read_draft(file, options)
    is_file = callable(getattr(source, "read", None))
    name = str(getattr(source, "name", "")) if is_file else ""
    prefix = f"{name}: " if name else ""
    try:
        draft = _from_file(source, name, options) if is_file else read_object(source, options)
        check(draft, options)
        if not len(draft.labels):
            raise ValueError("no edges and no nodes")
    except Doubt as doubt:
        doubt.prefix = prefix
        raise
    except (ValueError, OverflowError) as error:
        raise ValueError(prefix + " ".join(str(error).splitlines())) from None
    draft.prefix = prefix
    for warning in draft.doubts:
        warning.prefix = prefix
    return draft


def convert(graph: Any, options: Options) -> Draft:
    """Return the edges of an object, for a caller that takes no options, and warn of any doubt."""
    hint = "; tp.read_network(graph, ...) takes these options"
    try:
        draft = read_object(graph, options)
        (check_graph if draft.origin == "graph" else check)(draft, options)
    except Doubt as doubt:
        doubt.suffix += hint * bool(doubt.remedies)
        raise
    warn(draft, hint)
    return draft


def warn(draft: Draft, hint: str = "") -> None:
    """Warn of each doubt, at the first line outside the library that led here."""
    level = 1
    while sys._getframe(level).f_globals.get("__name__", "").startswith("tripercolation."):
        level += 1
    for doubt in draft.doubts:
        warnings.warn(f"{doubt}{hint * bool(doubt.remedies)}", AmbiguousInputWarning, level + 1)


def _from_file(file: Any, name: str, options: Options) -> Draft:
    data, nodes, notes = file.read(), b"", list[str]()
    if isinstance(data, bytes):
        data, name, nodes = unpacking.unpack(data, name, options)
        if isinstance(data, np.ndarray):
            return read_object(data, options)
        options = replace(options, delimiter="tab") if isinstance(data, str) else options
    text = data = unpacking.as_text(data, options.encoding, notes)
    format = _recognise(text, options)
    if format in _READERS:
        draft = _READERS[format](text, options)
    elif format == "json":
        try:
            draft = read_object(structured.parse_json(text), replace(options, format=None))
        except TypeError as error:
            raise ValueError(f"this JSON is no network ({error})") from None
    elif format in (None, "edgelist") and numbered.KONECT.match(text):
        draft = numbered.read_konect(text, options)
    else:
        if not (format or options.columns) and (suffix := re.search(_SUFFIX, name)):
            options = replace(options, format=suffix[1].lower())
        draft = read_table(TextTable(text, options), options)
    if nodes.startswith(b"# index,") and draft.labels.dtype != object:
        _add_nodes(draft, nodes)
    draft.source = draft.source or f"the format {format}"
    draft.notes += notes
    return draft


def _recognise(text: str, options: Options) -> str | None:
    """Return the format of a text, or None for some kind of table."""
    given = options.format
    start = re.sub(r"\n\s{20,}", "\n", text[: 2**16])
    found = next((name for name, mark in _SIGNATURES.items() if re.search(mark, start)), None)
    if found in _READERS and given not in (None, found) and found != "dot":
        raise ValueError(f"this is {found}, not {given}; leave out the option format")
    if found and found not in FORMATS and not (given or options.columns or options.comment):
        raise ValueError(
            f"this looks like {found}; save it as an edge list, or set the option format"
        )
    as_table = (options.delimiter, options.header, options.columns) != (None, None, None)
    format = given or (found if found in FORMATS else None)
    format = format or ("metis" if not as_table and numbered.is_metis(text) else None)
    if format in _READERS and as_table:
        raise ValueError(f"this is {format}; leave out delimiter, header, columns")
    return format


def _add_nodes(draft: Draft, data: bytes) -> None:
    """Add the isolated nodes and the names that Netzschleuder keeps in nodes.csv."""
    import pandas as pd

    nodes = pd.read_csv(io.BytesIO(data), dtype=str, na_filter=False, skipinitialspace=True)
    ids = range(len(nodes))
    if list(nodes["# index"]) != list(map(str, ids)) or not np.isin(draft.labels, ids).all():
        raise ValueError("nodes.csv does not list the nodes of edges.csv")
    draft.pairs, draft.origin = draft.labels[draft.pairs], "list"
    draft.labels = names_or_ids(list(nodes.get("name", nodes.get("label", []))), ids)
