"""Buttons that open notebooks in the JupyterLite site, which tools/lite builds.

Each chapter gets a button under its title, or the reason in book/browser.toml.
Other pages write {run}`playground.ipynb`, or {run}`some words <playground.ipynb>`.
"""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import ReferenceRole, SphinxRole

from tools.lite.contents import verdicts
from tools.refresh import WHEEL

LABEL = "Run in your browser"


def link(page: str, target: str, text: str) -> nodes.reference:
    """Return a link from `page` to `target`, which starts at the top of the book."""
    return nodes.reference("", text, refuri="../" * page.count("/") + target)


def button(page: str, notebook: str, text: str = LABEL) -> nodes.reference:
    node = link(page, f"lite/lab/index.html?path={notebook}", text)
    node["classes"].append("run-in-browser")
    return node


class RunRole(ReferenceRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        text = self.title if self.has_explicit_title else LABEL
        return [button(self.env.docname, self.target, text)], []


def wheel_link(page: str, text: str) -> nodes.reference:
    return link(page, f"lite/wheels/{WHEEL}", text)


class WheelRole(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        return [wheel_link(self.env.docname, self.text)], []


def duration(seconds: int) -> str:
    if seconds <= 10:
        return "a few seconds"
    if seconds <= 45:
        return "about half a minute"
    if seconds <= 90:
        return "about a minute"
    return "about two minutes"


def add_note(app: Sphinx, doctree: nodes.document, page: str) -> None:
    is_notebook = str(app.env.doc2path(page)).endswith(".ipynb")
    if not is_notebook or page == app.config.root_doc:
        return
    verdict = verdicts().get(page.removeprefix("book/"))
    if verdict is None:
        logging.getLogger(__name__).warning("not in book/browser.toml", location=page)
        return
    note = nodes.paragraph(classes=["browser-note"])
    if isinstance(verdict, int):
        note += button(page, f"{page}.ipynb")
        note += nodes.Text(f" Once Python has started, it takes {duration(verdict)}. ")
        note += link(page, "book/use/browser.html", "How it works")
    else:
        note += nodes.Text(f"This page does not run in a browser: {verdict}. ")
        note += link(
            page, "book/use/browser.html#browser-limits", "Other ways to run it"
        )
    note += nodes.Text(".")
    title = doctree.next_node(nodes.title)
    title.parent.insert(title.parent.index(title) + 1, note)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("run", RunRole())
    app.add_role("wheel", WheelRole())
    app.setup_extension("book._ext.assignment_buttons")
    app.add_css_file("browser.css")
    app.connect("doctree-resolved", add_note)
    return {"parallel_read_safe": True}
