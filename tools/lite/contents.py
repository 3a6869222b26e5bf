"""The files that a reader finds in the site: the playground, the assignments and the chapters."""

from __future__ import annotations

import ast
import json
import re
import tomllib
from collections.abc import Collection
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from . import classroom
from .files import read, write

ROOT = Path(__file__).resolve().parents[2]
BOOK = ROOT / "book"
IN_BROWSER = Path(__file__).with_name("in_browser")

# The address in a Markdown link to another file of the book, up to any "#label".
_LINK = re.compile(r"(?<=\]\()[\w./-]+\.(?:ipynb|md|bib)(?=[#) ])")
_EVAL_ROLE = re.compile(r"\{eval\}`([^`]+)`")


def verdicts() -> dict[str, int | str]:
    """Return for each notebook of book/ its seconds in a browser, or why it does not run there."""
    return tomllib.loads((BOOK / "browser.toml").read_text(encoding="utf-8"))


def chapters_that_run() -> list[str]:
    """Return the chapters that finish in a browser, as paths in book/ without ".ipynb"."""
    return [chapter for chapter, verdict in verdicts().items() if isinstance(verdict, int)]


def gather(folder: Path, hand_out: Path) -> None:
    """Fill `folder`. The assignments come from the `hand_out`, which holds no solution."""
    write(read(IN_BROWSER / "playground.ipynb"), folder / "playground.ipynb")
    classroom.gather(folder, hand_out)

    pages = [BOOK / f"{chapter}.ipynb" for chapter in chapters_that_run()]
    for page in pages:
        notebook = read(page)
        write_out_values(notebook["cells"])
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = relink("".join(cell["source"]), page, pages)
        write(notebook, folder / page.relative_to(ROOT))


def write_out_values(cells: list[dict[str, Any]]) -> None:
    """Put its stored value in place of each {eval} role of the prose.

    The browser's kernel cannot evaluate them, so a run would leave gaps in the sentences.
    """
    values: dict[str, str] = {}
    for cell in cells:
        for item in cell["metadata"].pop("user_expressions", []):
            text = "".join(item["result"]["data"]["text/plain"])
            is_quoted = text.startswith(("'", '"'))
            values[item["expression"]] = ast.literal_eval(text) if is_quoted else text
        if cell["cell_type"] == "markdown":
            prose = "".join(cell["source"])
            cell["source"] = _EVAL_ROLE.sub(lambda role: values.get(role[1], role[0]), prose)


def relink(text: str, page: Path, present: Collection[Path]) -> str:
    """Point the links of `page` at the book's web pages, unless their notebook is `present`."""

    def address(match: re.Match[str]) -> str:
        target = (page.parent / match[0]).resolve()
        if target in present:
            return match[0]
        if target.suffix == ".bib":
            target = BOOK / "reference/bibliography.md"
        # in_browser/book.js puts the address of the book in front.
        return "/" + target.relative_to(ROOT).with_suffix(".html").as_posix()

    return _LINK.sub(address, text)


def write_listings(folder: Path, listings: Path, prefix: str = "") -> None:
    """Describe `folder` and those in it as a Jupyter server would. JupyterLite has no server."""
    entries = []
    for path in sorted(folder.iterdir()):
        entries.append(_describe(path, prefix + path.name))
        if path.is_dir():
            write_listings(path, listings / path.name, f"{prefix}{path.name}/")
    listings.mkdir(parents=True, exist_ok=True)
    (listings / "all.json").write_text(json.dumps({"content": entries}))


def _describe(path: Path, address: str) -> dict[str, Any]:
    time = datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat()
    return {
        "name": path.name,
        "path": address,
        "type": "directory" if path.is_dir() else "notebook",
        "size": path.stat().st_size,
        "created": time,
        "last_modified": time,
        "writable": True,
    }
