"""The nbgrader sources, filled in for one seed, and the student copies made from them."""

from __future__ import annotations

import copy
import re
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.utils import is_grade, is_locked, is_solution

from .seeding import Lot, fill_in
from .worker import Task

ROOT = Path(__file__).parents[2]
SOURCES = ROOT / "assignments"

FORMER_VERSION = "0.1"
"""The folder of `SOURCES` with that version's tasks, which are graded but not handed out."""

DEFINITION = re.compile(r"^def +(\w+)", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Assignment:
    """One source. `given` holds the locked code cells; it and `tasks` are keyed by nbgrader id.

    `stamp` is the label of the seed, and None for the tasks of the former version.
    """

    name: str
    title: str
    stamp: str | None
    source: NotebookNode
    student_copy: NotebookNode
    given: dict[str, str]
    tasks: dict[str, Task]

    @property
    def points(self) -> float:
        return sum(task.points for task in self.tasks.values())


def load_assignments(folder: Path = SOURCES, seed: str = "") -> list[Assignment]:
    """Return the assignments that are handed out. The empty seed gives the public set."""
    return [_load(path, seed) for path in sorted(folder.glob("*.ipynb"))]


def load_former_assignments() -> list[Assignment]:
    return [_load(path, None) for path in sorted((SOURCES / FORMER_VERSION).glob("*.ipynb"))]


def _load(path: Path, seed: str | None) -> Assignment:
    try:
        source = nbformat.read(path, as_version=4)
        if seed is not None:
            fill_in(source, seed)
        student_copy = _strip(source)
    except Exception as error:  # nbgrader and the source's own code raise many kinds
        raise ValueError(f"{path} is not a valid source: {error!r}") from error

    headings = [path.stem]
    given = {}
    tasks = {}
    answer = blank = ""  # the solutions since the last test, and what students get of them
    for cell, seen in zip(source.cells, student_copy.cells, strict=True):
        if cell.cell_type == "markdown" and cell.source.startswith("#"):
            headings.append(re.sub(r"^#+ *| \(\S+ points\)$", "", cell.source.splitlines()[0]))
        if is_grade(cell):
            if cell.cell_type != "code" or not is_locked(cell):
                raise ValueError(f"{path}: only test cells can carry points, not {cell.id}")
            checks = DEFINITION.findall(seen.source)
            if not checks or not DEFINITION.search(answer):
                raise ValueError(f"{path}: {cell.id} and its solution must each define a function")
            tasks[cell.metadata.nbgrader.grade_id] = Task(
                title=headings[-1],
                points=cell.metadata.nbgrader.points,
                functions=tuple(DEFINITION.findall(answer)),
                solution=answer,
                blank=blank,
                check=checks[0],
                self_check=seen.source,
                full_test=cell.source,
            )
            answer = blank = ""
        elif is_solution(cell):
            answer += cell.source + "\n"
            blank += seen.source + "\n"
        elif is_locked(cell) and cell.cell_type == "code":
            given[cell.metadata.nbgrader.grade_id] = cell.source
    title = headings[:2][-1]
    stamp = None if seed is None else Lot(seed).stamp
    return Assignment(path.stem, title, stamp, source, student_copy, given, tasks)


def _strip(source: NotebookNode) -> NotebookNode:
    """Take the steps of `nbgrader generate_assignment` that need no database."""
    notebook = copy.deepcopy(source)
    for step in (
        preprocessors.CheckCellMetadata,
        preprocessors.LockCells,
        preprocessors.ClearSolutions,
        preprocessors.ClearOutput,
        preprocessors.ClearHiddenTests,
        preprocessors.ClearMarkScheme,
        preprocessors.ComputeChecksums,
    ):
        notebook, _ = step().preprocess(notebook, {})
    return notebook
