"""Which assignment a notebook is, and where its tests belong.

Some editors save a notebook without cell ids or metadata, so the code itself counts as evidence.
"""

from __future__ import annotations

import ast
import re
import warnings
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from IPython.core.inputtransformer2 import TransformerManager

from .sources import DEFINITION, FORMER_VERSION, Assignment
from .worker import Task

STAMP = re.compile(r"\*\*Set\.\*\* `([0-9a-f]{8})`")
WRAPPING = re.compile(r"^(@self_check\b|%%(time|prun|capture)\b|```|!\[).*", re.MULTILINE)
"""Lines that are not run. Without them a self-check waits for the grader, a timed cell is plain
code that can be counted, and so is the code in a Markdown cell."""

MARGIN = re.compile(r"^(?!(?:else|elif|except|finally)\b)(?=[\w@%!])", re.MULTILINE)


class Cell(NamedTuple):
    """`saw_pass` says that the saved output is that of a self-check which passed."""

    id: str
    is_code: bool
    source: str
    saw_pass: bool

    @property
    def defines(self) -> set[str]:
        """The names of the cell's functions, even if it has a syntax error or is not code."""
        return set(DEFINITION.findall(self.source))

    def checks(self, name: str, task: Task) -> bool:
        return self.id == name or task.check in self.defines

    def is_blank(self, task: Task) -> bool:
        """Say whether this is the task's answer cell as it was handed out."""
        return self.source.split() == task.blank.split()


def cells_of(notebook: dict[str, Any]) -> list[Cell]:
    """Take from a notebook only what grading needs, so that odd metadata does no harm."""
    cells = []
    for cell in notebook["cells"]:
        try:
            name = cell["metadata"]["nbgrader"]["grade_id"]
        except (LookupError, TypeError):
            name = cell.get("id")
        source = "".join(cell["source"]).encode(errors="replace").decode()
        saw_pass = "Self-check passed" in str(cell.get("outputs"))
        cells.append(Cell(str(name), cell["cell_type"] == "code", source, saw_pass))
    return cells


def recognise(cells: list[Cell], file: str, assignments: list[Assignment]) -> Assignment | None:
    """Return the assignment that the notebook is most like; of equals, the first."""
    ids = {cell.id for cell in cells}
    defined = {name for cell in cells for name in cell.defines}

    def evidence(assignment: Assignment) -> tuple[int, int, bool, bool]:
        tasks = assignment.tasks
        tests = sum(name in ids or task.check in defined for name, task in tasks.items())
        answers = sum(not defined.isdisjoint(task.functions) for task in tasks.values())
        return (
            tests,
            answers if answers > 1 else 0,  # any notebook might define `update` or `simulate`
            any(assignment.title in cell.source for cell in cells),
            assignment.name in file.lower(),
        )

    best = max(assignments, key=evidence)
    return best if any(evidence(best)) else None


def other_set(cells: list[Cell], assignment: Assignment, seeded: bool) -> str | None:
    """Return a note if the notebook is not one that the lecturer's seed gives.

    What a notebook says of its set only ever leads to this note. It never changes a test.
    """
    if assignment.stamp is None:
        if not seeded:
            return None
        return (
            f"Not this class's set: the notebook has the tasks of version {FORMER_VERSION}, "
            "which take no seed. It was graded against those."
        )
    stamps = [stamp for cell in cells for stamp in STAMP.findall(cell.source)]
    if not stamps or assignment.stamp in stamps:
        return None
    return (
        f"Not this class's set: the notebook is from set {stamps[0]}, whose numbers differ. "
        f"It was graded against set {assignment.stamp}; editing a notebook cannot change that."
    )


def steps_of(cells: list[Cell], assignment: Assignment) -> list[str | Task]:
    """Return, in order, the statements to run and the tasks to test.

    The worker starts with the set-up and the blank answers, so those cells are left out.
    A task is tested wherever a student may have seen it pass: at each copy of its self-check,
    after each answer below the last of those, and at the end.
    """
    tasks, given = assignment.tasks, assignment.given.values()
    own = [cell for cell in cells if not any(map(cell.is_blank, tasks.values()))]
    in_code = {name for cell in own if cell.is_code for name in cell.defines}
    steps: list[str | Task] = []
    for place, cell in enumerate(own):
        if cell.source not in given and (cell.is_code or cell.defines - in_code):
            steps += statements(WRAPPING.sub("", cell.source))
        for name, task in tasks.items():
            is_answer = not cell.defines.isdisjoint(task.functions)
            is_checked_later = any(later.checks(name, task) for later in own[place:])
            if cell.checks(name, task) or (is_answer and not is_checked_later):
                steps.append(task)
    just_tested = list(takewhile(lambda step: isinstance(step, Task), reversed(steps)))
    return steps + [task for task in tasks.values() if task not in just_tested]


def statements(source: str) -> list[str]:
    """Cut a cell into its statements or, if it has a syntax error, where lines start anew."""
    try:
        with warnings.catch_warnings(action="ignore"):
            code = TransformerManager().transform_cell(source)
            nodes = ast.parse(code).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pieces = [""]
        for piece in MARGIN.split(source):
            is_decorated = pieces[-1].rstrip().rpartition("\n")[2].startswith("@")
            pieces.append(pieces.pop() + piece if is_decorated else piece)
        return [piece for piece in pieces if piece.strip()]
    text = partial(ast.get_source_segment, code)
    return [
        "".join(f"@{text(line)}\n" for line in getattr(node, "decorator_list", []))
        + str(text(node))
        for node in nodes
    ]
