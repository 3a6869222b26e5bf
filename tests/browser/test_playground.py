"""The playground in JupyterLite."""

import io

import networkx as nx
import pandas as pd
from playwright.sync_api import expect

import tripercolation as tp
from tests.browser.lite import PATIENCE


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
