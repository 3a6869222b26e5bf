"""Decide which two columns of a table hold the nodes.

The header, or else the order of the columns, names a *favourite* pair. The values then give every
pair points for behaving like the two ends of an edge (`_weigh`). The favourite is read unless
another pair is ahead of it. If one is far ahead of all others, and the header does not speak
against it, that one is read. Anything in between is a doubt, with the option for each candidate.
"""

import re
from itertools import combinations, count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cells import MISSING, as_number, is_measure, is_number, meaning
from ..options import Doubt, Options, Remedies
from .table import Table
from .words import NO_NODES, column, counts_up, twin_titles, usual_ends, words

Pair = tuple[int, int]

_BY_ORDER = 1.5  # the head start, in points, of the first two columns
_CLEAR = 4.0  # that of the two that the header names, and the lead that needs no asking
_ROW_NUMBERS = re.compile(r"(?i)((edge|link|row|record|branch|line|interaction)\W?_?)?(id|index)")
_YEAR = re.compile(r"(18|19|20)\d\d")
_SINCE_1970 = re.compile(r"(9|1\d)\d{8}(\d{3})?")  # seconds or milliseconds


class _Column(NamedTuple):
    numeric: bool
    values: Any  # all its distinct values, as a pandas Index
    ranks: NDArray[np.intp]  # its first rows, as ranks among those of all the columns
    counter: bool  # whether these are 0, 1, 2, … or 1, 2, 3, …
    times: bool  # whether they could be times


class _Evidence(NamedTuple):
    """What the values of two columns say about them."""

    points: float
    nodes: int  # the number of their values
    share: float  # of these, how many they have in common
    telling: bool  # whether that cannot be chance, as it can among small numbers
    faults: NDArray[Any]  # see `_faults`


def choose_columns(table: Table, options: Options) -> tuple[Pair, list[Doubt]]:
    """Return the two columns of nodes, and any slight doubt about them. A grave one is raised."""
    if options.columns:
        a, b = map(table.find, options.columns)
        if a == b:
            raise ValueError(f"columns must be two different columns, not {options.columns}")
        return (a, b), []
    if table.attributes or table.width < 2 or (table.width == 2 and not table.delimiter):
        return (0, 1), []
    first = next(j for j in count() if j + 2 == table.width or not _is_index(table, j))
    usable = [j for j in range(first, min(table.width, 100)) if may_hold_nodes(table, j, options)]
    named = _named_pair(table, usable)
    if len(usable) < 2 and not named:
        usable = [first, first + 1]
    unnumbered = [j for j in usable if not _ROW_NUMBERS.fullmatch(table.title(j))]
    a, b = named or (unnumbered if len(unnumbered) > 1 else usable)[:2]
    favourite = a, b
    leading = not named and favourite == (first, first + 1)
    rivals = _rivals(table, usable[:12], favourite, bool(named))
    if not rivals and (named or (leading and _numeric(table, a) == _numeric(table, b))):
        return favourite, []

    columns = _load(table, sorted({a, b}.union(*rivals)))
    evidence = {pair: _weigh(columns, pair, favourite) for pair in [favourite, *rivals]}
    best, *others = sorted(evidence, key=lambda pair: -evidence[pair].points)
    top = evidence[best]
    close = [pair for pair in others if evidence[pair].points > top.points - _CLEAR]
    close += [x for x in others if evidence[x].telling and 2 * evidence[x].nodes > top.nodes]
    lead = top.points - evidence[favourite].points
    objection = _objection(table, evidence, columns, bool(named), leading)
    third = [columns[j] for j in unnumbered if j in columns and j not in favourite]
    may_be_ids = not named and _may_be_ids(evidence[favourite], columns[a], columns[b], third)
    if not (objection or may_be_ids) and lead <= (_CLEAR if named else _BY_ORDER * leading):
        return favourite, []
    # Two nodes and then a weight are so usual that small numbers alone seldom overturn them.
    counted = any(columns[j].counter for j in best)
    strong = lead > _CLEAR and a not in best and not counted and len(table.body) > 11
    overturned = objection or not leading or (top.telling and best != favourite) or strong
    convincing = top.points >= _CLEAR and (top.share >= 0.3 or top.telling) and not counted
    if overturned and convincing and top.nodes > 2 and not (named or close):
        return best, []

    remedies = remedies_for(table, [best, *close[:5], favourite, *others[:1]])
    if table.delimiter == "," and all(" " in cell for cell in column(table.body, 0)):
        remedies["if the commas are decimal points"] = {"delimiter": "space"}
    reason = objection or "other columns behave like nodes too"
    cause = f"may not have its nodes in columns {a + 1} and {b + 1}, for {reason}"
    doubt = Doubt(f"{table.place(table.start)} {cause}", remedies)
    if overturned:
        raise doubt
    return favourite, [doubt]


