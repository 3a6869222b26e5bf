"""The JupyterLite site in Chromium, served on loopback from a folder below the server's root.

PYODIDE names a folder that holds Pyodide. One chapter and one assignment are run, or all of them
with ALL_NOTEBOOKS=1.
"""

import io
import json

import nbformat
import networkx as nx
import pandas as pd
import pytest
from playwright.sync_api import expect

import tripercolation as tp
from tests.browser.lite import PATIENCE, run_and_download
from tools.lite import contents, pyodide, site

CHAPTERS = ["paper/theorem-4"]


def shown(cell):
    """Return what a cell prints or shows. Any two pictures count as equal."""
    outputs = cell.get("outputs", [])
    items = ["".join(output.get("text", "") for output in outputs)]
    for output in outputs:
        data = output.get("data", {})
        if "image/png" in data:
            items.append("a picture")
        elif data:
            items.append(data.get("text/markdown", data["text/plain"]))
    return items


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_runs_to_its_end_with_the_native_numbers(visit, tmp_path, chapter):
    native = nbformat.read(contents.BOOK / f"{chapter}.ipynb", as_version=4)
    ran = run_and_download(visit(f"book/{chapter}.ipynb"), tmp_path)
    assert [shown(cell) for cell in ran.cells] == [shown(cell) for cell in native.cells]
    assert not [cell.source for cell in ran.cells if "{eval}" in cell.source]


def test_the_playground_follows_uploads_and_the_slider(visit, address):
    page = visit("playground.ipynb")
    status = page.locator(".jp-OutputArea [role=status]")
    numbers = page.locator(".jp-OutputArea table")
    picture = page.locator("img.widget-image")

    def upload(name, content):
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload a file").click()
        chooser.value.set_files({"name": name, "mimeType": "", "buffer": content})

    def expect_results(name, graph):
        network = tp.Network(graph)
        facts = f"{name}: {network.n} nodes, {network.m} edges"
        expect(status).to_contain_text(facts, timeout=PATIENCE)
        expect(picture).to_be_visible()
        native = tp.thresholds(network)
        for value in native.adjacency, native.nonbacktracking, native.triangle:
            expect(numbers).to_contain_text(f"{value:.4f}")
        expect(numbers).to_contain_text(f"{tp.simulate(network, runs=400, seed=0).peak:.3f} ±")

    expect_results("Karate club", tp.datasets.load("karate"))

    before = picture.screenshot()
    source = picture.get_attribute("src")
    page.locator(".noUi-handle:visible").press("End")
    expect(picture).not_to_have_attribute("src", source, timeout=PATIENCE)
    assert picture.screenshot() != before

    name = "<b>mine $x$ <img src=x>.csv"
    wheel = nx.to_pandas_edgelist(nx.wheel_graph(7))
    upload(name, wheel.to_csv(index=False).encode())
    expect_results(name, wheel)
    expect(status.locator("b, img, mjx-container")).to_have_count(0)

    upload("empty.txt", b"")
    expect(status).to_contain_text("empty.txt: no edges", timeout=PATIENCE)
    expect(numbers).to_be_hidden()

    ladder = pd.DataFrame(nx.ladder_graph(5).edges, columns=["source", "target"])
    workbook = io.BytesIO()
    ladder.to_excel(workbook, index=False)
    upload("ladder.xlsx", workbook.getvalue())
    expect_results("ladder.xlsx", ladder)

    # SciPy would start threads for this one, and a browser has none.
    upload("one.mtx", b"%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n")
    expect(status).to_contain_text("one.mtx: 2 nodes", timeout=PATIENCE)

    link = page.get_by_role("link", name="another format")
    link.hover()
    expect(link).to_have_attribute("href", f"{address}course/book/reference/formats.html")


def test_without_a_folder_the_site_names_the_official_pyodide(hand_out, tmp_path):
    (tmp_path / "lite/pyodide").mkdir(parents=True)
    site.build(tmp_path / "lite", hand_out)
    settings = json.loads((tmp_path / "lite/jupyter-lite.json").read_bytes())
    kernel = settings["jupyter-config-data"]["litePluginSettings"][site.KERNEL_PLUGIN]
    assert kernel["pyodideUrl"] == pyodide.OFFICIAL_URL
    assert not (tmp_path / "lite/pyodide").exists()


@pytest.mark.parametrize(
    ("lock", "cause"),
    [(None, "no readable pyodide-lock.json"), ({"info": {"version": "0.28.0"}}, "Pyodide 0.28.0")],
)
def test_a_wrong_folder_is_refused_before_the_site_is_touched(hand_out, tmp_path, lock, cause):
    if lock:
        (tmp_path / "pyodide-lock.json").write_text(json.dumps(lock))
    with pytest.raises(ValueError, match=cause):
        site.build(tmp_path / "lite", hand_out, tmp_path)
    assert not (tmp_path / "lite").exists()


def test_links_leave_the_site_only_for_pages_that_it_lacks():
    page = contents.BOOK / "paper/lemma-1.ipynb"
    text = '[a](lemma-1.ipynb#x) [b](../beyond/regions.ipynb#y "ref y") [c](https://doi.org/a.md)'
    assert contents.relink(text, page, [page]) == text.replace(
        "../beyond/regions.ipynb", "/book/beyond/regions.html"
    )


def test_the_prose_gets_the_value_that_was_stored_with_its_cell():
    def cell(value):
        stored = [{"expression": "x", "result": {"data": {"text/plain": [value]}}}]
        source = ["It is {eval}`x`."]
        return {"cell_type": "markdown", "source": source, "metadata": {"user_expressions": stored}}

    cells = [cell("'0.50'"), cell("7")]
    contents.write_out_values(cells)
    assert [cell["source"] for cell in cells] == ["It is 0.50.", "It is 7."]
