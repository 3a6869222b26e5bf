"""Check a draft against the known misreadings.

Each check has an option that settles it. Without the option, the input is taken as it is written
and a doubt is recorded, which becomes an `AmbiguousInputWarning`.
"""

import re
from collections import Counter
from contextlib import nullcontext, suppress
from decimal import Decimal
from itertools import islice, product
from typing import Any

import numpy as np
from scipy import sparse

from .cells import MISSING, THOUSANDS, UNSTORED, as_numbers, is_missing, is_number, meaning
from .draft import Draft, label_array, number
from .options import CHOICES, EDGE_LIST, Doubt, Options

MAX_EXPANDED = 30_000_000
"""The most edges that may come from joining lists of nodes, in DOT or with ``lists="split"``."""

_WEIGHTS = "a weight must be a number, 0 or more, with no mark between thousands"
_MAY_BE_MISSING = "became a node, but it may stand for a missing value"
_PUNCTUATION = re.compile(r"[-=<>|]+|.*[:;,]|[(\[{'][^)\]}']*")  # as in a -> b, a: b or (a, b)


def check_expanded(edges: int) -> None:
    if edges > MAX_EXPANDED:
        raise ValueError(f"its lists of nodes give more than the limit of {MAX_EXPANDED:,} edges")


def check(draft: Draft, options: Options) -> None:
    """Apply the options to `draft`, and record a doubt for each check that they leave open."""
    if draft.weights is not None and not options.weight_name:
        _zeros(draft, options)
    if draft.groups:
        cause = f"the node {draft.labels.item(draft.groups[0])!r:.60} is a group box around others"
        _leave_out(draft, options, "groups", cause, list(draft.groups))
    if draft.origin != "list" and draft.labels.dtype == object:
        _missing(draft, options)
        in_lists = draft.origin != "graph" and _lists(draft, options)
        if draft.origin == "text" and len(draft.pairs) and not in_lists:
            _numbers(draft, options)
        _spellings(draft, options)
    if draft.titles and draft.labels.dtype != object:
        lone_negative = (draft.labels[:2] < 0).tolist() == [True, False]  # such as -1 or -999
        if lone_negative and draft.degrees()[0] > 2:
            _leave_out(draft, options, "missing", f"{draft.labels[0]} {_MAY_BE_MISSING}", [0])
    two_mode = draft.two_mode if options.two_mode is None else options.two_mode
    if two_mode and draft.origin != "list":
        n = len(draft.labels)
        draft.pairs, nodes = number(draft.pairs + np.array([0, n]))
        sides = [divmod(node, n) for node in nodes.tolist()]
        draft.labels = label_array(f"{('left', 'right')[x]} {draft.labels[i]}" for x, i in sides)
    _weights(draft, options)


def check_graph(draft: Draft, options: Options) -> None:
    """Take a graph object at its word. Only NaN is no name, for it does not equal itself."""
    if draft.labels.dtype == object and (gaps := [*filter(is_missing, draft.labels)]):
        _mend(draft, options, "missing", f"{gaps[0]} {_MAY_BE_MISSING}", "to leave its edges out")
    _weights(draft, options)


def _mend(draft: Draft, options: Options, option: str, cause: str, when: str) -> bool:
    """Return whether the user asks to mend what was found. If they have not said, ask them."""
    keep, mend = CHOICES[option]
    if getattr(options, option) is None:
        remedies = {when: {option: mend}, "to take it as it is": {option: keep}}
        draft.doubts.append(Doubt(cause, remedies))
    return getattr(options, option) == mend


def _leave_out(draft: Draft, options: Options, option: str, cause: str, nodes: list[int]) -> None:
    """Remove the nodes at these positions, and their edges, if the option says so."""
    kept = ~np.isin(np.arange(len(draft.labels)), nodes)
    edges = kept[draft.pairs].all(axis=1)
    if _mend(draft, options, option, cause, f"to leave out {(~edges).sum()} of {len(edges)} edges"):
        draft.take(edges, "incomplete row" if option == "missing" else "group edge")
        draft.pairs = (np.cumsum(kept) - 1)[draft.pairs]
        draft.labels = label_array(draft.labels[kept])


def _zeros(draft: Draft, options: Options) -> None:
    zeros = (as_numbers(draft.weights) == 0) & (draft.pairs[:, 0] != draft.pairs[:, 1])
    cause = f"{zeros.sum()} of the {len(zeros)} edges have weight 0 in {draft.weights_in}"
    if zeros.any() and _mend(draft, options, "zeros", cause, "if 0 means no edge"):
        draft.take(~zeros, "zero weight")


