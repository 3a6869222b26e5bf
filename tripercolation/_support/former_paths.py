"""Module paths of earlier releases, which programs and pickles still use.

A former path gives the very module that replaced it, so setting a limit through either works.
"""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PACKAGE = "tripercolation"

MOVED = {
    "checks": "_support.checks",
    "curves": "cli.curves",
    "delimited": "reading.tables.table",
    "dismantling": "beyond.dismantling",
    "edge_lists": "reading.tables.edge_rows",
    "eigensolver": "spectral.eigensolver",
    "factor_graph": "decomposition.factor_graph",
    "fixed_point": "propagation.fixed_point",
    "hessian": "spectral.hessian",
    "kernels": "_support.compiling",
    "layout": "reading.tables.decision",
    "loops": "beyond.loops",
    "matrices": "spectral.matrices",
    "matrix_tables": "reading.tables.node_rows",
    "messages": "propagation.messages",
    "motifs": "decomposition.motifs",
    "newman_ziff": "simulation.newman_ziff",
    "packing": "decomposition.packing",
    "parallel": "_support.parallel",
    "perron": "spectral.perron",
    "reading.decision": "reading.tables.decision",
    "reading.edge_rows": "reading.tables.edge_rows",
    "reading.node_rows": "reading.tables.node_rows",
    "reading.table": "reading.tables.table",
    "reading.words": "reading.tables.words",
    "region_sweeps": "decomposition.region_sweeps",
    "regions": "beyond.regions",
    "report": "cli.report",
    "structured": "reading.structured",
    "theory": "propagation.random_graphs",
    "triangles": "decomposition.triangles",
    "union_find": "simulation.union_find",
    "unpacking": "reading.unpacking",
}


def attribute(name: str) -> Any:
    """Answer `tripercolation.name` for a module that has moved."""
    if name not in MOVED:
        raise AttributeError(f"module {PACKAGE!r} has no attribute {name!r}")
    return import_module(f"{PACKAGE}.{MOVED[name]}")


def install() -> None:
    """Let `import tripercolation.name` find a module that has moved, and `reading` its names."""
    sys.meta_path.append(_Redirect())
    network, reading = (import_module(f"{PACKAGE}.{name}") for name in ("network", "reading"))
    vars(reading).update(read=network.read, read_network=network.read_network)
    vars(reading)["__getattr__"] = lambda name: attribute(f"reading.{name}")


class _Redirect(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, name = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == PACKAGE and name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # Python hands out whatever stands in sys.modules once this returns.
        sys.modules[module.__name__] = attribute(module.__name__.partition(".")[2])
