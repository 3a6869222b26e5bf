"""The command `tripercolation`: its arguments, its output files and its errors."""

import argparse
import json
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from importlib.metadata import version
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, NoReturn

from .. import datasets
from .._support.checks import ConvergenceError
from .._support.parallel import Bar
from ..network import Network, logger, read
from ..reading.options import CHOICES, FORMATS, Doubt, Options, as_flags
from ..simulation.nodes import simulate_nodes
from . import curves, report

RUNS = 1000
PICTURES = ".png", ".pdf", ".svg", ".eps"
_READER: dict[str, dict[str, Any]] = {
    "weight": {"nargs": "?", "const": True, "metavar": "COLUMN", "help": "alone: count repeats"},
    "format": {"choices": FORMATS, "metavar": "NAME", "help": ", ".join(FORMATS)},
    "delimiter": {"metavar": "CHAR", "help": "one character, tab or space"},
    "header": {"type": int, "metavar": "ROWS", "help": "the number of rows before the data"},
    "columns": {"metavar": "A,B", "help": "the columns of the nodes, by name or number from 1"},
    "comment": {"metavar": "CHARS", "help": "the characters that start a comment line"},
    "encoding": {"metavar": "NAME", "help": "the text encoding, such as cp1251"},
    "part": {"metavar": "NAME", "help": "the sheet of a workbook, or the file in an archive"},
    "two_mode": {"action": argparse.BooleanOptionalAction, "help": "the ends are of two kinds"},
    "missing": {"choices": CHOICES["missing"], "help": "edges that end at NA or the like"},
    "spellings": {"choices": CHOICES["spellings"], "help": "names such as Ada and ada, 7 and 007"},
    "lists": {"choices": CHOICES["lists"], "help": "cells that list several nodes"},
    "zeros": {"choices": CHOICES["zeros"], "help": "edges of weight 0"},
    "groups": {"choices": CHOICES["groups"], "help": "boxes drawn around nodes"},
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options = parser.parse_args(argv)
    if (options.nodes is None) != (options.p is None) or options.sources and not options.nodes:
        parser.error("--nodes and --p need each other, and --sources needs both")
    if options.nodes and options.site:
        parser.error("--nodes is for bond percolation only")
    # What the library has to say waits until the end, so that a failure prints one line.
    notes = BufferingHandler(1000)
    logger.addHandler(notes)
    try:
        output = _run(options)
        for message in dict.fromkeys(note.getMessage() for note in notes.buffer):
            _say(message)
        print(output, flush=True)
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except Doubt as doubt:
        _say(doubt.explain(as_flags))
        return 1
    except (ValueError, OSError, ConvergenceError, MemoryError) as error:
        _say("out of memory" if isinstance(error, MemoryError) else str(error))
        return 1
    finally:
        logger.removeHandler(notes)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="tripercolation",
        description="Print three lower bounds on the percolation threshold of a network.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("network", metavar="NETWORK", help=f"a file, or one of {', '.join(datasets.NAMES)}")
    add("--simulate", nargs="?", const=RUNS, type=_whole(1), metavar="RUNS",
        help=f"add the simulated peak, from RUNS sweeps (default {RUNS})")  # fmt: skip
    add("--regions", nargs="?", const=0, type=_whole(2), metavar="SIZE",
        help="add the bound and the curve from regions of up to SIZE nodes")  # fmt: skip
    either = parser.add_mutually_exclusive_group().add_argument
    either("--estimate", action="store_true", help="add an estimate of the peak, and its rivals")
    either("--site", action="store_true", help="site percolation in place of bond percolation")
    add("--plot", metavar="FILE", help=f"simulate, and draw the curves ({', '.join(PICTURES)})")
    add("--csv", metavar="FILE", help="write the curves as a table")
    add("--nodes", metavar="FILE", help="write each node's chance to be in the largest cluster")
    add("--p", type=float, help="for --nodes: the probability that an edge is open")
    add("--sources", nargs="+", action="extend", metavar="NODE",
        help="for --nodes: give the chance to be joined to one of these instead")  # fmt: skip
    add("--json", action="store_true", help="print JSON in place of text")
    add("--seed", type=_whole(0), default=0, help="the seed of every random choice (default 0)")
    add("--decompositions", type=_whole(1), default=10, metavar="COUNT",
        help="how many to average p_C over (default 10)")  # fmt: skip
    add("--version", action="version", version=f"%(prog)s {version('tripercolation')}")
    reader = parser.add_argument_group("reading a file, and the weights of its edges")
    for name, settings in _READER.items():
        reader.add_argument(_flag(name), **settings)
    return parser


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _whole(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"needs a whole number from {least}, not {text!r}")
        return int(text)

    return convert


def _run(options: argparse.Namespace) -> str:
    _check_outputs(options)
    with Bar(desc="reading", bar_format="{desc}...", disable=None, leave=False) as stage:
        network = _load(options)
        files = {}
        if options.nodes:  # first, because a source may be unknown
            stage.set_description_str("simulating the nodes")
            files[options.nodes] = _node_table(network, options)
        request = report.Request(
            kind="site" if options.site else "bond",
            seed=options.seed,
            decompositions=options.decompositions,
            runs=options.simulate or (RUNS if options.plot else None),
            region_size=options.regions,
            estimate=options.estimate,
        )
        found = report.analyse(network, request, announce=stage.set_description_str)
        for caution in found.cautions():
            logger.warning(caution)
        stage.set_description_str("drawing the curves")
        if options.csv:
            files[options.csv] = found.as_csv()
        if options.plot:
            title, suffix = Path(options.network).name, Path(options.plot).suffix
            files[options.plot] = curves.as_picture(found.curves, found, title, suffix[1:].lower())
        _replace(files)
    named = {"input": options.network, "reading": _reading(options)}
    return json.dumps(named | found.as_dict(), indent=2) if options.json else found.as_text()


def _node_table(network: Network, options: argparse.Namespace) -> bytes:
    labels = {str(label): label for label in network.labels.tolist()}
    sources = options.sources and [labels.get(name, name) for name in options.sources]
    runs = options.simulate or RUNS
    return simulate_nodes(network, options.p, sources, runs, options.seed, progress=True).as_csv()


def _reading(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _READER if getattr(options, name) is not None}


def _load(options: argparse.Namespace) -> Network:
    path = Path(options.network).expanduser()
    given = _reading(options)
    if path.exists() and not path.is_dir():
        return _read(path, Options(**given))
    if options.network not in datasets.NAMES:
        raise ValueError(f"{path} is neither a file nor a dataset ({', '.join(datasets.NAMES)})")
    if given:
        raise ValueError(f"{_flag(next(iter(given)))} is for files, and {path} is a dataset")
    return datasets.load(options.network)


def _read(path: Path, options: Options) -> Network:
    """Read a file, and tell the user what was read and what is in doubt."""
    network, draft = read(path, options)
    summary = f"read {draft.source}"
    if network.m:
        ends = draft.pairs[(draft.pairs[:, 0] != draft.pairs[:, 1]).argmax()]
        busiest = network.degrees.argmax()
        one, other, hub = (f"{x!r:.40}" for x in network.labels[[*ends, busiest]].tolist())
        summary += f"; first edge {one} - {other}"
        summary += f"; busiest node {hub}, of degree {network.degrees[busiest]}"
    logger.warning("%s", summary)
    for doubt in draft.doubts:
        logger.warning("warning: %s", doubt.explain(as_flags))
    return network


def _check_outputs(options: argparse.Namespace) -> None:
    """Refuse before the work what would fail or do harm after it."""
    if options.plot and Path(options.plot).suffix.lower() not in PICTURES:
        raise ValueError(f"--plot {options.plot} must end in one of {', '.join(PICTURES)}")
    taken = {Path(options.network).expanduser().resolve(): "the network"}
    for flag, name in ("--plot", options.plot), ("--csv", options.csv), ("--nodes", options.nodes):
        if name is None:
            continue
        path = Path(name).expanduser().resolve()
        if path in taken:
            raise ValueError(f"{flag} {name} would overwrite {taken[path]}")
        if not path.parent.is_dir() or path.exists() and not path.is_file():
            raise ValueError(f"{flag} {name} must name a file in a folder that exists")
        taken[path] = "the plot" if flag == "--plot" else "the curves"


def _replace(files: Mapping[str, bytes]) -> None:
    """Write every file beside its place first, and only then move them all in."""
    with ExitStack() as stack:
        moves = []
        for name, content in files.items():
            path = Path(name).expanduser().resolve()
            draft = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=path.parent)), "draft")
            draft.write_bytes(content)
            if path.exists():
                shutil.copymode(path, draft)
            moves.append((draft, path))
        for draft, path in moves:
            draft.replace(path)


def _say(message: str) -> None:
    print("tripercolation:", *message.splitlines(), file=sys.stderr)
