"""Put JupyterLite, its settings, the wheels and the notebooks together."""

from __future__ import annotations

import hashlib
import json
import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from . import contents, pyodide, wheels

KERNEL_PLUGIN = "@jupyterlite/pyodide-kernel-extension:kernel"

# Python packages, and the extension of JupyterLab that each one installs.
EXTENSIONS = {
    "jupyterlite-pyodide-kernel": "@jupyterlite/pyodide-kernel-extension",
    "jupyterlab-widgets": "@jupyter-widgets/jupyterlab-manager",
    "jupyterlab-myst": "jupyterlab-myst",
}

# These are installed, not listed, because over plain http:// Python cannot see the list of files.
MODULES = [contents.IN_BROWSER / "kernel_startup.py", contents.IN_BROWSER / "playground.py"]

ENVIRONMENT = {
    "HOME": "/home/pyodide",
    "PYTHONSTARTUP": f"{pyodide.SITE_PACKAGES}/kernel_startup.py",
    # The library cannot download here. It finds a dataset that the reader has uploaded.
    "TRIPERCOLATION_OFFLINE": "1",
    "TRIPERCOLATION_DATA": "/drive",
}

# The kernel resolves addresses from its script, in extensions/@jupyterlite/<name>/static/.
WHEELS_FROM_KERNEL = "../../../../wheels"


def build(site: Path, hand_out: Path, local_pyodide: Path | None = None) -> None:
    """Write the site to the folder `site`, or bring the one that is there up to date.

    `hand_out` holds the student copies of the assignments and the library's wheel. Readers get
    Pyodide from a copy of the folder `local_pyodide`, or else from its official distribution.
    """
    library = list(hand_out.glob("tripercolation-*.whl"))
    if len(library) != 1:
        raise ValueError(f"{hand_out} must hold one wheel of the library: run make assignments")
    if local_pyodide:
        pyodide.check(local_pyodide)

    _install_jupyterlite(site)
    # Without this file, GitHub Pages drops the book's folders _static and _images.
    (site.parent / ".nojekyll").touch()
    _add_scripts(site / "lab")

    _remove(site / "files")
    _remove(site / "api/contents")
    contents.gather(site / "files", hand_out)
    contents.write_listings(site / "files", site / "api/contents")

    packed = wheels.gather(site / "wheels", library[0], MODULES)
    if local_pyodide:
        pyodide.mirror(local_pyodide, site / "pyodide")
        _configure(site, "./pyodide/pyodide.js", packed)
    else:
        _remove(site / "pyodide")
        _configure(site, pyodide.OFFICIAL_URL, packed)


def _install_jupyterlite(site: Path) -> None:
    """Make an empty JupyterLite. That takes seconds, so it is done only when its version is new."""
    versions = "".join(
        f"{name} {metadata.version(name)}\n" for name in ["jupyterlite-core", *EXTENSIONS]
    )
    record = site / "versions.txt"
    if record.exists() and record.read_text() == versions:
        return
    _remove(site)
    installed = Path(sys.prefix, "share/jupyter/labextensions")
    options = {
        "output_dir": str(site.resolve()),
        "federated_extensions": [str(installed / name) for name in EXTENSIONS.values()],
        "ignore_sys_prefix": True,  # the other installed extensions need a server
        "no_sourcemaps": True,
    }
    with TemporaryDirectory() as scratch:
        configuration = json.dumps({"LiteBuildConfig": options})
        Path(scratch, "jupyter_lite_config.json").write_text(configuration)
        command = [sys.executable, "-m", "jupyterlite_core", "build"]
        result = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
    if result.returncode != 0:
        raise RuntimeError(f"JupyterLite failed:\n{result.stdout}{result.stderr}")
    record.write_text(versions)


def _add_scripts(app: Path) -> None:
    """Load the book's scripts. The hash in each address keeps a browser from using an old one."""
    tags = ""
    for script in sorted(contents.IN_BROWSER.glob("*.js")):
        shutil.copy(script, app)
        version = hashlib.sha256(script.read_bytes()).hexdigest()[:8]
        tags += f'<script src="{script.name}?v={version}"></script>'
    page = (app / "index.html").read_text(encoding="utf-8")
    page = re.sub(r'(<script src="[^"]*"></script>)*</body>', f"{tags}</body>", page)
    (app / "index.html").write_text(page, encoding="utf-8")


def _configure(site: Path, pyodide_url: str, packed: list[Path]) -> None:
    """Have every kernel start with the library loaded, so that no notebook installs anything."""
    packages = pyodide.PRELOADED + [f"{WHEELS_FROM_KERNEL}/{wheel.name}" for wheel in packed]
    kernel = {
        "pyodideUrl": pyodide_url,
        "disablePyPIFallback": True,
        "loadPyodideOptions": {"packages": packages, "env": ENVIRONMENT},
    }
    file = site / "jupyter-lite.json"
    configuration = json.loads(file.read_bytes())
    settings = configuration["jupyter-config-data"]
    settings["litePluginSettings"] = {KERNEL_PLUGIN: kernel}
    settings["settingsOverrides"] = json.loads((contents.IN_BROWSER / "settings.json").read_bytes())
    settings["exposeAppInBrowser"] = True  # as window.jupyterapp, for book.js
    file.write_text(json.dumps(configuration, indent=2))


def _remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)
