"""The commands `release`, `solutions` and `grade`."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from .cells import cells_of, other_set
from .grading import Result, grade
from .hand_out import release, write_solutions
from .owners import Submission, printable
from .reports import unused, write_reports
from .sources import ROOT, Assignment, load_assignments, load_former_assignments
from .submissions import collect

TIMEOUT = 60


def main(arguments: list[str] | None = None) -> None:
    args = _parser().parse_args(arguments)
    try:
        if args.command == "grade":
            grade_folder(args.folder.expanduser().resolve(), args.output, args.timeout, args.seed)
            return
        assignments = load_assignments(seed=args.seed)
        if args.command == "release":
            if args.seed:  # better to learn of a fault now than when grading
                for assignment in assignments:
                    _check_model(assignment, TIMEOUT)
            release(assignments, args.output)
            _say(f"The hand-out, set {assignments[0].stamp}, is in {args.output}")
        else:
            write_solutions(assignments, args.output)
            _say(f"The solutions of set {assignments[0].stamp} are in {args.output}")
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted.")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m tools.assignments")
    commands = parser.add_subparsers(dest="command", required=True)
    releasing = commands.add_parser("release", help="write the hand-out")
    releasing.add_argument("--output", type=Path, default=ROOT / "_build" / "assignments")
    solving = commands.add_parser("solutions", help="write the notebooks with model answers")
    solving.add_argument("--output", type=Path, default=ROOT / "_build" / "solutions")
    grading = commands.add_parser("grade", help="grade submissions; this runs their code")
    grading.add_argument("folder", type=Path, help="a folder or zip file of submissions")
    grading.add_argument("--output", type=Path, help="a new folder (default: FOLDER-grades)")
    grading.add_argument(
        "--timeout", type=int, default=TIMEOUT, help=f"seconds for a statement (default: {TIMEOUT})"
    )
    for command in releasing, solving, grading:
        command.add_argument(
            "--seed", default="", help="any text; it sets the numbers (default: the public set)"
        )
    return parser


def grade_folder(folder: Path, output: Path | None, timeout: int, seed: str = "") -> None:
    """Grade everything in `folder`. The results appear whole, in a new folder, or not at all."""
    if timeout < 1:
        raise ValueError(f"--timeout must be at least 1 second, not {timeout}")
    name = folder.name if folder.is_dir() else folder.stem
    output = output or unused(folder.parent, f"{name}-grades")
    if output.exists():
        raise ValueError(f"{output} exists already; give --output a new folder")
    assignments = load_assignments(seed=seed) + load_former_assignments()
    submissions, ignored = collect(folder, assignments)
    for line in ignored:
        _say(f"Ignored {line}")
    if not submissions:
        raise ValueError(f"{folder} holds no notebook of these assignments")
    strays = 0
    for s in submissions:
        if s.assignment and s.cells and (note := other_set(s.cells, s.assignment, bool(seed))):
            s.notes.append(note)
            strays += 1

    output.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".grading-", dir=output.parent) as temporary:
        for assignment in assignments:
            if any(s.assignment is assignment and s.cells is not None for s in submissions):
                _check_model(assignment, timeout)
        graded = [(submission, _grade_one(submission, timeout)) for submission in submissions]
        draft = Path(temporary, "results")
        draft.mkdir()
        write_reports(draft, graded, ignored)
        draft.rename(output)
    done = sum(result is not None for _, result in graded)
    _say(f"Graded {done} of {len(graded)}, ignored {len(ignored)}: see {output / 'grades.csv'}")
    if strays:
        _say(
            f"Warning: {strays} of them did not come from set {assignments[0].stamp}; see the "
            "notes. If you made the hand-out with another seed, grade again with that one."
        )
    doubts = sum(bool(s.notes or (result and result.notes)) for s, result in graded)
    _say(
        f"{doubts} of {len(graded)} notebooks need{'s' * (doubts == 1)} a look"
        + (": see the column notes." if doubts else ".")
    )


def _check_model(assignment: Assignment, timeout: int) -> None:
    """Make sure that a broken installation or source cannot cost a class its marks."""
    essential = [cell for cell in assignment.source.cells if "nbgrader" in cell.metadata]
    result = grade(assignment, cells_of({"cells": essential}), timeout)
    if result.points < assignment.points:
        causes = result.notes + result.errors
        for name, mark in result.marks.items():
            if mark.points < assignment.tasks[name].points:
                causes.append(f"{assignment.tasks[name].title}: {mark.comment}")
        raise ValueError(f"the model solution of {assignment.name} fails here. {causes[0]}")


def _grade_one(submission: Submission, timeout: int) -> Result | None:
    result = None
    if submission.assignment and submission.cells is not None:
        try:
            result = grade(submission.assignment, submission.cells, timeout)
        except Exception as error:  # one notebook must not stop the rest
            submission.notes.append(f"Grading failed ({error!r}).")
    score = f"{result.points:g} points" if result else "not graded"
    notes = submission.notes + (result.notes if result else [])
    _say(" ".join([f"{submission.file}: {score}.", *notes]))
    return result


def _say(line: str) -> None:
    """Print a line, with escapes for the characters that the terminal's encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(line).encode(encoding, errors="backslashreplace").decode(encoding), flush=True)


if __name__ == "__main__":
    main()
