"""Read a table that has one edge in each row: take its edges and weights, and check its rows."""

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np

from ..cells import as_number, as_numbers, is_entry, is_nought, is_number, tidy
from ..draft import Draft, number
from ..options import Doubt, Options
from .decision import choose_columns, remedies_for
from .header import check_first_edge, find_header
from .table import SAMPLE, Table, node_array
from .words import NO_NODES, TIMES, WEIGHTS, Row, column, usual_ends, words


def read_edge_rows(table: Table, options: Options) -> Draft:
    """Return the edges in `table`."""
    find_header(table, options)
    known = bool(usual_ends(table.titles))
    if not options.columns:
        _check_lengths(table, islice(table.data_rows(), SAMPLE), (0, 1))

    table.ends, doubts = choose_columns(table, options)
    draft = _edges(table, options)
    draft.doubts += doubts
    if options.header is None and not known:
        check_first_edge(table, draft)

    # SNAP describes the network in comments, and Gephi in a column.
    about = "\n".join(table.preamble())
    draft.directed = "Directed" in table.body[0][2:] or bool(re.search(r"(?i)\bdirected\b", about))
    declared = re.search(r"(?m)(?:^# Nodes: \d+ Edges: |\A% \w+ \w+\n% )(\d{1,18})", about)
    if declared and int(declared[1]) > len(draft.pairs):
        draft.notes.append(f"it declares {declared[1]} edges but holds {len(draft.pairs)}")
    if options.header is None and table.start > known:
        draft.notes.append(f"took all above {table.place(table.start)} for a title or header")
    draft.titles = list(map(table.title, table.ends))
    draft.source = " and ".join(map(table.name, table.ends)) + f" of {table.width}"
    return draft


def _edges(table: Table, options: Options) -> Draft:
    """Return the edges in the two columns of nodes."""
    import pandas as pd

    one, other = table.columns(table.ends)
    if table.uneven and not options.columns:
        _check_lengths(table, table.data_rows(), table.ends)
    if not table.delimiter or one.dtype == other.dtype == np.int64:
        draft = Draft(*number(node_array(one, other)))
    else:
        cells = [x if x.dtype == object else x.astype(str).astype(object) for x in (one, other)]
        draft = Draft(np.column_stack(cells), np.empty(0), origin="text")  # numbered below
    draft.place = lambda edge: table.place(table.start + edge)
    if name := options.weight_name:
        unnamed = table.attributes or (name == "weight" and not table.titles)
        if (j := table.find(max(table.ends) + 2 if unnamed else name)) in table.ends:
            raise ValueError(f"{table.name(j)}, counted from 1, holds nodes and not weights")
        draft.weights = table.columns([j])[0]
    else:
        _guess_weights(table, draft)
    if draft.origin == "text":
        blank = np.flatnonzero((draft.pairs == "").all(axis=1))
        if len(blank) and options.missing != "drop":
            cause = f"{draft.place(blank[0])} has data but no nodes (such lines: {len(blank)})"
            draft.doubts.append(Doubt(cause, {"to leave them out": {"missing": "drop"}}))
        draft.take((draft.pairs != "").any(axis=1), "incomplete row")
        # The header comes again where files were joined.
        draft.take((draft.pairs != [*map(table.title, table.ends)]).any(axis=1), "title")
        if not len(draft.pairs):
            raise ValueError("no edges")
        positions, labels = pd.factorize(draft.pairs.ravel())
        draft.pairs = positions.reshape(-1, 2)
        draft.rename([tidy(label) for label in labels])
    return draft


def _check_lengths(table: Table, rows: Iterable[tuple[int, Row]], ends: tuple[int, ...]) -> None:
    """Refuse a row that was not split, or that has another length than the rest."""
    titled = len(table.titles) if table.delimiter != " " else 0  # under a title, "" is a cell
    for line, row in rows:
        mark = len(row) == 1 and re.search(r"(?<=\w)[^\w.'\"\n-](?=\w)", row[0])
        if mark and (table.width == 1 or mark[0] + table.delimiter == " \t"):
            remedy = {"if that separates them": {"delimiter": mark[0].strip() or "space"}}
            raise Doubt(f"line {line} has one node, or two with {mark[0]!r} between", remedy)
        if table.width == len(row) == 1:
            raise ValueError(f"line {line} has one node, like most lines; an edge needs two")
        # In a row that is too short for its nodes, the check of the labels finds the missing one.
        if max(ends) < len(row) != table.width and max(len(row), table.width) > titled:
            remedies = remedies_for(table, [usual_ends(table.titles) or (ends[0], ends[1])])
            cause = f"line {line} has {len(row)} fields, not {table.width}"
            raise Doubt(f"{cause} (a name that holds the delimiter needs quotes)", remedies)


def _guess_weights(table: Table, draft: Draft) -> None:
    """Give the edges the column that is called a weight, or else the one that can be.

    Of several, such as the goals of two teams, none is the weight unless they agree on the zeros.
    But in a table of all pairs of nodes, one that is often 0 or NA says which pairs are tied.
    """
    cells = [column(table.body, j) for j in range(min(max(table.width, len(table.titles)), 100))]
    further = [j for j, x in enumerate(cells) if j not in table.ends and _may_be_weights(x)]
    titles = {j: set(words("weight" if table.attributes else table.title(j))) for j in further}
    named = [j for j in further if "weight" in titles[j]]
    called = [j for j in further if WEIGHTS & titles[j]]
    after = [j for j in further if j > min(table.ends) and not TIMES & titles[j]]
    draft.weighted = any(set(cells[j]) != {"1"} for j in (named or called or after)[:1])
    after = [j for j in after if not (NO_NODES & titles[j] or _is_time_or_id(cells[j]))]
    one, other = (column(table.body, j) for j in table.ends)
    all_pairs = 2 * len({*zip(one, other, strict=False)}) >= max(20, len({*one}) * len({*other}))
    noughts = {j: tuple(map(is_nought, cells[j])) for j in named or called or after}
    for j, flags in noughts.items():
        if len(set(noughts.values())) == 1 or (all_pairs and np.mean(flags) > 0.45):
            values = as_numbers(table.values(j))
            draft.weights = np.nan_to_num(values) if all_pairs else values
            draft.weights_in = table.name(j)
            return


def _may_be_weights(cells: Row) -> bool:
    return 2 * sum(map(is_entry, cells)) > len(cells) and not all(map(is_nought, cells))


def _is_time_or_id(cells: Row) -> bool:
    """Return whether numbers rise, are large or are all different. Such may start from 0."""
    values = [as_number(cell) for cell in cells if is_number(cell)]
    rising = values == sorted(values) and len(set(values)) > 2
    distinct = len(set(cells)) == len(cells) > 3 and all(map(str.isdecimal, cells))
    return rising or distinct or min(values, default=0) > 10**8
