"""Notebook files as JupyterLite wants them."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}


def read(path: Path) -> dict[str, Any]:
    return json.loads(path.read_bytes())


def write(notebook: dict[str, Any], path: Path) -> None:
    """Write a notebook for the browser's kernel, with its stored outputs trusted."""
    notebook["metadata"]["kernelspec"] = KERNEL
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell["metadata"]["trusted"] = True
        # A file keeps a text as a list of lines. A server joins them, and JupyterLite does not.
        for output in cell.get("outputs", []):
            for media_type, content in output.get("data", {}).items():
                if media_type.startswith("text/"):
                    output["data"][media_type] = "".join(content)
            if "text" in output:
                output["text"] = "".join(output["text"])
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook), encoding="utf-8")
