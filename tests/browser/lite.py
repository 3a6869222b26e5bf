"""Working a notebook in JupyterLite."""

import nbformat

PATIENCE = 400_000  # milliseconds

NOTEBOOK = "jupyterapp.shell.currentWidget.content"
FINISHED = f"""() => {{
    const cells = {NOTEBOOK}.model.toJSON().cells.filter((cell) => cell.cell_type === "code");
    const failed = (cell) => cell.outputs.some((output) => output.output_type === "error");
    return cells.some(failed) || cells.every((cell) => cell.execution_count || !cell.source);
}}"""
EDIT = f"""async (index) => {{
    {NOTEBOOK}.activeCellIndex = index;
    await {NOTEBOOK}.scrollToItem(index);
}}"""


def run_and_download(page, folder):
    """Press the two buttons of the toolbar, and return the notebook that the reader gets."""
    page.get_by_text("| Idle").wait_for()
    # Nothing of the stored run may be left, or a cell that never ran would pass.
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.get_by_role("button", name="Run all", exact=True).click()
    page.wait_for_function(FINISHED, polling=1000)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download", exact=True).click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    notebook = nbformat.read(path, as_version=4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [out for out in outputs if out.output_type == "error" or out.get("name") == "stderr"]
    return notebook
