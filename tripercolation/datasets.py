"""The ten real networks of the paper's Table 1, and that table as it was printed.

Eight networks come with the package. ``protein`` and ``gnutella`` are taken from the folder that
``TRIPERCOLATION_DATA`` names, else from the user's cache, else they are downloaded into the cache.
``TRIPERCOLATION_OFFLINE=1`` forbids the download.
"""

import csv
import gzip
import hashlib
import io
import json
import os
import tempfile
import time
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .network import Network

__all__ = ["NAMES", "available", "load", "printed_table"]

NAMES = (
    "karate", "lesmis", "polbooks", "polblogs", "netscience",
    "protein", "power", "hep-th", "enron", "gnutella",
)  # fmt: skip
"""The names that `load` takes, in the order of Table 1."""

_PAUSES = (0, 1, 3)  # seconds before each try of a download
_PACKAGE = Path(__file__).parent
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


class _Remote(NamedTuple):
    file: str
    urls: tuple[str, ...]
    digest: str  # of the nodes and edges, because copies differ in white space


_REMOTE = {
    "protein": _Remote(
        "bio-yeast-protein-inter.edges",
        (
            "https://raw.githubusercontent.com/CambridgeUniversityPress/FirstCourseNetworkScience/"
            "de9b42e3953ed90616940a801f64489067c1b888/datasets/bio-yeast-protein-inter/"
            "bio-yeast-protein-inter.edges",
        ),
        "91ea266562f3ca9b293ca11f938775c3dce883afca6b47b43c5ef279dda3ffae",
    ),
    "gnutella": _Remote(
        "p2p-Gnutella31.txt",
        (
            "https://snap.stanford.edu/data/p2p-Gnutella31.txt.gz",
            "https://raw.githubusercontent.com/DavidHulsman/groep27-HITS/"
            "dfbf530853ee75d2da199de00dd83d2d4b0b63fb/p2p-Gnutella31.txt",
        ),
        "68a0e7040d31f8b8f26dbf1e27b8b72059f80d6dd0f9331906a1057ff55a36ec",
    ),
}


def load(name: str) -> Network:
    """Return a network of Table 1, as a simple undirected graph.

    Parameters
    ----------
    name
        One of `NAMES`.

    Raises
    ------
    ValueError
        If the name is unknown, or a local copy does not hold the published network.
    FileNotFoundError
        If a download is needed and fails or is forbidden. The message says what to download and
        where to put it.

    Examples
    --------
    >>> load("karate")
    Network(n=34, m=78)
    """
    _check_name(name)
    if name not in _REMOTE:
        content = json.loads(gzip.decompress((_DATA / f"{name}.json.gz").read_bytes()))
        return Network(np.transpose(content["ends"]), content["labels"])
    remote = _REMOTE[name]
    path = _local_copy(remote) or _download(name, remote)
    try:
        return _verified(path.read_bytes(), remote)
    except ValueError as error:
        raise ValueError(f"{path}: {error}; delete it, or get it from {remote.urls[0]}") from None


def available(name: str) -> bool:
    """Return whether `load` can give this network without a download.

    Raises
    ------
    ValueError
        If the name is unknown.

    Examples
    --------
    >>> available("power")
    True
    """
    _check_name(name)
    return name not in _REMOTE or _local_copy(_REMOTE[name]) is not None


def printed_table() -> dict[str, dict[str, str]]:
    """Return the paper's Table 1, with every entry as the string that was printed.

    The rows are `NAMES`, ``sbm`` and ``tsbm``. The columns are ``network``, ``n``, ``m``,
    ``clustering``, ``adjacency``, ``nonbacktracking``, ``triangle`` and ``simulation``.

    Examples
    --------
    >>> printed_table()["karate"]["triangle"]
    '0.197(1)'
    """
    with open(_DATA / "table1.csv", encoding="utf-8", newline="") as file:
        return {row.pop("name"): row for row in csv.DictReader(file)}


def _check_name(name: str) -> None:
    if name not in NAMES:
        raise ValueError(f"unknown dataset {name!r}; the datasets are {', '.join(NAMES)}")


def _cache() -> Path:
    from platformdirs import user_cache_dir  # as pooch does, which a browser cannot import

    return Path(user_cache_dir("tripercolation"))


def _local_copy(remote: _Remote) -> Path | None:
    for folder in filter(None, (os.environ.get("TRIPERCOLATION_DATA"), str(_cache()))):
        for file in remote.file, f"{remote.file}.gz":
            if (path := Path(folder, file).expanduser()).is_file():
                return path
    return None


def _digest(net: Network) -> str:
    # The nodes count too: protein's last lines are loops at nodes that have no other edge.
    return hashlib.sha256(np.append(net.labels, net.edges).astype("<i8").tobytes()).hexdigest()


def _verified(data: bytes, remote: _Remote) -> Network:
    """Return the network in `data`, if it is the published one."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(2**24)  # both are under 2 MB
        rows = [line.split() for line in data.splitlines() if line.strip()[:1] not in b"#%"]
        net = Network(np.array(rows, dtype=np.int64).reshape(len(rows), 2))
    except (ValueError, OverflowError, OSError, EOFError, zlib.error):
        raise ValueError("damaged, or not an edge list") from None
    if _digest(net) != remote.digest:
        raise ValueError("its nodes or edges are not the published ones")
    return Network(net.edges, net.labels)


def _download(name: str, remote: _Remote) -> Path:
    """Put the first sound copy into the cache, whole or not at all, and return its path."""
    path = _cache() / remote.file
    offline = os.environ.get("TRIPERCOLATION_OFFLINE", "0") not in ("", "0")
    failures = ["TRIPERCOLATION_OFFLINE is set"] if offline else []
    for url in () if offline else remote.urls:
        try:
            data = _fetch(url)
            _verified(data, remote)
        except (OSError, ValueError) as error:
            failures.append(f"{url.split('/')[2]}: {error}")
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            Path(scratch, "part").write_bytes(data)
            return Path(scratch, "part").replace(path)
    raise FileNotFoundError(
        f"dataset {name!r} could not be downloaded ({'; '.join(failures)}). Download "
        f"{' or '.join(remote.urls)} and put it in {path.parent}, or in the folder that "
        f"TRIPERCOLATION_DATA names, as {remote.file} or {remote.file}.gz"
    )


def _fetch(url: str) -> bytes:
    """Return the file at `url`. Try again after a fault that may pass."""
    import pooch

    for pause in _PAUSES:
        time.sleep(pause)
        try:
            buffer = io.BytesIO()
            pooch.HTTPDownloader(timeout=30)(url, buffer, None)
            return buffer.getvalue()
        except OSError as error:
            reply = getattr(error, "response", None)
            if reply is None:  # no connection, or a broken one
                cause = type(error).__name__
                continue
            cause = f"HTTP {reply.status_code} {reply.reason}"
            if reply.status_code < 500 and reply.status_code not in (408, 429):
                raise OSError(f"{cause}, so the file is not offered there") from None
    raise OSError(f"{cause}, {len(_PAUSES)} times; it may work later")