# What the header says


def _is_index(table: Table, j: int) -> bool:
    """Return whether a first column is a margin, or an index from pandas or R."""
    title = table.title(j) if table.titles else "".join(table.body[0][j : j + 1])
    again = title == "X" and counts_up(column(table.body, j))
    return title.startswith("Unnamed: 0") or (again if j else title == "")


def may_hold_nodes(table: Table, j: int, options: Options) -> bool:
    """Rule out a column that is empty, holds fractions or dates, or is a weight or a time."""
    cells = [cell for cell in column(table.body, j) if cell not in MISSING]
    measures = 4 * sum(map(is_measure, cells)) > len(cells) and options.format != "edgelist"
    title = [word for word in words(table.title(j)) if len(word) > 1 and word != "id"]
    called = bool(title) and (title[-1] in NO_NODES or title[0] in ("layer", "time", "date"))
    names = {table.title(j), str(j + 1) if table.delimiter else ""} - {""}
    return bool(cells) and not (measures or called or options.weight_name in names)


def _named_pair(table: Table, usable: list[int]) -> Pair | None:
    """Return the columns that the header calls the two ends, unless they hold a period."""
    years = [j for j in usable[2:] if all(map(_YEAR.fullmatch, column(table.body, j)))]
    usual = usual_ends(table.titles)
    usual = None if set(usual or ()) <= set(years) else usual
    if usual and (len(usable) < 2 or set(usual) <= set(usable)):
        return usual
    twins = [x for x in twin_titles(table.titles) if set(usable) >= set(x) and set(x) - set(years)]
    # Of several, such as genes and their organisms, take the first that tells the nodes apart.
    counts = [min(len(set(column(table.body, j))) for j in pair) for pair in twins]
    return next((x for x, n in zip(twins, counts, strict=True) if n >= 0.9 * max(counts)), usual)


def _rivals(table: Table, usable: list[int], favourite: Pair, named: bool) -> list[Pair]:
    """Return the other pairs of columns that could hold the nodes."""
    if named:  # source_name and target_name say more of the same two ends
        own = {word for j in favourite for word in words(table.title(j))} - {"id", "name"}
        usable = [j for j in usable if j in favourite or own.isdisjoint(words(table.title(j)))]
    # Small numbers agree by chance. That is no reason to overrule a header.
    small = {j for j in {*usable, *favourite} if named and _numeric(table, j)}
    pairs = (pair for pair in combinations(usable, 2) if {*pair} != {*favourite})
    return [x for x in pairs if not ({*x} & {*favourite} and {*x, *favourite} <= small)]


# What the values say


def _numeric(table: Table, j: int) -> bool:
    cells = [cell for cell in column(table.body, j) if cell not in MISSING]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _key(cell: str) -> Any:
    """Return a value in a form that is the same for 7, 007 and 7e0."""
    return as_number(cell) if "e" in cell.lower() and is_number(cell) else meaning(cell)


def _load(table: Table, wanted: list[int]) -> dict[int, _Column]:
    import pandas as pd

    rows = [row for row in table.body if len(row) > wanted[-1]] or table.body
    heads = {j: [_key(row[j]) if j < len(row) else "" for row in rows] for j in wanted}
    order = sorted(set().union(*heads.values()), key=lambda key: (isinstance(key, str), key))
    rank = {key: i for i, key in enumerate(order)}
    columns = {}
    for j, cells in zip(wanted, table.columns(wanted), strict=True):
        if cells.dtype.kind == "i":
            values = pd.Index(pd.unique(cells))
        else:
            values = pd.Index(list({_key(cell) for cell in set(map(str, cells)) - MISSING}))
        ranks = np.array([rank[key] for key in heads[j]])
        head = column(rows, j)
        times = len(values) > 1 and all(map(_SINCE_1970.fullmatch, head))
        columns[j] = _Column(_numeric(table, j), values, ranks, counts_up(head), times)
    return columns


def _faults(u: NDArray[Any], v: NDArray[Any]) -> NDArray[Any]:
    """Count the rows that break each of five habits that edge lists may have."""
    loops = (u == v).sum()
    repeats = len(u) - len(np.unique(u.astype(np.int64) << 32 | v))
    turned = min((u >= v).sum(), (u <= v).sum())  # the smaller node is always on the same side
    unsorted = ((u[1:] == u[:-1]) & (v[1:] <= v[:-1])).sum()  # a node's neighbours rise
    off_hub = min(((u != hub) & (v != hub)).sum() for hub in (u[0], v[0]))  # it is a star
    return np.array([loops, repeats, turned, unsorted, off_hub])


