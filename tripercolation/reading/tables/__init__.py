"""All the guessing about tables, which do not say what their rows and columns mean.

1. **One table.** Delimited text, workbooks and what is `in_memory` all become a `table.Table`.
2. **One decision.** A row is a node (`node_rows`) or an edge (`edge_rows`). For edges, `header`
   finds where they begin, and `decision` finds their two columns, from the titles' `words` and
   from the values.
3. **One account.** Whatever gave no edge is counted, and doubted if it looks like data (`account`).
"""

from ..draft import Draft
from ..options import Doubt, Options
from .account import account_for
from .edge_rows import read_edge_rows
from .node_rows import read_node_rows
from .table import Table


def read_table(table: Table, options: Options) -> Draft:
    """Return the network in a table."""
    if len(table.sample) <= (options.header or 0):
        hint = any(text[1:2].isalnum() for _, text in table.comments)
        raise ValueError("no edges" + " outside comments (see the option comment)" * hint)
    try:
        draft = read_node_rows(table, options) or read_edge_rows(table, options)
        account_for(table, draft, options)
    except Doubt as doubt:
        rows = (str([cell[:24] for cell in row[:8]]) for row in table.sample[:3])
        doubt.suffix = f"; the first rows are {' '.join(rows)}"
        raise
    return draft