def _weights(draft: Draft, options: Options) -> None:
    """Leave in `draft` a positive weight for each pair, or None if none are asked for.

    An edge that is listed in both directions is never doubled in silence.
    """
    if not (options.weight or options.weight_name):
        draft.weights = None
        return
    given = draft.weights if options.weight_name and len(draft.pairs) else np.ones(len(draft.pairs))
    if given is None:
        raise ValueError(f"its edges have no weights called {options.weight_name!r}")
    draft.weights = as_numbers(given)
    for mark in ",." if draft.titles and given.dtype == object else "":
        marked = [i for i, cell in enumerate(given) if isinstance(cell, str) and mark in cell]
        beside_others = mark == "," or len(marked) < len(given)
        if beside_others and all(THOUSANDS.fullmatch(given[i].strip()) for i in marked):
            draft.weights[marked] = np.nan
    for edge in np.flatnonzero(~(draft.weights >= 0) | np.isinf(draft.weights))[:1]:
        place = f"{draft.place(edge)}, {tuple(draft.labels[draft.pairs[edge]].tolist())!r:.80},"
        raise ValueError(f"{place} has the weight {given.item(edge)!r:.40}; {_WEIGHTS}")
    draft.take(draft.weights > 0, "zero weight")

    matrix = sparse.csr_array((draft.weights, draft.pairs.T), shape=(len(draft.labels),) * 2)
    if both := sparse.triu(matrix.multiply(matrix.T), 1).nnz:
        if (abs(matrix - matrix.T) > 1e-9 * matrix).nnz:
            cause = f"it lists {both} of its edges in both directions, and their weights were added"
            draft.doubts.append(Doubt(f"{cause}; if they repeat each other, keep one direction"))
        else:
            draft.take(draft.pairs[:, 0] <= draft.pairs[:, 1], "mirror image")
    draft.weighted &= options.weight is True
    if draft.weighted and matrix.data.max(initial=0) <= 1:
        cause = "no edge is repeated, so each got the weight 1 and not its own"
        draft.doubts.append(Doubt(cause, {"or the like, to keep those": {"weight": "weight"}}))


def _missing(draft: Draft, options: Options) -> None:
    if UNSTORED in set(draft.labels):
        advice = "open the workbook in a spreadsheet program, and save it"
        raise ValueError(f"{draft.where(UNSTORED)} has {UNSTORED}; {advice}")
    found = {i: x for i, x in enumerate(draft.labels) if is_missing(x) or x in MISSING}
    # A cell of text may be empty, and one in memory NaN. Words such as NA may be names.
    blank = [i for i, x in found.items() if (not x if draft.origin == "text" else is_missing(x))]
    gaps: Any = np.isin(draft.pairs, blank).any(axis=1)
    if gaps.any() and draft.origin != "graph" and options.missing != "drop":
        cause = "has one node and a blank, NaN, None or NA; if that means ditto, fill it in"
        loss = f"to leave out these {gaps.sum()} of {len(gaps)} rows"
        raise Doubt(f"{draft.place(gaps.argmax())} {cause}", {loss: {"missing": "drop"}})
    odd = (x for i, x in found.items() if options.missing or not _is_ordinary(draft, i))
    for label in islice(odd, 1):
        _leave_out(draft, options, "missing", f"{label!r:.60} {_MAY_BE_MISSING}", list(found))


def _is_ordinary(draft: Draft, node: int) -> bool:
    """Return whether a word such as NA is a node like the others, and not a false hub."""
    if str(draft.labels[node]).lower() not in ("na", "none", "unknown", "missing"):
        return False
    degrees = draft.degrees()
    if all(re.fullmatch("[A-Z]{2}", str(label)) for label in draft.labels):  # Namibia
        return degrees[node] < degrees.max()
    ends = draft.pairs[(draft.pairs == node).any(axis=1)]
    on_both_sides = (ends == node).any(axis=0).all()
    return on_both_sides and degrees[node] < degrees.mean() and (degrees[ends] > 1).all()


def _lists(draft: Draft, options: Options) -> bool:
    """Split cells that list several nodes, if asked to. Return whether such cells are left."""
    labels = draft.labels.tolist()
    for mark in ";|, ":
        cells = list(islice((x for x in labels if len(_parts(x, mark)) > 1), 1000))
        asked = options.lists == "split" and mark != " "
        if cells and (asked or _are_lists([_parts(x, mark) for x in cells], set(labels), mark)):
            break
    else:
        return False
    cause = f"{cells[0]!r:.60} became one node, but it looks like a list of nodes"
    if not _mend(draft, options, "lists", cause, "to split such cells"):
        return True
    parts = [_parts(label, mark) for label in labels]
    sizes = np.array([len(cell) for cell in parts], dtype=np.int64)
    counts = sizes[draft.pairs].prod(axis=1)
    check_expanded(counts.sum() - len(counts))
    spans = [range(end - size, end) for size, end in zip(sizes, sizes.cumsum(), strict=True)]
    ends = (x for u, v in draft.pairs for pair in product(spans[u], spans[v]) for x in pair)
    draft.take(np.repeat(np.arange(len(counts)), counts.astype(np.intp)))
    draft.pairs = np.fromiter(ends, np.int32).reshape(-1, 2)
    draft.rename([part for cell in parts for part in cell])
    return False


