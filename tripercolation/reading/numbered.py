"""Read the formats that number their nodes from 1: Pajek, Matrix Market, METIS and KONECT."""

import io
import re
import sys
from array import array
from dataclasses import replace

import numpy as np

from .cells import as_number, as_numbers
from .draft import Draft, from_matrix, label_array, names_or_ids
from .options import Options
from .tables import read_table
from .tables.table import TextTable

KONECT = re.compile(r"\s*%\s*(sym|asym|bip)\b[ \t]*(\w*)")  # its first line: the kind, the weights
_PAJEK_EDGES = "arcs", "edges", "links", "arcslist", "edgeslist"
_PAJEK_OTHER = "partition", "vector", "permutation", "cluster"  # which describe the nodes


def read_pajek(text: str, options: Options) -> Draft:
    """Read a Pajek network. Several relations become one network."""
    names: dict[int, str] = {}
    ends = array("i")
    weights = array("d")
    cells = array("d")  # of all matrices
    section = ""
    n = left = 0  # all nodes, and those of the first kind in a two-mode network
    directed = False
    for number, line in enumerate(io.StringIO(text), 1):
        words = line.split()
        if words and words[0].endswith(":"):  # the number of a relation
            del words[0]
        if not words or words[0][0] in "%#":
            continue
        try:
            if words[0][0] == "*":
                word = words[0][1:].lower()
                if word == "vertices" and section in _PAJEK_OTHER:
                    continue
                if word in ("network", "vertices") and n:
                    raise ValueError("a second network begins; save each in its own file")
                if word not in ("network", "vertices", "matrix", *_PAJEK_EDGES, *_PAJEK_OTHER):
                    raise ValueError(f"unknown section {words[0][:40]!r}")
                section = word
                if section == "vertices":
                    n, left, *_ = [int(size) for size in words[1:3] if size.isdecimal()] + [0, 0]
                    options.check_node_count(n)
            elif section == "vertices":
                if name := re.match(r'\s*\S+\s+(?:"(.*?)"(?!\S)|(\S+))', line):
                    names[_vertex(words[0], n)] = name[1] or name[2]
            elif section == "matrix":
                cells.extend(map(float, words))
            elif section in _PAJEK_EDGES:
                listed = section.endswith("list")  # in which a minus sign marks a negative tie
                if len(words) < 2 and not listed:
                    raise ValueError("an edge has one node")
                for other in words[1:] if listed else words[1:2]:
                    ends.extend((_vertex(words[0], n), _vertex(other.lstrip("-" * listed), n)))
                    weight = words[2] if len(words) > 2 and not listed else 1
                    weights.append(-1 if other[0] == "-" else as_number(weight))
                directed |= section.startswith("arcs")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None

    first = int(0 not in names and 0 not in ends)  # some programs count from 0
    if not first and (n in names or n in ends):
        raise ValueError(f"it has a vertex 0 and a vertex {n}, but declares only {n}")
    labels = names_or_ids([names[i] for i in sorted(names)], range(first, n + first))
    if not cells:
        return Draft(np.array(ends) - first, labels, directed, np.array(weights), "list")
    two_mode = 0 < left < n and len(cells) % (n * n) > 0
    rows, columns = (left, n - left) if two_mode else (n, n)
    if ends or not n or len(cells) % (rows * columns):
        raise ValueError(f"*Matrix must stand alone and have {rows} rows of {columns} numbers")
    layers = np.reshape(cells, (-1, rows, columns))
    matrix = np.where((layers < 0).any(axis=0), layers.min(axis=0), layers.sum(axis=0))
    draft = from_matrix(matrix, range(rows), range(columns), replace(options, two_mode=two_mode))
    draft.labels = labels
    return draft