def _weigh(columns: dict[int, _Column], pair: Pair, favourite: Pair) -> _Evidence:
    """Return how much two columns behave like the ends of edges.

    Most points are for drawing on the same values. But small weights and layers do so by chance.
    So a pair also earns points for each habit of edge lists that it keeps, as far as it would
    break the habit if one column were shuffled.
    """
    one, other = (columns[j] for j in pair)
    fewer, more = sorted((one.values, other.values), key=len)
    common = int(more.isin(fewer).sum())
    nodes = len(fewer) + len(more) - common
    share = common / max(nodes, 1)
    span = np.inf  # how many values there could be
    if {fewer.dtype.kind, more.dtype.kind} <= {"i", "f"} and len(fewer):
        span = float(max(fewer.max(), more.max()) - min(fewer.min(), more.min())) + 1
    faults = _faults(one.ranks, other.ranks)
    loops, repeats = faults[:2] / len(one.ranks)
    # Kinds of node, such as school classes, are shared too, but they often meet themselves.
    by_number = (one.numeric or other.numeric) and not 1000 * nodes < span < np.inf
    kinds = loops >= 0.2 or (nodes < 5 and repeats > 0.3 and pair != favourite)
    telling = common > 0.05 * len(fewer) and not by_number and not kinds

    rng = np.random.default_rng(0)
    by_chance = np.mean([_faults(one.ranks, rng.permutation(other.ranks)) for _ in range(8)], 0)
    points = 8 * share + 4 * telling - 4 * (kinds and not by_number)
    points += np.minimum(by_chance, [2, 2, 3, 3, 8])[faults == 0].sum()
    points -= 2 * (loops > 0) + 10 * loops
    points -= 1 * (repeats > 0) + 3 * repeats
    if pair == favourite and not common and nodes > 0.8 * span:  # two kinds, numbered in turn
        points += 6
    points += 1.5 * (nodes == span)  # nodes are often numbered without gaps
    points += 1.5 * (abs(pair[0] - pair[1]) == 1)
    points -= 3 * (one.numeric != other.numeric)
    points -= 3 * any(columns[j].counter for j in pair if j not in favourite)
    points -= 8 * (one.times != other.times and not common)
    return _Evidence(float(points), nodes, share, bool(telling), faults)


def _objection(
    table: Table, evidence: dict[Pair, _Evidence], columns: Any, named: bool, leading: bool
) -> str | None:
    """Return a reason not to read the favourite, which is the first pair, whatever its points."""
    (favourite, own), *rivals = evidence.items()
    one, other = (columns[j] for j in favourite)
    loops, repeats, turned, *_ = own.faults
    for pair, rival in rivals:
        if rival.telling and (not own.share or (set(pair) & set(favourite) and not named)):
            return "other columns hold the same names"
    if named:
        return None
    if own.nodes <= 2 and loops > 1:
        return "they look like part of a matrix"
    in_order = not loops and (turned <= 1 or len(one.ranks) < 5)  # as in a tree or a ring
    if (one.counter or other.counter) and not in_order and len(evidence) > 1:
        return "one of them counts the rows"
    if own.share:
        return None
    # Two columns with nothing in common may be a star or a two-mode network, or no network.
    names, numbers = (other, one) if one.numeric else (one, other)
    named_hub = table.width == 2 and len(names.values) == 1 < len(numbers.values)
    if one.numeric != other.numeric and not named_hub:
        return "one holds numbers and the other names"
    if not leading:
        return "they have no value in common"
    if one.times or other.times:
        return "one looks like a time"
    texts = [x for j, x in columns.items() if j not in favourite and not x.numeric]
    varied = any(len(x.values) > (1 if repeats else len(other.values)) for x in texts)
    if varied and not other.numeric and (repeats or not table.titles):
        return "the second looks like a kind of relation"
    return None


def _may_be_ids(own: _Evidence, one: _Column, other: _Column, third: list[_Column]) -> bool:
    """Return whether one of two columns with nothing in common may just identify the rows."""
    if own.share or len(one.ranks) < 10 or not third:
        return False
    star = min(len(one.values), len(other.values)) == 1  # whose leaves could be elsewhere
    ids = [x for x in third if not x.times] if star else [one]
    return any(len(set(x.ranks)) == len(x.ranks) for x in ids)


def remedies_for(table: Table, pairs: list[Pair]) -> Remedies:
    """Return the options that read each of these pairs of columns, or all the columns."""
    row = [*(table.titles or table.body[0]), *[""] * table.width]
    remedies: Remedies = {}
    for a, b in dict.fromkeys(pairs):
        example = f"for {row[a][:30]!r} and {row[b][:30]!r} alone"
        remedies[example + " too" * (example in remedies)] = {"columns": f"{a + 1},{b + 1}"}
    as_lists = {"format": "adjlist", "header": table.start}
    return remedies | {"if a row is a node and its neighbours": as_lists}
