"""The assignments in JupyterLite. One is run, or all of them with ALL_NOTEBOOKS=1."""

import csv
import os
import subprocess
import sys

import pytest
from nbgrader.utils import is_solution
from playwright.sync_api import expect

from tests.browser.lite import EDIT, NOTEBOOK, run_and_download
from tools.assignments.hand_out import solved_copy
from tools.lite import contents

ASSIGNMENTS = ["a2-belief-propagation"]
if os.environ.get("ALL_NOTEBOOKS"):
    ASSIGNMENTS = sorted(path.stem for path in contents.ROOT.glob("assignments/*.ipynb"))


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_an_assignment_is_answered_kept_downloaded_and_graded(visit, assignments, tmp_path, name):
    page = visit(f"assignments/{name}.ipynb")
    solved = solved_copy(assignments[name])
    for index, cell in enumerate(solved.cells):
        if is_solution(cell):
            page.evaluate(EDIT, index)
            editor = page.locator(".jp-Cell.jp-mod-active .cm-content")
            expect(editor).to_contain_text("YOUR CODE HERE")
            editor.fill(cell.source)
    run_and_download(page, tmp_path / "class/ada")
    page.close()

    page = visit(f"assignments/{name}.ipynb")
    kept = page.evaluate(f"{NOTEBOOK}.model.toJSON().cells.map((cell) => cell.source)")
    assert kept == [cell.source for cell in solved.cells]
    page.close()

    command = [sys.executable, "-m", "tools.assignments", "grade", tmp_path / "class"]
    subprocess.run(command, cwd=contents.ROOT, check=True)
    with open(tmp_path / "class-grades/grades.csv", encoding="utf-8-sig") as grades:
        (row,) = csv.DictReader(grades)
    assert float(row["points"]) == float(row["out_of"]) == 100