def read_matrix_market(text: str, options: Options) -> Draft:
    """Read Matrix Market through SciPy, mending what other programs often get wrong."""
    from scipy.io import mminfo, mmread

    if sys.platform == "emscripten":  # a browser has no threads
        sys.modules[mmread.__module__].PARALLELISM = 1  # type: ignore[attr-defined]
    banner, _, body = text.lstrip(" \t\n%").partition("\n")
    banner = re.sub("(?i)integer", "real", banner)  # or SciPy would read 0.5 as 0
    body = re.sub(r"\+(?<![eE]\+)", "", body)
    data = f"%%{banner}\n{body}\n".encode()
    n, width, entries, *_ = mminfo(io.BytesIO(data))
    options.check_node_count(max(n, width))
    if entries > 2 * len(data):  # SciPy would set memory aside for them all
        raise ValueError(f"truncated, for it declares {entries:,} entries")
    if n != width and "general" not in banner.lower():
        raise ValueError(f"a symmetric matrix must be square, not {n} by {width}")
    return from_matrix(mmread(io.BytesIO(data)), range(1, n + 1), range(1, width + 1), options)


def read_metis(text: str, options: Options) -> Draft:
    """Read METIS: the line ``n m``, and then a line of neighbours for each node."""
    lines = (line.split() for line in io.StringIO(text.lstrip()) if not line.startswith("%"))
    sizes = next(lines, [])
    if not (2 <= len(sizes) <= 4 and all(map(str.isdecimal, sizes))):
        raise ValueError("not valid METIS: the first line must count the nodes and edges")
    n, m = int(sizes[0]), int(sizes[1])
    # Three flags say whether nodes have sizes, nodes have weights and edges have weights.
    flags = [flag == "1" for flag in "".join(sizes[2:3]).zfill(3)]
    skipped = flags[0] + flags[1] * (int(sizes[3]) if len(sizes) > 3 else 1)
    ends = array("i")
    weights: list[str] = []
    options.check_node_count(n)
    for node, words in enumerate(lines):
        for word in words[skipped :: 1 + flags[2]]:
            ends.extend((node, _vertex(word, n) - 1))
        weights += words[skipped + 1 :: 2] * flags[2]
    draft = Draft(np.array(ends), label_array(range(1, n + 1)), False, weights, "list")
    as_declared = len(ends) == 4 * m and len(weights) == 2 * m * flags[2]
    if not as_declared or -1 in ends or not draft.fold(options):
        raise ValueError(f"not valid METIS: each of {m} edges must be listed at both its ends")
    return draft


def is_metis(text: str) -> bool:
    """Return whether the text is valid METIS, which an edge list hardly is by chance."""
    sizes = re.match(r"(?:%.*+\n|\s)*+([1-9]\d{0,8})[ \t]+[1-9]\d*([ \t]+\d+){0,2}[ \t]*\n", text)
    lines = text.count("\n", sizes.end()) if sizes else 0
    if not sizes or not 2 < int(sizes[1]) <= lines + 1 <= 2 * int(sizes[1]):
        return False
    try:
        return len(read_metis(text, Options()).pairs) > 1
    except ValueError:
        return False


def read_konect(text: str, options: Options) -> Draft:
    """Read KONECT: two nodes in each row, and perhaps a weight and a time."""
    kind, weights = KONECT.findall(text[:1000])[0]
    delimiter = options.delimiter or ("," if re.search(r"\n\d+,", text[: 2**16]) else "space")
    options = replace(options, delimiter=delimiter, header=options.header or 0, comment="#%")
    table = TextTable(text, options)
    draft = read_table(table, replace(options, columns=options.columns or (1, 2), two_mode=False))
    draft.directed, draft.two_mode = kind == "asym", kind == "bip"
    if weights == "dynamic" and table.width > 2:  # keep the edges whose last event is +1, not -1
        events, times = (as_numbers(table.values(j)) for j in (2, 3))
        order = np.argsort(times, kind="stable")[::-1]
        u, v = (np.sort(draft.pairs) if kind == "sym" else draft.pairs)[order].astype(np.int64).T
        last = np.sort(order[np.unique(u << 32 | v, return_index=True)[1]])
        draft.take(last[events[last] > 0], "past event")
    return draft


def _vertex(word: str, n: int) -> int:
    if not (word.isdecimal() and int(word) <= n):
        raise ValueError(f"{word[:40]!r} is not a vertex from 1 to {n}")
    return int(word)
