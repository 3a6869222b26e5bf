"""The assignments in the JupyterLite site."""

from __future__ import annotations

from pathlib import Path

from .files import read, write


def gather(folder: Path, hand_out: Path) -> None:
    """Put the student copies of the `hand_out` among the site's files in `folder`."""
    for assignment in hand_out.glob("*.ipynb"):
        write(read(assignment), folder / "assignments" / assignment.name)
