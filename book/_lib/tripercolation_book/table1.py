"""The rows of Table 1, for the chapter on real networks.

`python -m tripercolation_book.table1` rewrites data/table1-stored.json, which stands in for
networks that are absent.
"""

from __future__ import annotations

import json

import tripercolation as tp
from tripercolation_book import stored_path

STORED = stored_path("table1")
NOT_BUNDLED = "protein", "gnutella"
DECOMPOSITIONS, SWEEPS = 10, 1000


def measure(net: tp.Network) -> dict[str, float]:
    """Return every column for one network, under the keys of `tp.datasets.printed_table`."""
    bounds = tp.thresholds(net, seed=0, decompositions=DECOMPOSITIONS)
    simulation = tp.simulate(net, runs=SWEEPS, seed=0)
    return {
        "n": net.n,
        "m": net.m,
        "clustering": tp.clustering(net),
        "adjacency": bounds.adjacency,
        "nonbacktracking": bounds.nonbacktracking,
        "triangle": bounds.triangle,
        "triangle_error": bounds.triangle_std,
        "simulation": simulation.peak,
        "simulation_error": simulation.peak_error,
    }


def stored() -> dict[str, dict[str, float]]:
    """Return the rows of the networks that are not bundled."""
    return json.loads(STORED.read_text(encoding="utf-8"))


def row(name: str) -> dict[str, float]:
    """Return the row of a real network: computed if it is at hand, and otherwise stored."""
    return (
        measure(tp.datasets.load(name))
        if tp.datasets.available(name)
        else stored()[name]
    )


if __name__ == "__main__":
    rows = {name: measure(tp.datasets.load(name)) for name in NOT_BUNDLED}
    STORED.write_text(json.dumps(rows, indent=2) + "\n", encoding="utf-8")
    print(f"Wrote {STORED}")