def _parts(label: Any, mark: str) -> list[Any]:
    if isinstance(label, tuple | frozenset):
        return list(label)
    if not isinstance(label, str) or (mark not in label and label[:1] != "["):
        return [label]
    parts = (part.strip(" '\"") for part in label.strip("[]{}").split(mark))
    return [part for part in parts if part]


def _are_lists(lists: list[list[Any]], known: set[Any], mark: str) -> bool:
    """Return whether the parts of labels are nodes: labels too, or in many lists of any length."""
    if mark == " ":
        return sum(known.issuperset(parts) for parts in lists) > max(2, 0.8 * len(lists))
    if sum(len(known.intersection(parts)) > 1 for parts in lists) > 0.3 * len(lists):
        return True
    counts = Counter(part for parts in lists for part in parts)
    recurring = sum(count > 1 for count in counts.values())
    return len(set(map(len, lists))) > 2 and 2 * recurring > len(counts)


def _numbers(draft: Draft, options: Options) -> None:
    """Make the labels integers if all spell one, and refuse cells that can be no node."""
    labels = draft.labels.tolist()
    trust = options.format == "edgelist"
    if broken := next((label for label in labels if "\n" in label), None):
        raise ValueError(f"{draft.where(broken)} has a stray quotation mark")
    numeric = np.fromiter(map(is_number, labels), bool)
    if numeric.all() and not any(re.match("[+]|-?0[0-9]", x) for x in labels):  # +44, 007 are text
        with suppress(ValueError) if trust else nullcontext():
            values = np.array([_whole_number(label, draft) for label in labels], dtype=object)
            distinct, positions = np.unique(values, return_inverse=True)
            draft.pairs, draft.labels = positions[draft.pairs], label_array(distinct)
    if numeric.all() or trust:
        return
    first = [labels[i] for i in draft.pairs[:100].flat]
    odd = list(filter(_PUNCTUATION.fullmatch, first))
    if 2 * len(odd) >= len(first):
        raise Doubt(f"{draft.where(odd[0])} has {odd[0]!r:.60} in place of a node", EDGE_LIST)
    if numeric[draft.pairs].all(axis=1).mean() > 0.5 and options.missing != "keep":
        word = labels[numeric.argmin()]
        drop = {"to leave such rows out": {"missing": "drop"}} if word in MISSING else {}
        raise Doubt(f"{draft.where(word)} has {word!r:.60} among numbered nodes", drop | EDGE_LIST)


def _whole_number(label: str, draft: Draft) -> int:
    """Return the integer that 12, 12.0 or 1.2e+01 spells, if it is beyond doubt."""
    if label.lstrip("-").isdecimal():
        return int(label)
    value = Decimal(label.replace(",", "."))
    _, digits, exponent = value.as_tuple()
    if value != int(value) or re.fullmatch(r"[1-9]\d{0,2}[.,]000", label):  # 1.000 may be 1000
        cause = f"{draft.where(label)} has {label[:40]}, no whole number, as a node"
        raise Doubt(cause, EDGE_LIST)
    # R writes 100000 exactly as 1e+05; a spreadsheet rounds a long id to 1.23457E+11.
    rounded = int(exponent) > 0 and (len(digits) > 2 or abs(value) >= 10**11)
    if rounded or abs(value) >= 2**53:
        cause = f"the id {label[:40]}, which may have lost digits; save ids as text"
        raise ValueError(f"{draft.where(label)} has {cause}")
    return int(value)


def _spellings(draft: Draft, options: Options) -> None:
    labels = draft.labels.tolist() if draft.labels.dtype == object else []
    first: dict[Any, Any] = {}  # for each meaning, its first spelling
    plain = str, int, float, np.number
    merged = [first.setdefault(meaning(x), x) if isinstance(x, plain) else x for x in labels]
    twins = ((x, y) for x, y in zip(merged, labels, strict=True) if x is not y and x == x)
    for one, other in islice(twins, 1):
        cause = f"{one!r:.60} and {other!r:.60} became two nodes, but differ only in case,"
        if _mend(draft, options, "spellings", f"{cause} padding, width or type", "to join"):
            draft.rename(merged)
